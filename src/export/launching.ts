// The commands with which an export runs programs and tests.

import { dirname } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { collecting, type Diagnostic } from "../base/diagnostic.ts";
import { operand } from "../base/paths.ts";
import { DEFERRED, quote, shellLine } from "../base/shell.ts";
import { statOf } from "../base/stamp.ts";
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
  const isJudged = prints !== undefined || neverPrints !== undefined || !!fails;
  const isPlain = [runner, run, cwd, skip, scratch, ...Object.keys(env)].every((setting) => setting === undefined);
  if (isPlain && !isJudged) return shellLine([path, ...words]);

  const setUp = [`smake_result=${wholePath(path)}`];
  // The words are expanded now, in the project's folder, since they may name its files.
  if (scratch) setUp.push(`set -- ${shellLine(words)}`, ...scratchSetUp(scratch, goals));
  for (const [name, value] of Object.entries(env)) setUp.push(`export ${name}=${quote(value)}`);
  if (scratch) setUp.push(`mkdir -p ${inScratch(cwd?.text ?? ".")}`, `cd ${inScratch(cwd?.text ?? ".")}`);
  else if (cwd) setUp.push(`cd ${quote(operand("", cwd.text))}`);

  const given = scratch && words.length > 0 ? [`${DEFERRED}"$@"`] : words;
  const [command] = fillCommands(runnable([run ?? "<>"], built), `${DEFERRED}"$smake_result"`, given);
  const whole = `(${setUp.join(" && ")} && ${command}\n)`;
  if (isJudged) return judged(whole, test);
  // Several tests are joined by &&, and without the braces `||` would also excuse the failure of an earlier one.
  return skip === undefined ? whole : `{ ${whole} || test $? = ${skip}; }`;
}

function wholePath(file: string): string {
  return `${file[0] === "/" ? "" : '"$PWD"/'}${quote(file)}`;
}

function inScratch(name: string): string {
  return `"$SMAKE_SCRATCH"/${quote(name)}`;
}

/** The commands that make a test's scratch folder, fill it, and have it removed when the shell ends. */
function scratchSetUp(scratch: NonNullable<TestSettings["scratch"]>, goals: readonly PlannedGoal[]): string[] {
  const goalFor = (from: string): PlannedGoal | undefined =>
    goals.find((goal) => goal.built.target === targetInScratch(from));
  const copies = scratch.map(([name, from]) => {
    const result = goalFor(from)?.built.path;
    // Without the "/.", cp would put a folder inside one of that name which is there already, and not merge the two.
    const original = operand("", from) + (statOf(from)?.isDirectory() ? "/." : "");
    const bring = result ? `ln -sf ${wholePath(result)}` : `cp -RL ${quote(original)}`;
    const mayRun = isInStateFolder(from) ? ` && chmod +x ${inScratch(name)}` : "";
    return `mkdir -p ${inScratch(dirname(name))} && ${bring} ${inScratch(name)}${mayRun}`;
  });
  // A library that is loaded through a link looks for the ones that it needs beside that link.
  const libraryFolders = scratch
    .flatMap(([, from]) => goalFor(from)?.unit ?? [])
    .flatMap((unit) => (isShared(unit) ? librariesOf(unit).filter(isShared) : []))
    .map(({ result = "" }) => wholePath(dirname(result)));
  return [
    // `export` would hide a failure of mktemp, and the test would then fill and run in the root folder.
    "SMAKE_SCRATCH=$(mktemp -d)",
    'export SMAKE_PROJECT="$PWD" SMAKE_SCRATCH',
    `trap 'rm -rf "$SMAKE_SCRATCH"' EXIT`,
    ...copies,
    ...libraryFolders.map((folder) => `export LD_LIBRARY_PATH=${folder}"\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"`),
  ];
}

/** Runs the command, and succeeds if its output and its status are what the test asks for. */
function judged(command: string, { skip, prints, neverPrints, fails }: TestSettings): string {
  const matches = (pattern: string): string =>
    `printf %s "$smake_output" | smake_pattern=${quote(forPerl(pattern))} perl -e 'undef $/; exit(<STDIN> !~ /(?:$ENV{smake_pattern})/s)'`;
  const passes = [prints === undefined ? "test $smake_status = 0" : matches(prints)];
  if (neverPrints !== undefined) passes.push(`! ${matches(neverPrints)}`);
  const verdict = `test $smake_status -lt 126 && ${fails ? "! " : ""}{ ${passes.join(" && ")}; }`;
  const isSkipped = skip === undefined ? "" : `test $smake_status = ${skip} || `;
  // The status comes after the output, whose last line ends the shell would otherwise drop.
  const runIt = `smake_output=$( ${command} 2>&1 && echo :0 || echo :$?); smake_status=\${smake_output##*:}; smake_output=\${smake_output%:*}`;
  return `(${runIt}; printf %s "$smake_output"; ${isSkipped}{ ${verdict}; })`;
}

/**
 * Of the tools that every system has, only Perl matches across lines as JavaScript does. Its $ also matches before a
 * last line end.
 */
function forPerl(pattern: string): string {
  return pattern.replace(/\\.|\[(\\.|[^\]])*\]|\$/gs, (piece) => (piece === "$" ? "\\z" : piece));
}
