// Asks CMake what its imported targets need, by having it configure a program that links them.

import { takeText, writeFile } from "../../base/write.ts";
import type { Executor } from "../../engine/task.ts";
import { runTool } from "../../process/tool.ts";
import { requireUninterrupted } from "../../process/verdict.ts";
import { cxxRuntimeOf, type ToolchainDescription, toolchainEnvironment } from "../../toolchain/description.ts";
import { optionsIn, selectOptions, withValuesJoined } from "../../toolchain/flags/syntax.ts";
import type { World } from "../../world/world.ts";
import { type PackageUsage, systemFolderFlags } from "../usage.ts";
import { buildTypeOf, cmakeCommand, cmakeComplaint, cmakeLogs } from "./command.ts";
import { type CmakeGroup, type CmakeTarget, readCodeModel, requestCodeModel, wordsOfFragments } from "./file-api.ts";
import QUESTION from "./question.cmake";

export interface CmakeQuestion {
  /** CMake code that defines the targets. Each is tried in turn, until one does. */
  readonly attempts: readonly string[];
  /** Empty for all the libraries that the code defines. */
  readonly targets: readonly string[];
  /** With no targets, only the imported ones that lie in this folder count, and one of this name comes first. */
  readonly within?: { readonly folder: string; readonly name: string };
  readonly prefixes: readonly string[];
  /** That of the built-in mode, by which a package may choose its files and its flags. */
  readonly variant: string;
}

export interface CmakeAnswer {
  /** Undefined if a target is missing. */
  readonly usage?: PackageUsage;
  /** The targets that were defined. */
  readonly defined: readonly string[];
  readonly version: string;
  readonly complaint: string;
  readonly read: readonly string[];
}

/** It is the work of a query, and gets that job's executor. */
export async function askCmake(
  question: CmakeQuestion,
  tools: ToolchainDescription,
  world: World,
  { scratch: folder, cancel }: Executor,
): Promise<CmakeAnswer> {
  const languages = [...(tools.cc ? ["C"] : []), ...(tools.cxx ? ["CXX"] : [])];
  const build = `${folder}/build`;
  for (const name of ["C.c", "CXX.cpp"]) writeFile(`${folder}/${name}`, "");
  writeFile(`${folder}/CMakeLists.txt`, QUESTION);
  requestCodeModel(build);
  const given = {
    LANGUAGES: languages.join(";"),
    TARGETS: question.targets.join(";"),
    FOLDER: question.within?.folder ?? "",
    NAME: question.within?.name ?? "",
  };
  const command = [
    ...cmakeCommand(tools, folder, build, question.prefixes, world),
    "-DCMAKE_SKIP_RPATH=ON",
    `-DCMAKE_BUILD_TYPE=${buildTypeOf(question.variant) ?? ""}`,
    ...Object.entries(given).map(([name, value]) => `-DSMAKE_${name}=${value}`),
  ];
  let failed: CmakeAnswer = { defined: [], version: "", complaint: "", read: [] };
  for (const attempt of question.attempts) {
    writeFile(`${folder}/attempt.cmake`, attempt);
    const { status, stderr } = await runTool(command, { env: toolchainEnvironment(tools), cancel });
    requireUninterrupted("cmake", cmakeLogs(build));
    const [defined = "", version = ""] = (takeText(`${build}/found.txt`) ?? "").split("\n");
    const answer = { defined: defined.split(";").filter((name) => name !== ""), version, complaint: "", read: [] };
    if (status === 0) {
      const { targets, inputs } = readCodeModel(build);
      return { ...answer, usage: usageFrom(targets, tools), read: inputs.filter((path) => path[0] === "/") };
    }
    const complaint = failed.complaint || (stderr.includes("SMAKE_MISSING") ? "" : cmakeComplaint(stderr));
    if (failed.defined.length === 0) failed = { ...answer, complaint };
  }
  return failed;
}

/** Each of `others` takes one equal option away. */
function withoutOptions(flags: readonly string[], others: readonly string[]): string[] {
  const left = optionsIn(others).map(String);
  return selectOptions(flags, (option) => !left.includes(`${option}`) || !left.splice(left.indexOf(`${option}`), 1));
}

/** What a program that links the targets has, and one that links nothing has not. */
function usageFrom(targets: readonly CmakeTarget[], tools: ToolchainDescription): PackageUsage {
  const named = (name: string): CmakeTarget | undefined => targets.find((target) => target.name === name);
  const groupOf = (name: string): Partial<CmakeGroup> => named(name)?.compileGroups?.[0] ?? {};
  const added = (words: (name: string) => string[], language: string): string[] =>
    withoutOptions(words(`probe_${language}`), words(`plain_${language}`));
  const compileWords = (name: string): string[] => wordsOfFragments(groupOf(name).compileCommandFragments);
  const needsCxx = named("probe_C")?.link?.language !== "C";
  const floors = ["C", "CXX"].flatMap((each) => {
    const year = groupOf(`oldest_${each}`).languageStandard?.standard ?? "90";
    return year === "90" || year === "98" ? [] : `${each === "C" ? "c" : "c++"}${year}`;
  });
  const language = named("probe_CXX") && (needsCxx || floors.some((name) => name.includes("++"))) ? "CXX" : "C";
  const isStandard = (word: string): boolean => word.startsWith("-std=");
  const flagsFor = (each: string): string[] => {
    const { includes = [], defines = [] } = groupOf(`probe_${named(`probe_${each}`) ? each : language}`);
    return [
      ...systemFolderFlags(includes.map(({ path }) => path)),
      ...defines.map(({ define }) => `-D${define}`),
      ...added(compileWords, each).filter((word) => !isStandard(word)),
    ];
  };
  const [forC, forCxx] = [flagsFor("C"), flagsFor("CXX")];
  const languageFlags = { c: withoutOptions(forC, forCxx), "c++": withoutOptions(forCxx, forC) };
  const linkWords = (each: string): string[] =>
    added(
      (name) => withValuesJoined(wordsOfFragments(named(name)?.link?.commandFragments)),
      named(`probe_${each}`) ? each : language,
    );
  const [linkC, linkCxx] = [linkWords("C"), linkWords("CXX")];
  const languageLinkFlags = { c: withoutOptions(linkC, linkCxx), "c++": withoutOptions(linkCxx, linkC) };
  const libraries = withoutOptions(linkC, languageLinkFlags.c);
  return {
    flags: withoutOptions(forC, languageFlags.c),
    languageFlags,
    languageLinkFlags,
    libraries: [...libraries, ...(needsCxx && tools.cc ? cxxRuntimeOf(tools) : [])],
    standards: ["C", "CXX"]
      .flatMap((each) => added(compileWords, each).filter(isStandard))
      .map((word) => word.slice("-std=".length)),
    floors,
  };
}
