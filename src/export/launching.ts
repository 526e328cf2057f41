// The commands with which an export runs programs and tests.

import { dirname } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { collecting, type Diagnostic } from "../base/diagnostic.ts";
import { operand } from "../base/paths.ts";
import { DEFERRED, quote, shellLine } from "../base/shell.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { throughRunner } from "../launch/runner.ts";
import { isShared, librariesOf } from "../plan/context.ts";
import type { PlannedGoal } from "../plan/planner.ts";
import { targetInScratch } from "../project/layers.ts";
import type { TestSettings } from "../project/model.ts";

/** Where there is no runner, the goal says so and fails. */
export function runnable(commands: readonly string[], built: BuiltGoal): string[] {
  const errors: Diagnostic[] = [];
  const wrapped = collecting(errors, () => throughRunner(commands, built));
  return wrapped ?? [`echo ${quote(errors[0]?.message ?? "")} >&2; exit 2`];
}

/** `goals` are those of all targets. `last` are the words of the test's `each`, as shell text. */
export function exportedTest(
  built: BuiltGoal,
  test: TestSettings,
  goals: readonly PlannedGoal[],
  words: readonly string[],
  last?: readonly string[],
): string {
  const { path, runner } = built;
  const { run, env = {}, cwd, skip, scratch, prints, neverPrints, fails } = test;
  if (last) {
    const one = exportedTest(built, test, goals, [...words, `${DEFERRED}"$smake_word"`]);
    const isLeftOut = `case $smake_word in !*) continue;; esac; printf '%s\\n' ${shellLine(last)} | grep -Fxq -e "!$smake_word" && continue`;
    return `for smake_word in ${shellLine(last)}; do ${isLeftOut}; ${one} || exit; done`;
  }
  const isJudged = [prints, neverPrints, fails || undefined].some((setting) => setting !== undefined);
  const isPlain = [runner, run, cwd, skip, scratch, ...Object.keys(env)].every((setting) => setting === undefined);
  if (isPlain && !isJudged) return shellLine([path, ...words]);

  const wholePath = (file: string): string => `${file[0] === "/" ? "" : '"$PWD"/'}${quote(file)}`;
  // Its words are expanded in the project's folder.
  const given = scratch && words.length > 0 ? [`${DEFERRED}"$@"`] : words;
  const [command] = fillCommands(runnable([run ?? "<>"], built), `${DEFERRED}"$smake_result"`, given);
  const inScratch = (name: string): string => `"$SMAKE_SCRATCH"/${quote(name)}`;
  const goalFor = (from: string): PlannedGoal | undefined =>
    goals.find((goal) => goal.built.target === targetInScratch(from));
  // A library that is loaded through a link looks for the ones that it needs beside that link.
  const needed = (scratch ?? [])
    .flatMap(([, from]) => goalFor(from)?.unit ?? [])
    .flatMap((unit) => (isShared(unit) ? librariesOf(unit).filter(isShared) : []))
    .map(({ result = "" }) => wholePath(dirname(result)));
  const copies = scratch?.map(([name, from]) => {
    const result = goalFor(from)?.built.path;
    const bring = result ? `ln -sf ${wholePath(result)}` : `cp -RL ${quote(operand("", from))}`;
    const mayRun = isInStateFolder(from) ? ` && chmod +x ${inScratch(name)}` : "";
    return `mkdir -p ${inScratch(dirname(name))} && ${bring} ${inScratch(name)}${mayRun}`;
  });
  const setUp = [
    `smake_result=${wholePath(path)}`,
    ...(copies
      ? [
          `set -- ${shellLine(words)}`,
          'export SMAKE_PROJECT="$PWD" SMAKE_SCRATCH="$(mktemp -d)"',
          `trap 'rm -rf "$SMAKE_SCRATCH"' EXIT`,
          ...copies,
          ...needed.map((folder) => `export LD_LIBRARY_PATH=${folder}"\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"`),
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

  const matches = (pattern: string): string =>
    `printf %s "$smake_output" | smake_pattern=${quote(forPerl(pattern))} perl -e 'undef $/; exit(<STDIN> !~ /(?:$ENV{smake_pattern})/s)'`;
  const passes = [
    prints === undefined ? "test $smake_status = 0" : matches(prints),
    ...(neverPrints === undefined ? [] : [`! ${matches(neverPrints)}`]),
  ];
  const verdict = `test $smake_status -lt 126 && ${fails ? "! " : ""}{ ${passes.join(" && ")}; }`;
  const isSkipped = skip === undefined ? "" : `test $smake_status = ${skip} || `;
  // The status comes after the output, whose last line ends the shell would otherwise drop.
  const runIt = `smake_output=$( ${whole} 2>&1 && echo :0 || echo :$?); smake_status=\${smake_output##*:}; smake_output=\${smake_output%:*}`;
  return `(${runIt}; printf %s "$smake_output"; ${isSkipped}{ ${verdict}; })`;
}

/**
 * Of the tools that every system has, only Perl matches across lines as JavaScript does. Its $ also matches before a
 * last line end.
 */
function forPerl(pattern: string): string {
  return pattern.replace(/\\.|\[(\\.|[^\]])*\]|\$/gs, (piece) => (piece === "$" ? "\\z" : piece));
}
