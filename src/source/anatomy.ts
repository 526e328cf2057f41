// Takes a header apart into code, conditions and macro definitions, and leaves out the comments and blank lines that can reach
// neither an object nor a warning. edits.ts compares two versions of a header by these lines.

import { CONDITION, DEFINITION, SOFT_END, withoutComments } from "./comments.ts";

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
  /** For a condition: how its directive begins, which is `if`, `el` or `endif`. */
  readonly condition?: string;
}

const GUARD = /^[\s\0]*#\s*if(ndef|\s*!\s*defined)/;
const NUMBERS_LINES = /^[ \t\f\v\0]*#[\s\0]*(line|\d)/m;
const OPENS_SCOPE = /\b(namespace|struct|class|union|enum|extern)\b[^()=]*$/;
const ATTRIBUTE = /\b(__attribute__|alignas|_Alignas)\s*\(+[^()]*(\([^()]*)?\)+/g;
const STATEMENT = /\b(if|else|for|while|do|switch|case)\b|\bdefault\s*:/;
/** gcc reads a comment that says so. */
const FALLS_THROUGH = /fall[\s-]*s?[\s-]*thr/i;

/** Undefined if the text has an odd spelling, numbers its own lines, or has braces that make no sense or outlast their branch. */
export function anatomyOf(text: string): Line[] | undefined {
  const masked = withoutComments(text, true);
  if (masked === undefined || NUMBERS_LINES.test(masked)) return undefined;

  const lines: Line[] = [];
  const braces = new Braces();
  let [start, number, depth] = [0, 1, GUARD.test(masked) ? -1 : 0];
  let current: Stretch = { first: 1, last: 1, isConditional: false };
  // For a body these stay as they were where it starts.
  let [stretch, depthOfStretch] = [current, depth];
  let followsDirective = false;
  for (const line of masked.split("\n")) {
    const [written, parts] = [text.slice(start, start + line.length), line.split(SOFT_END)];
    const isDirective = /^[\s\0]*#/.test(line);
    const condition = isDirective ? CONDITION.exec(line)?.[1] : undefined;
    const macro = isDirective ? DEFINITION.exec(line)?.[1] : undefined;
    if (condition) {
      // The rest of such a body is read even if the branch in which it starts is not.
      if (condition !== "if" && braces.isInBody && depth === depthOfStretch) return undefined;
      if (condition === "if") depth++;
      if (condition === "endif") depth--;
      current = { first: number, last: number, isConditional: depth > 0 };
    }
    current.last = number + parts.length - 1;
    if (!braces.isInBody) [stretch, depthOfStretch] = [current, depth];
    const isInBody = isDirective ? braces.isInBody : braces.read(line);

    let kind: Line["kind"] = "code";
    if (!isInBody && macro) kind = "definition";
    if (!isInBody && condition) kind = "condition";
    // Between a macro's name and its "(", any directive keeps the macro from being expanded.
    if (followsDirective && /^[\s\0]*\(/.test(line)) lines.push({ kind: "code", text: "#", number, stretch });
    if (/[^\s\0]/.test(line)) followsDirective = isDirective;

    const isJoined = !isDirective && /\S\\\n/.test(written);
    if (isInBody || isJoined || FALLS_THROUGH.test(written))
      lines.push({ kind, text: written, number, stretch, macro, condition });
    else if (isDirective)
      lines.push({ kind, text: line.replace(/(?<![\s\0])[\s\0]+$/, ""), number, stretch, macro, condition });
    else
      for (const [i, part] of parts.entries())
        if (part.trim() !== "")
          lines.push({ kind, text: (i > 0 ? SOFT_END : "") + part.trimEnd(), number: number + i, stretch });

    start += line.length + 1;
    number += parts.length;
  }
  return braces.isPlausible ? lines : undefined;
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
