// Blanks out the comments of a header, exactly as a compiler reads them. A text with a spelling that compilers may read in
// different ways is refused. (c-text.ts reads any text, but only well enough for a guess.)

import { attempt } from "../base/attempt.ts";

/** Stands for a line end that does not end a directive. */
export const SOFT_END = "\0";
/** These match a line without comments. */
export const DEFINITION: RegExp = /^[\s\0]*#[\s\0]*(?:define|undef)[\s\0]+(\w+)(?=[\s\0(]|$)(\([^)]*\))?(.*)/s;
export const CONDITION: RegExp = /^[\s\0]*#[\s\0]*(?=(?:(?:el)?if(?:n?def)?|else|endif)\b)(if|el|endif)/;

/** Trigraphs, stray line ends, and a backslash that splits a token or is followed by blanks. */
const ODD_TEXTS = [/\?\?[=/'()<>!-]/, /[\r\0]/, /\\[ \t]+\n/, /\\\n(?<=[\w/*#%]\\\n)(\\\n)*[\w/*#:]/];
/**
 * Comments, literals and joined lines. Its group has a raw string, a digit separator, a digraph, a `$` or a byte beyond ASCII, a
 * header's name that looks like a comment, or something unclosed.
 */
const PIECE =
  /\/\*[\s\S]*?\*\/|\/\/(?:\\\n|.)*|"(?<!\b(?:u8|[uUL])?R")(?:\\[\s\S]|[^"\\\n])*"|'(?<!\b\d[\w.]*')(?:\\.|[^'\\\n])*'|\\\n|(["'$\x80-\xff]|%:|\/[/*]|(?:include|embed)\w*[ \t(]*<[^>\n]*\/[/*])/g;

/** A file's text with one character for each byte, Unix line ends, and blanks for a byte-order mark. */
export function textOf(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "   ")
    .replaceAll("\r\n", "\n");
}

/** With `keepsPlaces` it has the same length, so that all else keeps its column. Undefined if the text has an odd spelling. */
export function withoutComments(text: string, keepsPlaces: boolean): string | undefined {
  if (ODD_TEXTS.some((odd) => odd.test(text))) return undefined;
  let isOdd = false;
  const mask = (piece: string, odd?: string): string => {
    isOdd ||= odd !== undefined;
    if (piece[0] === '"' || piece[0] === "'") return piece.replaceAll("\n", SOFT_END);
    if (keepsPlaces) return piece.replace(/[^\n]/g, " ").replaceAll("\n", SOFT_END);
    return piece === "\\\n" ? "" : " ";
  };
  // A literal of many megabytes is too much for a regular expression.
  const masked = attempt(() => text.replace(PIECE, mask));
  return isOdd ? undefined : masked;
}
