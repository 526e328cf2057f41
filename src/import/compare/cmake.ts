// The facts of CMake's build. They come straight from its reports, and not from the drafts.

import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { below } from "../../base/paths.ts";
import { listFolder, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import type { CmakeGroup, CmakeTarget } from "../../packages/cmake/file-api.ts";
import { wordsOfFragments } from "../../packages/cmake/file-api.ts";
import { isLinkable, linkName, withoutVersion } from "../../source/languages.ts";
import { selectOptions } from "../../toolchain/flags/syntax.ts";
import { compileWordsOf, definesOf } from "../cmake/flags.ts";
import { describesPackage, installedFiles, isPcFile } from "../cmake/installed.ts";
import type { CmakePackage } from "../cmake/packages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { fetchedAs, isLeftOut, listIn } from "../cmake/survey.ts";
import { buildFolderFor, testsOf } from "../cmake/tests.ts";
import { searchedBy, writtenHeaders } from "../cmake/written.ts";
import { BUILD, hasMark, marked, ownPathOf } from "../places.ts";
import {
  addPackageFacts,
  addPcFacts,
  compilerFact,
  Facts,
  fileFacts,
  flagFacts,
  includedBy,
  linkFact,
  linkFlagFacts,
  OPTIONAL,
  RUNNABLE,
  rivalHeaders,
  testFacts,
  testSubject,
  textFact,
  WRITTEN,
} from "./facts.ts";

/** `originalOf` gives the project's file of which a written one is a copy. */
export function factsOfCmake(
  survey: CmakeSurvey,
  packages: readonly CmakePackage[],
  version: string | undefined,
  originalOf: (file: string) => string | undefined,
): Facts {
  const facts = new Facts();
  const targets = survey.targets.filter(({ name, type }) => type !== "UTILITY" && !fetchedAs(survey, name));
  const linkedBy = (target: CmakeTarget): string[] => librariesOf(target, survey);
  for (const target of targets) {
    for (const group of target.compileGroups ?? []) addCompiles(facts, target, group, survey, originalOf);
    if (target.type === "OBJECT_LIBRARY" || target.nameOnDisk === undefined) continue;

    const objects = survey.targets.filter(
      ({ name, type }) =>
        type === "OBJECT_LIBRARY" && target.sources.some(({ path }) => path.includes(`/${name}.dir/`)),
    );
    const [own, soversion] = ["VERSION", "SOVERSION"].map((key) =>
      target.type === "SHARED_LIBRARY" ? listIn(survey.properties.get(target.name), key)[0] : undefined,
    );
    const name = withoutVersion(target.nameOnDisk);
    const names = [
      [name, own ?? soversion],
      [name, soversion ?? own],
    ].map((parts) => parts.filter((part) => part).join("."));
    const words = wordsOfFragments(target.link?.commandFragments).map((word) => marked(word, survey));
    const compiled = (target.compileGroups ?? []).flatMap((group) =>
      flagFacts(wordsOfFragments(group.compileCommandFragments)),
    );
    // smake links what a shared library links too, and gives the linker the flags of the compiles.
    const needed = new Set([target]);
    for (const each of needed)
      for (const other of survey.targets) if (each.dependencies?.some(({ id }) => id === other.id)) needed.add(other);
    const mayHave = [
      ...[...needed].flatMap(linkedBy),
      ...["-lpthread", "-pthread"],
      ...compiled,
      ...[...needed].flatMap((each) => linkFlagFacts(wordsOfFragments(each.link?.commandFragments))),
    ];
    facts.add(`the result of '${target.name}'`, [
      `the name ${names[0]}`,
      ...(/SHARED|MODULE/.test(target.type) ? [`the soname ${names[1]}`] : []),
      ...(isLeftOut(survey, target.name) ? [] : ["a place in a plain build"]),
      ...objects.map((each) => `the objects of '${each.name}'`),
      ...linkedBy(target),
      ...linkFlagFacts(words).filter((flag) => !compiled.includes(flag)),
      ...mayHave.map((fact) => OPTIONAL + fact),
    ]);
  }
  for (const test of testsOf(survey)) {
    // A file that names no folder is copied as it is.
    const texts = test.written.map((path) => [path, marked(readText(`${survey.build}/${path}`), survey)] as const);
    const filled = texts.flatMap(([path, text]) => (hasMark(text) ? textFact(path, text) : []));
    facts.add(testSubject(test.words[0] ? test.words : [test.name]), [...testFacts(test), ...filled]);
  }

  for (const each of packages) {
    addPackageFacts(facts, each);
    facts.add(`the package ${each.name.toLowerCase()}`, [
      `${OPTIONAL}every spelling of its name`,
      ...(each.version ? [] : [`${OPTIONAL}the version ${version}`]),
    ]);
    const all = [
      ...targets.flatMap(linkedBy),
      ...targets.map(({ nameOnDisk = "" }) => linkName(withoutVersion(nameOnDisk))),
      "-lstdc++",
      "-lm",
      ...[...each.targets.values()].flatMap(({ libraries }) => libraries),
    ];
    for (const name of each.targets.keys())
      facts.add(
        `the installed target ${name}`,
        all.map((fact) => OPTIONAL + fact),
      );
  }
  for (const { to, staged, target, origin, linkTo } of installedFiles(survey)) {
    if (describesPackage(to, !!origin && ownPathOf(survey, origin.file) !== undefined, packages)) continue;
    if (linkTo !== undefined) facts.add(`the installed ${to}`, [linkFact(to, marked(linkTo, survey))]);
    else if (isPcFile(to)) addPcFacts(facts, to, readText(staged), survey.prefix);
    else
      facts.add(
        `the installed ${to}`,
        target
          ? [`the result of '${target}'`]
          : [...fileFacts(marked(readText(staged), survey), staged), ...modeFacts(staged), OPTIONAL + RUNNABLE],
      );
  }
  return facts;
}

function addCompiles(
  facts: Facts,
  target: CmakeTarget,
  group: CmakeGroup,
  survey: CmakeSurvey,
  originalOf: (file: string) => string | undefined,
): void {
  const written = writtenHeaders(searchedBy(group, target, survey), survey);
  const ofTarget = writtenHeaders(
    (target.compileGroups ?? []).flatMap((each) => searchedBy(each, target, survey)),
    survey,
  );
  const folders = (group.includes ?? [])
    .map(({ path }) => resolve(path))
    .filter((path) => !path.includes("/_deps/") && path !== "/usr/include");
  const own = folders.flatMap((path) =>
    below(survey.build, `${path}/`) === undefined && existsSync(ownPathOf(survey, path) ?? path)
      ? (ownPathOf(survey, path) ?? path)
      : [],
  );
  const headers = [...written].flatMap(([folder, names]) =>
    names.flatMap((name) => {
      const original = originalOf(`${folder}/${name}`);
      const fact = textFact(name, marked(readText(`${folder}/${name}`), survey));
      // A copy may as well be found where it has come from.
      return original !== undefined && `/${original}`.endsWith(`/${name}`)
        ? [OPTIONAL + fact, `${OPTIONAL}-I${original.slice(0, -name.length - 1) || "."}`]
        : fact;
    }),
  );
  const searched = folders.map((path): [string, string[]] => {
    const label = below(survey.build, `${path}/`) === undefined ? (ownPathOf(survey, path) ?? path) : WRITTEN;
    return [
      label,
      label === WRITTEN
        ? (written.get(path) ?? []).filter((name) => !originalOf(`${path}/${name}`))
        : listFolder(label),
    ];
  });
  const words = [...definesOf(group).map((define) => `-D${define}`), ...compileWordsOf(group)].map((word) =>
    marked(word, survey),
  );
  const scratch = buildFolderFor(target.name, survey) ?? BUILD;
  const compiler = survey.project.get(group.language === "CXX" ? "CXX_COMPILER" : "C_COMPILER") ?? "";
  const shared = [
    compilerFact(ownPathOf(survey, compiler) ?? compiler),
    ...flagFacts(
      selectOptions(words, ([name]) => !/^-(I|isystem)/.test(name)).map((word) =>
        word.startsWith("-D") ? word.replaceAll(BUILD, scratch) : word,
      ),
    ),
    ...[...own, ...includedBy(words)].map((folder) => `-I${folder}`),
    ...headers,
    // What one source of a target can include, smake offers to them all.
    ...[...ofTarget].flatMap(([folder, names]) =>
      names.map((name) => OPTIONAL + textFact(name, marked(readText(`${folder}/${name}`), survey))),
    ),
    ...rivalHeaders(searched),
  ];
  for (const path of group.sourceIndexes
    .map((i) => target.sources[i]?.path ?? "")
    .filter((each) => !each.includes("cmake_pch"))) {
    const source = ownPathOf(survey, path);
    const isOwn = source !== undefined && existsSync(source);
    const text = isOwn ? [] : [textFact(basename(path), marked(readText(resolve(survey.source, path)), survey))];
    facts.add(`the compile of '${target.name}'`, [...shared, ...text], isOwn ? source : basename(path));
  }
}

/** The libraries on a target's link line, by their targets' names or as -l. */
function librariesOf(target: CmakeTarget, survey: CmakeSurvey): string[] {
  const words = wordsOfFragments(target.link?.commandFragments?.filter(({ role }) => role === "libraries"));
  const plain = (path: string): string => withoutVersion(basename(path));
  return words.flatMap((word) => {
    const isBuilt = word[0] !== "-" && (word[0] !== "/" || below(survey.build, word) !== undefined);
    const built = isBuilt
      ? survey.targets.find(({ artifacts = [] }) =>
          artifacts.some(
            ({ path }) =>
              resolve(survey.build, dirname(path), plain(path)) === resolve(survey.build, dirname(word), plain(word)),
          ),
        )
      : undefined;
    if (built) return fetchedAs(survey, built.name) ? [] : `the library '${built.name}'`;
    return /^-l/.test(word) || (word[0] !== "-" && isLinkable(word)) ? linkName(plain(word)) : [];
  });
}

/** smake installs files that everyone may read, and sets no special bit. */
function modeFacts(path: string): string[] {
  const mode = (statOf(path)?.mode ?? 0o644) & 0o7777;
  return (mode & 0o7044) === 0o044 ? [] : [`the mode ${mode.toString(8)}`];
}
