// Takes a header apart into code, conditions and macro definitions, and leaves out the comments and blank lines that can reach
// neither an object nor a warning. edits.ts compares two versions of a header by this. A file with a spelling that compilers
// may read in different ways is not taken apart: all of it then counts as code.

import { attempt } from "../base/attempt.ts";
import { cached } from "../base/collections.ts";

/** The lines from one `#if`, `#else` or `#endif` to the next. */
export interface Stretch {
  readonly first: number;
  last: number;
  /** It stands under another condition than the header's guard. */
  readonly isConditional: boolean;
}

export interface Line {
  /** In the body of a function all is code, with its comments, since those and the layout bear on warnings. */
  readonly kind: "code" | "condition" | "definition";
  readonly text: string;
  readonly number: number;
  /** For a line in a body, the stretch in which that body starts. */
  readonly stretch: Stretch;
  /** The one that it defines or undefines. */
  readonly macro?: string;
}

export interface Anatomy {
  readonly lines: readonly Line[];
  /** False if all of it is one piece of code. */
  readonly isTakenApart: boolean;
  /** False if not even its definitions are known. Their words then count as code. */
  readonly hasDefinitions: boolean;
  /** The words of its code, and those of its conditions. */
  readonly words: ReadonlySet<string>;
  readonly tested: ReadonlySet<string>;
  /** For each word, the macros whose definitions have it. */
  readonly mentionedBy: ReadonlyMap<string, readonly string[]>;
  /** What each `##` can put together, with its macro. That is undefined if the file could not be taken apart. */
  readonly pastes: readonly (readonly [result: RegExp, macro: string | undefined])[];
}

/** Trigraphs, stray line ends, and a backslash that splits a token or is followed by blanks. */
const ODD_TEXT = /\?\?[=/'()<>!-]|[\r\0]|\\[ \t]+\n|[\w/*#%](\\\n)+[\w/*#:]/;
/**
 * Comments, literals and joined lines. Its group has a raw string, a digit separator, a digraph, a byte beyond ASCII, a header's name that looks like a comment,
 * or something unclosed.
 */
const PIECE =
  /\/\*[\s\S]*?\*\/|\/\/(?:\\\n|.)*|(?<!\b(?:u8|[uUL])?R)"(?:\\[\s\S]|[^"\\\n])*"|(?<!\b\d[\w.]*)'(?:\\.|[^'\\\n])*'|\\\n|(["'\x80-\xff]|%:|\/[/*]|(?:include|embed)\w*[ \t(]*<[^>\n]*\/[/*])/g;
