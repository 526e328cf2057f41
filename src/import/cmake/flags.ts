// Reads the flags of a compile as the compiler would.

import type { CmakeGroup } from "../../packages/cmake/file-api.ts";
import { wordsOfFragments } from "../../packages/cmake/file-api.ts";
import type { Option } from "../../toolchain/flags/syntax.ts";
import { optionsIn, selectOptions, valuesOf } from "../../toolchain/flags/syntax.ts";

/** The flags of a group of sources, less those that a later one undoes. A precompiled header becomes a plain -include. */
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
  const options = optionsIn(words);
  const counting = new Map<string, number>();
  for (const [i, option] of options.entries()) {
    // A folder or a forced header that is named twice has the place of its first mention.
    const isFirstThatCounts = /^-[Ii]/.test(option[0]);
    if (!isFirstThatCounts || !counting.has(subjectOf(option))) counting.set(subjectOf(option), i);
  }
  return options
    .filter((option, i) => option[0].startsWith("-X") || counting.get(subjectOf(option)) === i)
    .flatMap((option) => option as readonly string[]);
}

/** Equal for options of which one undoes the other. */
function subjectOf([name, value]: Option): string {
  if (name.startsWith("-O")) return "-O";
  if (/^-[DU]./.test(name)) return name.replace(/^-U/, "-D").replace(/[=(].*/s, "");
  return /^-(std|fvisibility|march)=/.exec(name)?.[0] ?? `${name.replace(/^(-[Wfm])no-/, "$1")} ${value}`;
}
