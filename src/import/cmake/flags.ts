// Reads the flags of a compile as the compiler would.

import type { CmakeGroup } from "../../packages/cmake/file-api.ts";
import { wordsOfFragments } from "../../packages/cmake/file-api.ts";
import type { Option } from "../../toolchain/flags/syntax.ts";
import { optionsIn, selectOptions, valuesOf } from "../../toolchain/flags/syntax.ts";

/** Less what a later word undoes. A precompiled header is only included. */
export function compileWordsOf({ compileCommandFragments, precompileHeaders = [] }: CmakeGroup): string[] {
  const isForPch = (option: Option): boolean => /cmake_pch|^-Winvalid-pch$|^-x,c(\+\+)?-header/.test(`${option}`);
  const words = selectOptions(wordsOfFragments(compileCommandFragments), (option) => !isForPch(option));
  return [
    ...effectiveFlags(words),
    ...precompileHeaders.flatMap(({ header }) => ["-include", header.replace(/^[<"]|[>"]$/g, "")]),
  ];
}

/** CMake puts a target's macros before its flags, so those can undo one. */
export function definesOf({ defines = [], compileCommandFragments }: CmakeGroup): string[] {
  const words = wordsOfFragments(compileCommandFragments);
  const nameOf = (define: string): string => define.replace(/[=(].*/s, "");
  const undone = [...valuesOf(words, "-U"), ...valuesOf(words, "-D")].map(nameOf);
  return defines.map(({ define }) => define).filter((define) => !undone.includes(nameOf(define)));
}

/** The words less each option that a later one undoes, as -O3 does -O2, and -Wno-shadow does -Wshadow. */
export function effectiveFlags(words: readonly string[]): string[] {
  const subjectOf = ([name, value]: Option): string =>
    /^-O/.test(name)
      ? "-O"
      : /^-[DU]./.test(name)
        ? name.replace(/^-U/, "-D").replace(/[=(].*/s, "")
        : (/^-(std|fvisibility|march)=/.exec(name)?.[0] ?? `${name.replace(/^(-[Wfm])no-/, "$1")} ${value}`);
  const options = optionsIn(words);
  const last = new Map(options.map((option, i) => [subjectOf(option), i]));
  return options
    .filter((option, i) => option[0].startsWith("-X") || last.get(subjectOf(option)) === i)
    .flatMap((option) => option as readonly string[]);
}