/** Stands for a line end that does not end a directive. */
const SOFT_END = "\0";
const DEFINITION = /^[\s\0]*#[\s\0]*(?:define|undef)[\s\0]+(\w+)(?=[\s\0(]|$)(\([^)]*\))?(.*)/s;
const CONDITION = /^[\s\0]*#[\s\0]*(if|el|endif)/;
const GUARD = /^[\s\0]*#\s*if(ndef|\s*!\s*defined)/;
const OPENS_SCOPE = /\b(namespace|struct|class|union|enum|extern)\b[^()=]*$/;
const ATTRIBUTE = /\b(__attribute__|alignas|_Alignas)\s*\(+[^()]*(\([^()]*)?\)+/g;
const STATEMENT = /\b(if|else|for|while|do|switch|case)\b|\bdefault\s*:/;

/** `bytes` has one character for each byte. */
export function anatomyOf(bytes: string): Anatomy {
  const text = bytes.replace(/^\xef\xbb\xbf/, "   ").replaceAll("\r\n", "\n");
  // A literal of many megabytes is too much for a regular expression.
  const masked = ODD_TEXT.test(text) ? undefined : attempt(() => withoutComments(text));
  if (masked === undefined) return allCode(text);

  const lines: Line[] = [];
  const [words, tested, mentionedBy] = [new Set<string>(), new Set<string>(), new Map<string, string[]>()];
  const pastes: [RegExp, string][] = [];
  const braces = new Braces();
  let [start, number, depth] = [0, 1, GUARD.test(masked) ? -1 : 0];
  let current: Stretch = { first: 1, last: 1, isConditional: false };
  let stretch = current;
  for (const line of masked.split("\n")) {
    const [written, parts] = [text.slice(start, start + line.length), line.split(SOFT_END)];
    const isDirective = /^[\s\0]*#/.test(line);
    const condition = isDirective ? CONDITION.exec(line)?.[1] : undefined;
    const [, macro, parameters = "", body = ""] = (isDirective && DEFINITION.exec(line)) || [];
    if (condition) {
      depth += condition === "if" ? 1 : condition === "endif" ? -1 : 0;
      current = { first: number, last: number, isConditional: depth > 0 };
    }
    current.last = number + parts.length - 1;
    if (!braces.isInBody) stretch = current;
    const isInBody = isDirective ? braces.isInBody : braces.read(line);

    const kind = isInBody ? "code" : macro ? "definition" : condition ? "condition" : "code";
    // gcc reads a comment that says "fall through".
    if (isInBody || /fall[\s-]*s?[\s-]*thr/i.test(written)) lines.push({ kind, text: written, number, stretch, macro });
    else if (isDirective) lines.push({ kind, text: line.replace(/[\s\0]+$/, ""), number, stretch, macro });
    else
      for (const [i, part] of parts.entries())
        if (part.trim() !== "")
          lines.push({ kind, text: (i > 0 ? SOFT_END : "") + part.trimEnd(), number: number + i, stretch });

    for (const word of macro ? [] : wordsIn(line)) (kind === "condition" ? tested : words).add(word);
    for (const word of macro ? new Set(wordsIn(body)) : []) cached(mentionedBy, word, () => []).push(macro as string);
    if (macro && body.includes("##"))
      for (const result of pastedBy(wordsIn(parameters), body)) pastes.push([result, macro]);
    start += line.length + 1;
    number += parts.length;
  }
  const isTakenApart = braces.isPlausible && !/^[\s\0]*#[\s\0]*(line|\d)/m.test(masked);
  return {
    ...(isTakenApart ? { lines, isTakenApart } : inOnePiece(text)),
    hasDefinitions: true,
    words,
    tested,
    mentionedBy,
    pastes,
  };
}

function inOnePiece(text: string): Pick<Anatomy, "lines" | "isTakenApart"> {
  const stretch = { first: 1, last: Number.POSITIVE_INFINITY, isConditional: false };
  return { lines: [{ kind: "code", text, number: 1, stretch }], isTakenApart: false };
}

function allCode(text: string): Anatomy {
  const joined = text.replace(/(\\|\?\?\/)[ \t]*[\r\n]/g, "");
  const pastes = /##|%:|\?\?=/.test(joined) ? [[/^/, undefined] as const] : [];
  return {
    ...inOnePiece(text),
    hasDefinitions: false,
    words: new Set(wordsIn(joined)),
    tested: new Set(),
    mentionedBy: new Map(),
    pastes,
  };
}

function wordsIn(text: string): string[] {
  return text.match(/\w+/g) ?? [];
}

/** Of the same length, so that all else keeps its column. Undefined if the text has an odd spelling. */
function withoutComments(text: string): string | undefined {
  let isOdd = false;
  const masked = text.replace(PIECE, (piece, odd?: string) => {
    isOdd ||= odd !== undefined;
    const isLiteral = piece[0] === '"' || piece[0] === "'";
    return (isLiteral ? piece : piece.replace(/[^\n]/g, " ")).replaceAll("\n", SOFT_END);
  });
  return isOdd ? undefined : masked;
}

function pastedBy(parameters: readonly string[], body: string): RegExp[] {
  if (body.includes("__VA_OPT__")) return [/^/];
  const chains = body.match(/\w+([\s\0]*##[\s\0]*\w+)+/g) ?? [];
  const piece = (word: string): string => (parameters.includes(word) || word === "__VA_ARGS__" ? "\\w*" : word);
  return chains.map(
    (chain) =>
      new RegExp(
        `^${wordsIn(chain)
          .map(piece)
          .join("")
          .replace(/(\\w\*)+/g, "\\w*")}$`,
      ),
  );
}

/** Tells the bodies of functions from those of namespaces and types. What it does not recognise is taken for a function's. */
class Braces {
  /** For each open brace: whether it is a function's, or within one. */
  private readonly open: boolean[] = [];
  private head = "";
  private isLost = false;

  get isInBody(): boolean {
    return this.open.at(-1) ?? false;
  }

  /** False if the braces do not match or a statement stands outside them, as in a file that is included in a function. */
  get isPlausible(): boolean {
    return !this.isLost && this.open.length === 0;
  }

  /** Returns whether any of the line is in a body. */
  read(line: string): boolean {
    let touchesBody = this.isInBody;
    for (const piece of line.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/g, '""').split(/([{};])/)) {
      if (piece === "{") this.open.push(this.isInBody || !OPENS_SCOPE.test(this.head.replace(ATTRIBUTE, "")));
      else if (piece === "}") this.isLost ||= this.open.pop() === undefined;
      else if (!this.isInBody) this.isLost ||= STATEMENT.test(piece);
      this.head = /^[{};]$/.test(piece) || this.isInBody ? "" : `${this.head} ${piece}`;
      touchesBody ||= this.isInBody;
    }
    return touchesBody;
  }
}
