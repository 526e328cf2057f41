// Tells from the texts of all that a source reads whether it can come to use a macro.
//
// If only comments and macro definitions have changed, the preprocessor does just what it did before, up to the moment at which
// it looks up the name of a changed macro. It can meet a name in the code, in the definition of a macro that it has met, or as
// the result of a `##`. So a name to which none of these leads is never looked up, and the compiler gets the same tokens.

import { type Mention, type Paste, Vocabulary } from "./vocabulary.ts";

/** What follows from one mention of a name: the source uses it, or its macros are to be sought too, or nothing. */
export type Consequence = (mention: Mention, file: Vocabulary, name: string) => "used" | "passed on" | "none";

/** What the compiler's own macros come to, beside numbers and names that start with "__". Some of them paste. */
const PREDEFINED = new Vocabulary(
  [
    "char short int long signed unsigned float double U L UL LL ULL",
    ...["INT32", "UINT32", "INT64", "UINT64", "INTMAX", "UINTMAX"].map((type) => `#define __${type}_C(c) c ## c`),
  ].join("\n"),
);
/** With more names to follow, compiling is quicker. */
const MOST_NAMES = 1000;
/** Seeking this many words in each file takes about as long as gathering the words of all. */
const MANY_WORDS = 500;

/** The compiler's own macros may lead to such a name. */
export function isReserved(name: string): boolean {
  return name.startsWith("__");
}

export class Uses {
  private readonly files: readonly Vocabulary[];
  private readonly pastes: readonly Paste[];
  private wordsSought = 0;
  private allWords: ReadonlySet<string> | undefined;

  constructor(files: readonly Vocabulary[]) {
    this.files = [PREDEFINED, ...files];
    this.pastes = this.files.filter(({ pastes }) => pastes.length > 0).flatMap(({ pastes }) => pastes);
  }

  /** Whether any of these names is used, or any of the macros that lead to them. */
  reach(names: readonly string[], consequenceOf: Consequence): boolean {
    const sought = new Set(names);
    for (const name of sought) {
      if (sought.size > MOST_NAMES) return true;
      for (const file of this.files.filter((each) => each.words.has(name)))
        for (const mention of file.mentionsOf(name)) {
          const consequence = mention.kind === "definition" ? "passed on" : consequenceOf(mention, file, name);
          if (consequence === "used") return true;
          for (const macro of consequence === "passed on" ? mention.macros : []) sought.add(macro);
        }

      const pasters = this.pastes.filter(({ result, macro }) => !(macro && sought.has(macro)) && result.test(name));
      for (const { macro } of pasters.length > 0 && this.isMadeOfWords(name) ? pasters : []) {
        if (macro === undefined) return true;
        sought.add(macro);
      }
    }
    return false;
  }

  /** Whether it is a macro that has parameters wherever it is defined, and so is expanded only before a bracket. */
  isFunctionLike(name: string): boolean {
    const mentions = this.files.flatMap((file) => file.mentionsOf(name));
    const definitions = mentions.filter(({ kind, macros }) => kind === "definition" && macros[0] === name);
    return definitions.length > 0 && definitions.every(({ isFunctionLike }) => isFunctionLike);
  }

  /** Whether it can be put together from two or more numbers and words of these files. */
  private isMadeOfWords(name: string): boolean {
    const isPiece = (text: string): boolean => /^\d/.test(text) || this.hasWord(text);
    // It is taken apart from the end, since few words end as a given name does, and many begin so.
    const starts = new Set([name.length]);
    for (const end of starts)
      for (let start = end === name.length ? 1 : 0; start < end; start++)
        if (!starts.has(start) && isPiece(name.slice(start, end)) && starts.add(start).has(0)) return true;
    return false;
  }

  private hasWord(word: string): boolean {
    if (++this.wordsSought === MANY_WORDS) this.allWords = new Set(this.files.flatMap(({ words }) => [...words]));
    return this.allWords?.has(word) ?? this.files.some(({ words }) => words.has(word));
  }
}
