// Carries over the tests. One that ctest runs in the build folder gets a scratch folder, with what CMake has copied there.

import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { groupBy, memoized } from "../../base/collections.ts";
import { below, folderOf } from "../../base/paths.ts";
import { pathsBelow } from "../../base/read.ts";
import { quote } from "../../base/shell.ts";
import { targetPath } from "../../plan/layout.ts";
import { listText, pruned } from "../../project/yaml/spelling.ts";
import { isHeader } from "../../source/languages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import type { CmakeTest } from "../cmake/tests.ts";
import { testsOf } from "../cmake/tests.ts";
import { BUILD, SOURCE, shellWord } from "../places.ts";
import type { ConfiguredFiles } from "./configured.ts";
import type { Drafting } from "./draft.ts";
import { type Draft, TESTS, without } from "./draft.ts";
import { keptCopy } from "./kept.ts";

export function draftTests(drafting: Drafting, configured: ConfiguredFiles): void {
  const { survey, drafts } = drafting;
  const tests = testsOf(survey);
  const copies = tests.length > 0 ? copiesIn(survey, configured) : new Map<string, string>();
  const isCopied = (path: string): boolean => [...copies.keys()].some((copy) => below(copy, `${path}/`) !== undefined);
  for (const path of survey.written.filter((each) => !isCopied(each))) {
    const user = tests.find(({ words, cwd }) =>
      words.some((word) => word.endsWith(`${BUILD}/${path}`) || join(cwd, word) === `${BUILD}/${path}`),
    );
    const kept = user && keptCopy(`${survey.build}/${path}`, path, drafting);
    if (kept) copies.set(path, kept);
    else if (user) drafts.gaps.push(`the test ${user.name} lacks ${path}, which CMake writes`);
  }
  const madeFolders = survey.calls
    .flatMap(({ name, args }) => (name === "file" && args[0] === "MAKE_DIRECTORY" ? args.slice(1) : []))
    .flatMap((path) => below(survey.build, resolve(path)) || [])
    .filter((path) => !isCopied(path) && ![...copies.keys()].some((copy) => below(path, copy)))
    .map((path) => join(BUILD, path));
  const isMirror = [...copies].every(([name, from]) => name === from);
  const scratch = copies.size === 0 ? true : isMirror ? listText([...copies.keys()]) : Object.fromEntries(copies);
  const needsScratch = ({ cwd, words, env, programs }: CmakeTest): boolean =>
    !cwd.startsWith(SOURCE) ||
    [...words, ...env].some((word) => word.includes(BUILD)) ||
    isScripted({ words, env }) ||
    programs.length > 1;
  const isScripted = ({ words, env }: Pick<CmakeTest, "words" | "env">): boolean =>
    !/^‹program [^›]*›$/.test(words[0] ?? "") || env.some((each) => each.includes("‹"));

  // A test of several programs, or of none, belongs to no build of CMake's.
  const holderOf = ({ programs }: CmakeTest): Draft =>
    (programs.length === 1 && drafts.byName.get(programs[0] as string)) || drafts.helper("scripted-tests");
  for (const [holder, own] of groupBy(
    tests.filter(({ words }) => words[0] !== ""),
    holderOf,
  )) {
    const isShared = own.every(needsScratch);
    if (isShared) holder.set(["test", "scratch"], scratch);
    for (const test of own) {
      const { name, words, cwd, env, programs, others } = test;
      holder.add(["dependencies"], without(programs, [holder.name]));
      const isNamed = (path: string): boolean =>
        words.some((word) =>
          [path, dirname(path)].some((each) => join(word.replace(/^[^‹]*/, ""), ".") === join(BUILD, each)),
        );
      const searched = env.flatMap((each) => (each.startsWith("PATH=") ? each.slice("PATH=".length).split(":") : []));
      const result = survey.targets.find(
        ({ artifacts = [], type }) =>
          artifacts.some(({ path }) => type === "EXECUTABLE" && searched.includes(join(BUILD, dirname(path)))) ||
          (type !== "OBJECT_LIBRARY" &&
            artifacts.some(({ path }) => isNamed(path) && (type !== "STATIC_LIBRARY" || dirname(path) !== "."))),
      );
      const unmade = madeFolders.find(
        (path) =>
          below(path, `${cwd}/`) === undefined &&
          [...words, ...env].some(
            (word) => `${word}/`.includes(`${path}/`) || below(path, `${join(cwd, word)}/`) !== undefined,
          ),
      );
      if (unmade) drafts.gaps.push(`the test ${name} lacks the folder ${below(BUILD, unmade)}, which CMake makes`);
      if (result)
        drafts.gaps.push(
          `the test ${name} may look for '${result.name}' in CMake's build folder, and its scratch folder does not have that`,
        );
      for (const key of others) drafts.gaps.push(`the test ${name} lacks its ${key}`);
      const spelled = (word: string, project: string): string =>
        word
          .split(/(‹program [^›]+›)/)
          .map((piece) => {
            const program = /^‹program (.+)›$/.exec(piece)?.[1];
            if (program !== undefined)
              return program === holder.name ? "<>" : `"$SMAKE_PROJECT"/${quote(targetPath(program))}`;
            return piece === "" && word !== ""
              ? ""
              : shellWord(piece, { [SOURCE]: project, [BUILD]: '"$SMAKE_SCRATCH"' });
          })
          .join("");
      const [folder, isOutside] = [cwd.replace(/^‹\w+›\/?/, ""), !cwd.startsWith(BUILD) && needsScratch(test)];
      const isPlain =
        !isScripted(test) &&
        !isOutside &&
        !words.slice(1).some((word) => word === "" || word.includes(BUILD) || word.includes("‹program"));
      const [plainVariables, pathVariables] = [
        env.filter((each) => !each.includes("‹")),
        env.filter((each) => each.includes("‹")),
      ];
      const command = [...(pathVariables.length > 0 ? ["env", ...pathVariables] : []), ...words]
        .map((word) => spelled(word, '"$SMAKE_PROJECT"'))
        .join(" ");
      const keys = {
        ...(isPlain
          ? {
              args:
                words
                  .slice(1)
                  .map((word) => spelled(word, '"$PWD"'))
                  .join(" ") || undefined,
            }
          : { run: `${isOutside ? `cd ${spelled(cwd, '"$SMAKE_PROJECT"')} && ` : ""}${command}` }),
        scratch: !isShared && needsScratch(test) ? scratch : undefined,
        cwd: isOutside ? undefined : folder || undefined,
        env: Object.fromEntries(
          plainVariables.map((each) => [each.slice(0, each.indexOf("=")), each.slice(each.indexOf("=") + 1)]),
        ),
        ...{
          timeout: test.timeout,
          skip: test.skip,
          prints: test.prints,
          never_prints: test.neverPrints,
          fails: test.fails,
        },
      };
      holder.set([TESTS, name], pruned(keys) ?? {});
    }
  }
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
