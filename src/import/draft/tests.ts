// Carries over the tests. One that ctest runs in the build folder gets a scratch folder, with what CMake has copied there.

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { groupBy, memoized } from "../../base/collections.ts";
import { below, folderOf } from "../../base/paths.ts";
import { pathsBelow } from "../../base/read.ts";
import { pruned } from "../../project/yaml/spelling.ts";
import { isHeader } from "../../source/languages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { type CmakeTest, testsOf } from "../cmake/tests.ts";
import { BUILD, SOURCE, shellWord } from "../places.ts";
import type { ConfiguredFiles } from "./configured.ts";
import { type Draft, type Drafting, TESTS } from "./draft.ts";

/** It follows a command that prepares a test which is judged by its output. */
export const UNHEARD = " >/dev/null 2>&1";

type Keys = Record<string, unknown>;

const PROGRAM = /^‹program ([^›]+)›$/;

export function draftTests(drafting: Drafting, configured: ConfiguredFiles): void {
  const { survey, drafts } = drafting;
  const tests = testsOf(survey).filter(({ words }) => words[0] !== "");
  const copies = tests.length > 0 ? copiesIn(survey, configured) : new Map<string, string>();
  const isCopied = (path: string): boolean => [...copies.keys()].some((copy) => below(copy, `${path}/`) !== undefined);
  // A test without a program belongs to no build of CMake's.
  const holderOf = ({ programs: [first = ""] }: CmakeTest): Draft =>
    drafts.byName.get(first) ?? drafts.helper("scripted-tests");

  for (const [holder, own] of groupBy(tests, holderOf)) {
    const isShared = own.every((test) => needsScratch(test, holder));
    if (isShared) holder.set(["test", "scratch"], true);
    for (const test of own) {
      const results = othersResults(test, holder).map(([path, target]) => [path, `<${target}>`] as const);
      const written = test.written.flatMap((path) => {
        const from = isCopied(path) ? [] : configured.forTest(path, holder);
        if (from === undefined) drafts.gaps.push(`the test ${test.name} lacks ${path}, which CMake writes`);
        return [from ?? []].flat().map((each) => [path, each] as const);
      });
      const common = [...copies, ...results];
      for (const [name, from] of isShared ? common : []) holder.set(["test", "scratch", name], from);
      const files = [...(isShared ? [] : common), ...written];
      const hasOwn = isShared ? files.length > 0 : needsScratch(test, holder);
      const scratch = files.length > 0 ? Object.fromEntries(files) : true;
      for (const key of test.others) drafts.gaps.push(`the test ${test.name} lacks its ${key}`);
      holder.set([TESTS, test.name], pruned({ ...keysOf(test, holder), scratch: hasOwn ? scratch : undefined }) ?? {});
    }
  }
}

/** The test has its own program as `<>`. */
function othersResults({ results, programs }: CmakeTest, holder: Draft): CmakeTest["results"] {
  return results.filter(([, target]) => target !== holder.name || !programs.includes(target));
}

function isScripted({ words: [first = ""], env, before }: CmakeTest): boolean {
  return !PROGRAM.test(first) || env.some((each) => each.includes("‹")) || before.length > 0;
}

function needsScratch(test: CmakeTest, holder: Draft): boolean {
  const { cwd, words } = test;
  return (
    !cwd.startsWith(SOURCE) ||
    words.some((word) => word.includes(BUILD)) ||
    isScripted(test) ||
    othersResults(test, holder).length > 0
  );
}

function keysOf(test: CmakeTest, holder: Draft): Keys {
  const { words, cwd, env, before, results, timeout, skip, prints, neverPrints, fails } = test;
  const spelled = (word: string, project = '"$SMAKE_PROJECT"'): string => {
    const spellings = { [SOURCE]: project, [BUILD]: '"$SMAKE_SCRATCH"' };
    const pieces = word === "" ? [word] : word.split(/(‹program [^›]+›)/).filter((piece) => piece !== "");
    return pieces
      .map((piece) => {
        const program = PROGRAM.exec(piece)?.[1];
        if (program === holder.name) return "<>";
        const [path] = results.find(([, target]) => target === program) ?? [];
        return shellWord(path === undefined ? piece : `${BUILD}/${path}`, spellings);
      })
      .join("");
  };
  const [plainVariables, pathVariables] = [false, true].map((hasPath) =>
    env.filter((each) => each.includes("‹") === hasPath),
  ) as [string[], string[]];
  const command = (all: readonly string[]): string =>
    [...(pathVariables.length > 0 ? ["env", ...pathVariables] : []), ...all].map((word) => spelled(word)).join(" ");

  const isOutside = !cwd.startsWith(BUILD) && needsScratch(test, holder);
  const args = words.slice(1);
  const isPlain =
    !isScripted(test) && !isOutside && !args.some((word) => word.includes(BUILD) || word.includes("‹program"));
  const unheard = (prints ?? neverPrints) === undefined ? "" : UNHEARD;
  const lines = [
    ...(isOutside ? [`cd ${spelled(cwd)}`] : []),
    ...before.map((each) => command(each) + unheard),
    command(words),
  ];
  return {
    args: (isPlain && args.map((word) => spelled(word, '"$PWD"')).join(" ")) || undefined,
    run: isPlain ? undefined : lines.join(" && "),
    cwd: isOutside ? undefined : cwd.replace(/^‹\w+›\/?/, "") || undefined,
    env: Object.fromEntries(plainVariables.map((each) => each.split(/=(.*)/s, 2))),
    timeout,
    skip,
    prints,
    never_prints: neverPrints,
    fails,
  };
}

/** What CMake has copied into the build folder, by its path there. A folder that is copied whole stands for its files. */
function copiesIn({ build, written }: CmakeSurvey, configured: ConfiguredFiles): Map<string, string> {
  const files = new Map(
    written.flatMap((path) => {
      const original = isHeader(path) ? undefined : configured.originalOf(`${build}/${path}`);
      return original === undefined ? [] : [[path, original] as const];
    }),
  );
  const isWhole = memoized((pair: string) => {
    const [to, from] = pair.split("\0") as [string, string];
    return pathsBelow(from).every((name) => existsSync(`${build}/${to}/${name}`));
  });
  const copies = new Map<string, string>();
  for (let [to, from] of files) {
    while (
      basename(to) === basename(from) &&
      folderOf(to) !== "" &&
      folderOf(from) !== "" &&
      isWhole(`${folderOf(to)}\0${folderOf(from)}`)
    )
      [to, from] = [folderOf(to), folderOf(from)];
    copies.set(to, from);
  }
  return new Map([...copies].filter(([to]) => ![...copies.keys()].some((other) => other !== to && below(other, to))));
}
