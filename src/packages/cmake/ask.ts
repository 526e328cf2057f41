// Asks CMake what its imported targets need, by having it configure a program that links them.

import { writeFileSync } from "node:fs";
import { inTemporaryFolder } from "../../base/atomic.ts";
import { takeText } from "../../base/read.ts";
import { capture } from "../../process/capture.ts";
import { type Handover, handoverEnvironment } from "../../toolchain/handover.ts";
import type { World } from "../../world/world.ts";
import { type PackageUsage, systemFolderFlags } from "../usage.ts";
import { cmakeCommand, cmakeComplaint } from "./command.ts";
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

export function askCmake(question: CmakeQuestion, tools: Handover, world: World): Promise<CmakeAnswer> {
  return inTemporaryFolder(async (folder) => {
    const languages = [...(tools.cc ? ["C"] : []), ...(tools.cxx ? ["CXX"] : [])];
    const build = `${folder}/build`;
    for (const name of ["C.c", "CXX.cpp"]) writeFileSync(`${folder}/${name}`, "");
    writeFileSync(`${folder}/CMakeLists.txt`, QUESTION);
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
      ...Object.entries(given).map(([name, value]) => `-DSMAKE_${name}=${value}`),
    ];
    let failed: CmakeAnswer = { defined: [], version: "", complaint: "", read: [] };
    for (const attempt of question.attempts) {
      writeFileSync(`${folder}/attempt.cmake`, attempt);
      const { status, stderr } = await capture(command, "", handoverEnvironment(tools));
      const [defined = "", version = ""] = (takeText(`${build}/found.txt`) ?? "").split("\n");
      const answer = { defined: defined.split(";").filter((name) => name !== ""), version, complaint: "", read: [] };
      if (status === 0) {
        const { targets, inputs } = readCodeModel(build);
        return { ...answer, usage: usageFrom(targets, tools), read: inputs.filter((path) => path[0] === "/") };
      }
      if (failed.defined.length === 0)
        failed = {
          ...answer,
          complaint: failed.complaint || (stderr.includes("SMAKE_MISSING") ? "" : cmakeComplaint(stderr)),
        };
    }
    return failed;
  });
}

/** What a program that links the targets has, and one that links nothing has not. */
function usageFrom(targets: readonly CmakeTarget[], tools: Handover): PackageUsage {
  const named = (name: string): CmakeTarget | undefined => targets.find((target) => target.name === name);
  const groupOf = (name: string): Partial<CmakeGroup> => named(name)?.compileGroups?.[0] ?? {};
  const added = (words: (name: string) => string[], language: string): string[] => {
    const plain = words(`plain_${language}`);
    return words(`probe_${language}`).filter((word) => !plain.includes(word) || !plain.splice(plain.indexOf(word), 1));
  };
  const compileWords = (name: string): string[] => wordsOfFragments(groupOf(name).compileCommandFragments);
  const needsCxx = named("probe_C")?.link?.language !== "C";
  const floors = ["C", "CXX"].flatMap((each) => {
    const year = groupOf(`oldest_${each}`).languageStandard?.standard ?? "90";
    return year === "90" || year === "98" ? [] : `${each === "C" ? "c" : "c++"}${year}`;
  });
  const language = named("probe_CXX") && (needsCxx || floors.some((name) => name.includes("++"))) ? "CXX" : "C";
  const { includes = [], defines = [] } = groupOf(`probe_${language}`);
  const isStandard = (word: string): boolean => word.startsWith("-std=");
  const libraries = added((name) => wordsOfFragments(named(name)?.link?.commandFragments), language);
  return {
    flags: [
      ...systemFolderFlags(includes.map(({ path }) => path)),
      ...defines.map(({ define }) => `-D${define}`),
      ...added(compileWords, language).filter((word) => !isStandard(word)),
    ],
    libraries: [
      ...libraries,
      ...(needsCxx && tools.cc && !tools.cxxflags.includes("-stdlib=libc++") ? [tools.target.cxxLibrary, "-lm"] : []),
    ],
    standards: ["C", "CXX"]
      .flatMap((each) => added(compileWords, each).filter(isStandard))
      .map((word) => word.slice("-std=".length)),
    floors,
  };
}
