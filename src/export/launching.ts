// The commands with which an export runs programs and tests.

import type { BuiltGoal } from "../action/built-goal.ts";
import { collecting, type Diagnostic } from "../base/diagnostic.ts";
import { operand } from "../base/paths.ts";
import { DEFERRED, quote, shellLine } from "../base/shell.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { throughRunner } from "../launch/runner.ts";
import type { TestSettings } from "../project/model.ts";

/** Where there is no runner, the goal says so and fails. */
export function runnable(commands: readonly string[], built: BuiltGoal): string[] {
  const errors: Diagnostic[] = [];
  return (
    collecting(errors, () => throughRunner(commands, built)) ?? [`echo ${quote(errors[0]?.message ?? "")} >&2; exit 2`]
  );
}

export function exportedTest(
  built: BuiltGoal,
  { run, env = {}, cwd, skip }: TestSettings,
  words: readonly string[],
): string {
  const { path, runner } = built;
  if (
    runner === undefined &&
    run === undefined &&
    cwd === undefined &&
    skip === undefined &&
    Object.keys(env).length === 0
  )
    return shellLine([path, ...words]);
  const result = `${path[0] === "/" ? "" : '"$PWD"/'}${quote(path)}`;
  const [command] = fillCommands(runnable([run ?? "<>"], built), `${DEFERRED}"$smake_result"`, words);
  const setUp = [
    `smake_result=${result}`,
    ...Object.entries(env).map(([name, value]) => `export ${name}=${quote(value)}`),
    ...(cwd ? [`cd ${quote(operand("", cwd.text))}`] : []),
  ];
  return `(${setUp.join(" && ")} && ${command}\n)${skip === undefined ? "" : ` || test $? = ${skip}`}`;
}
