// Tells whether a file's pragmas may change how the preprocessor takes the lines of another file.

import { normalize } from "node:path";
import { isOwnHeader } from "./includes.ts";
import type { Vocabulary } from "./vocabulary.ts";

const WORDS = ["pragma", "_Pragma", "__pragma"];
/** Its group has the pragma's text. It does not match where a macro supplies that. */
const SPELLED_OUT = /^\s*#\s*(?:pragma\s+|define\s+\w+(?:\([\w\s,]*\))?\s*_Pragma\s*\(\s*")(\w+\b.*)/;
/** These turn warnings on or off, or define, restore or forbid macros. */
const MEDDLES = /^(GCC(?!\s+(visibility|unroll|ivdep))|clang|warning|(push|pop)_macro|include_alias)\b|_Pragma/;
const SILENCES = /^\s*#\s*pragma\s+GCC\s+diagnostic\s+(push|ignored|pop)\b/;
/** All that this one of glibc's does is to warn. */
const WARNS = /^\s*#\s*define\s+__glibc_macro_warning1\(/;

/** Whether it belongs to the compiler or its C++ library. Those undo each pragma that they use. */
export function isToolchainHeader(path: string): boolean {
  return /\/(lib\/(gcc|clang|llvm)[^/]*|c\+\+)\//.test(path);
}

export function hasMeddlingPragma(path: string, file: Vocabulary): boolean {
  const isSystem = !isOwnHeader(normalize(path));
  const lines = WORDS.flatMap((word) => file.linesWith(word));
  // Nothing undoes this one.
  if (isSystem && isToolchainHeader(path)) return lines.some((line) => /\bpoison\b/.test(line));
  // A system header may silence a warning for a part of itself.
  const isUndone = isSystem && isBracketed(lines.flatMap((line) => SILENCES.exec(line)?.[1] ?? []));
  return lines.some((line) => {
    if (WARNS.test(line) || (isUndone && SILENCES.test(line))) return false;
    const text = SPELLED_OUT.exec(line)?.[1];
    return text === undefined || MEDDLES.test(text);
  });
}

/** Whether each `ignored` stands between a `push` and its `pop`. */
function isBracketed(verbs: readonly string[]): boolean {
  let depth = 0;
  for (const verb of verbs) {
    if (verb === "push") depth++;
    else if (depth === 0) return false;
    if (verb === "pop") depth--;
  }
  return depth === 0;
}
