// Tells where a file has a word: in its code, in a condition, or in the definition of a macro. Only the lines with that word
// are looked at, since the system's headers are long and are asked about a few words only.

import { cached } from "../base/collections.ts";
import { CONDITION, DEFINITION, withoutComments } from "./comments.ts";

export interface Mention {
  /** A *choice* is a condition under which there is nothing but definitions. */
  readonly kind: "code" | "condition" | "choice" | "definition";
  /** The macro of a definition, or all those under a choice. */
  readonly macros: readonly string[];
  /** For a definition: its macro has parameters. */
  readonly isFunctionLike?: boolean;
  /** For code: what follows the word shows that it is not called, as with a struct's member. */
  readonly isUncalled?: boolean;
}

/** What a `##` can put together. */
export interface Paste {
  readonly result: RegExp;
  /** Absent if the file's definitions are not known. */
  readonly macro?: string;
}

/** In lines. A chain of a thousand `#elif`s would otherwise be read once for each. */
const LONGEST_CHOICE = 200;
const DEFINES = /#\s*(?:define|undef)\s+(\w+)/g;
/** A comma or a bracket would not do: the word might then be a macro's argument, which that macro calls. */
const NO_CALL = /^\s*[;=.[]/;
const NONE: readonly Mention[] = [];
const IN_CODE: Mention = { kind: "code", macros: [] };

export class Vocabulary {
  /** False if the file has an odd spelling. All its words then count as code, even those of its comments. */
  readonly hasDefinitions: boolean;
  readonly words: ReadonlySet<string>;
  readonly pastes: readonly Paste[];
  private readonly text: string;
  private readonly known = new Map<string, readonly Mention[]>();
  private defined: ReadonlySet<string | undefined> | undefined;

  constructor(written: string) {
    const masked = withoutComments(written, false);
    this.hasDefinitions = masked !== undefined;
    this.text = masked ?? withLinesJoined(written);
    this.words = new Set(this.text.match(/\w+/g));
    if (this.hasDefinitions) this.pastes = this.startsOfLinesWith("##").flatMap((at) => pastesIn(this.lineAt(at)));
    else this.pastes = /##|%:|\?\?=/.test(this.text) ? [{ result: /^/ }] : [];
  }

  mentionsOf(word: string): readonly Mention[] {
    if (!this.words.has(word)) return NONE;
    return cached(this.known, word, () => this.startsOfLinesWith(word).map((start) => this.mentionAt(start, word)));
  }

  /** Whether it may define or undefine a macro. */
  mayDefine(name: string): boolean {
    if (!this.words.has(name)) return false;
    this.defined ??= new Set(Array.from(this.text.matchAll(DEFINES), ([, macro]) => macro));
    return !this.hasDefinitions || this.defined.has(name);
  }

  linesWith(word: string): string[] {
    return this.words.has(word) ? this.startsOfLinesWith(word).map((start) => this.lineAt(start)) : [];
  }

  private mentionAt(start: number, word: string): Mention {
    if (!this.hasDefinitions) return IN_CODE;
    const line = this.lineAt(start);
    const [, macro, parameters] = DEFINITION.exec(line) ?? [];
    if (macro !== undefined) return { kind: "definition", macros: [macro], isFunctionLike: parameters !== undefined };
    if (!CONDITION.test(line)) {
      const rests = line.split(word).slice(1);
      return rests.every((rest) => NO_CALL.test(rest)) ? { ...IN_CODE, isUncalled: true } : IN_CODE;
    }
    const macros = this.definitionsUnder(start + line.length + 1);
    return macros ? { kind: "choice", macros } : { kind: "condition", macros: [] };
  }

  /** The macros that are defined from `start` to the `#endif` of its branch. Undefined if anything else stands there. */
  private definitionsUnder(start: number): string[] | undefined {
    const macros: string[] = [];
    for (let [at, depth, count] = [start, 1, 0]; at < this.text.length && count < LONGEST_CHOICE; count++) {
      const line = this.lineAt(at);
      const [condition, macro] = [CONDITION.exec(line)?.[1], DEFINITION.exec(line)?.[1]];
      if (macro !== undefined) macros.push(macro);
      else if (condition === "if") depth++;
      else if (condition === "endif" && --depth === 0) return macros;
      else if (condition === undefined && line.trim() !== "") return undefined;
      at += line.length + 1;
    }
    return undefined;
  }

  private lineAt(start: number): string {
    const end = this.text.indexOf("\n", start);
    return this.text.slice(start, end === -1 ? undefined : end);
  }

  /** A word counts only where it stands whole. */
  private startsOfLinesWith(sought: string): number[] {
    const { text } = this;
    const starts: number[] = [];
    const isWord = /^\w/.test(sought);
    for (let at = text.indexOf(sought); at !== -1; at = text.indexOf(sought, at + 1)) {
      if (isWord && /\w/.test(text.charAt(at - 1) + text.charAt(at + sought.length))) continue;
      starts.push(text.lastIndexOf("\n", at) + 1);
      at = text.indexOf("\n", at);
      if (at === -1) break;
    }
    return starts;
  }
}

/** The trigraph `??/` joins lines only under some flags, so a text that has one is given both ways. */
function withLinesJoined(text: string): string {
  const plain = text.replace(/\\[ \t]*[\r\n]/g, "");
  return text.includes("??/") ? `${plain}\n${text.replace(/(\\|\?\?\/)[ \t]*[\r\n]/g, "")}` : plain;
}

function pastesIn(line: string): Paste[] {
  const [, macro, parameters = "", body = ""] = DEFINITION.exec(line) ?? [];
  if (body.includes("__VA_OPT__")) return [{ result: /^/, macro }];
  const variable = [...(parameters.match(/\w+/g) ?? []), "__VA_ARGS__"];
  return (body.match(/\w+(\s*##\s*\w+)+/g) ?? []).flatMap((chain) => {
    // An argument of several tokens cuts the chain in two: its first token ends one result, and its last begins the next.
    const pieces = chain.split(/\s*##\s*/).map((word, i, { length }) => {
      if (!variable.includes(word)) return word;
      return i === 0 || i === length - 1 ? "*" : "* *";
    });
    const results = pieces.join("").split(" ");
    return results.map((result) => ({ result: new RegExp(`^${result.replace(/\*+/g, "\\w*")}$`), macro }));
  });
}
