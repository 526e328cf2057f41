// The commands with which an export runs programs and tests.

import { dirname } from "node:path";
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
  const wrapped = collecting(errors, () => throughRunner(commands, built));
  return wrapped ?? [`echo ${quote(errors[0]?.message ?? "")} >&2; exit 2`];
}

/** `last` are the words of its `each`, as shell text. */
export function exportedTest(
  built: BuiltGoal,
  test: TestSettings,
  words: readonly string[],
  last?: readonly string[],
): string {
  const { path, runner } = built;
  const { run, env = {}, cwd, skip, scratch, prints, neverPrints, fails } = test;
  if (last) {
    const one = exportedTest(built, test, [...words, `${DEFERRED}"$smake_word"`]);
    const isLeftOut = `case $smake_word in !*) continue;; esac; printf '%s\\n' ${shellLine(last)} | grep -Fxq -e "!$smake_word" && continue`;
    return `for smake_word in ${shellLine(last)}; do ${isLeftOut}; ${one} || exit; done`;
  }
  const isJudged = [prints, neverPrints, fails || undefined].some((setting) => setting !== undefined);
  const isPlain = [runner, run, cwd, skip, scratch, ...Object.keys(env)].every((setting) => setting === undefined);
  if (isPlain && !isJudged) return shellLine([path, ...words]);

  const result = `${path[0] === "/" ? "" : '"$PWD"/'}${quote(path)}`;
  // Its words are expanded in the project's folder.
  const given = scratch && words.length > 0 ? [`${DEFERRED}"$@"`] : words;
  const [command] = fillCommands(runnable([run ?? "<>"], built), `${DEFERRED}"$smake_result"`, given);
  const inScratch = (name: string): string => `"$SMAKE_SCRATCH"/${quote(name)}`;
  const copies = scratch?.map(
    ([name, from]) => `mkdir -p ${inScratch(dirname(name))} && cp -RL ${quote(operand("", from))} ${inScratch(name)}`,
  );
  const setUp = [
    `smake_result=${result}`,
    ...(copies
      ? [
          `set -- ${shellLine(words)}`,
          'export SMAKE_PROJECT="$PWD" SMAKE_SCRATCH="$(mktemp -d)"',
          `trap 'rm -rf "$SMAKE_SCRATCH"' EXIT`,
          ...copies,
        ]
      : []),
    ...Object.entries(env).map(([name, value]) => `export ${name}=${quote(value)}`),
    ...(copies
      ? [`mkdir -p ${inScratch(cwd?.text ?? ".")}`, `cd ${inScratch(cwd?.text ?? ".")}`]
      : cwd
        ? [`cd ${quote(operand("", cwd.text))}`]
        : []),
  ];
  const whole = `(${setUp.join(" && ")} && ${command}\n)`;
  if (!isJudged) return `${whole}${skip === undefined ? "" : ` || test $? = ${skip}`}`;

  const matches = (pattern: string): string => `printf '%s\\n' "$smake_output" | grep -Eq -e ${quote(pattern)}`;
  const passes = [
    prints === undefined ? "test $smake_status = 0" : matches(prints),
    ...(neverPrints === undefined ? [] : [`! ${matches(neverPrints)}`]),
  ];
  const verdict = `test $smake_status -lt 126 && ${fails ? "! " : ""}{ ${passes.join(" && ")}; }`;
  const isSkipped = skip === undefined ? "" : `test $smake_status = ${skip} || `;
  return `(smake_status=0; smake_output=$( ${whole} 2>&1) || smake_status=$?; printf '%s\\n' "$smake_output"; ${isSkipped}{ ${verdict}; })`;
}
