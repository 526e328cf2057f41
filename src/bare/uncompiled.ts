// A source of a bare folder that cannot be compiled is an error only if a program needs it. Until that is known, its
// object holds what the compiler said.

import { stripVTControlCharacters } from "node:util";
import { readHead, readText } from "../base/read.ts";
import { escapeRegExp } from "../base/regexp.ts";
import { isTypo } from "../base/suggest.ts";
import { codeOnly } from "../source/c-text.ts";
import { declarationsOf } from "../source/declarations.ts";
import { languageOf } from "../source/languages.ts";

const MARK = "smake could not compile this object:\n";

const EVERYDAY_HEADERS =
  "assert.h ctype.h math.h stdbool.h stdint.h stdio.h stdlib.h string.h unistd.h iostream vector".split(" ");

/** The definition of a function that the runtime libraries call, and that a program may replace. */
const CALLED_BY_RUNTIME =
  /(^|^\S.*[;}] *)(?!static\b)\w[\w \t*"]*[ *](malloc|operator\s+(new|delete)\s*(\[\])?|__\w+san_default_\w+)\s*\([^;{}]*\{/m;

export interface Uncompiled {
  readonly output: string;
  /** The first error, on one line. */
  readonly summary: string;
  /** It seems to be meant for another system, and not to have a mistake in it. */
  readonly isForeign: boolean;
  readonly code: string;
}

export function inPlaceOfObject(output: string): string {
  return MARK + output;
}

export function isUncompiled(object: string): boolean {
  return readHead(object, MARK.length).toString() === MARK;
}

/** Undefined for a real object. */
export function uncompiled(source: string, object: string): Uncompiled | undefined {
  return isUncompiled(object) ? failureOf(source, readText(object).slice(MARK.length)) : undefined;
}

/** `output` is what the compiler has said of the source. */
export function failureOf(source: string, output: string): Uncompiled {
  const lines = stripVTControlCharacters(output).split("\n");
  const first = Math.max(
    0,
    lines.findIndex((line) => /\berror:/i.test(line)),
  );
  const [refused, header] = /#\s*(?:include\s*<([^>]*)|error\b)/.exec(lines.slice(first, first + 2).join()) ?? [];
  const isMisspelt = EVERYDAY_HEADERS.some((name) => header !== name && isTypo(header ?? "", name));
  const isForeign = languageOf(source) === "assembly" || (refused !== undefined && !isMisspelt);
  return { output, summary: lines[first] ?? "", isForeign, code: codeOf(source) };
}

/** A source's text without its comments, literals and directives. */
function codeOf(source: string): string {
  return codeOnly(readText(source)).replace(/^[ \t]*#.*/gm, "");
}

/** Whether the code seems to define this name. There is no object to ask, and the code may have mistakes. */
export function seemsToDefine({ code }: Pick<Uncompiled, "code">, name: string): boolean {
  const word = escapeRegExp(name);
  return new RegExp(
    String.raw`^(?!\s*(extern|static)\b)(\S[^;(){}=\n]*)?\b${word}\s*((<[^;{}()]*>\s*)?\([^;{}]*\{|[=[:;])`,
    "m",
  ).test(code);
}

/** Whether it may do something in a program that calls nothing of it. */
export function seemsToRegister(source: string): boolean {
  const code = codeOf(source);
  return (
    /\(\(\s*_*(constructor|section)|^[A-Z][A-Z\d_]{2,}\s*\(/m.test(code) ||
    CALLED_BY_RUNTIME.test(code) ||
    declarationsOf(code, languageOf(source) === "c++", new Set()).startup === "ordered"
  );
}
