// Tells from their text whether edits to headers can make any difference to one source.
//
// If only comments and macro definitions have changed, the preprocessor does just what it did before, up to the moment at which
// it looks up the name of a changed macro. It can meet a name in the code, in the definition of a macro that it has met, or as
// the result of a `##`. So a name to which none of these leads is never looked up, and the compiler gets the same tokens.

import type { Anatomy, Line } from "./anatomy.ts";

export interface Edit {
  /** Those whose definitions have changed, come or gone. */
  readonly macros: readonly string[];
  /** Some code is now on another line. */
  readonly movesLines: boolean;
}

/** The compiler's own macros may lead to these. */
const BUILT_IN = /^(__.*|char|short|int|long|signed|unsigned|float|double)$/;

/** Undefined if anything has changed in these lines but the definitions of macros. */
export function editBetween(old: readonly Line[], now: readonly Line[]): Edit | undefined {
  const [before, after] = [old, now].map((lines) => lines.filter(({ kind }) => kind !== "definition")) as [
    Line[],
    Line[],
  ];
  if (before.length !== after.length || before.some(({ text }, i) => text !== after[i]?.text)) return undefined;
  const [earlier, later] = [definitionsIn(old), definitionsIn(now)];
  const macros = [...new Set([...earlier.keys(), ...later.keys()])].filter(
    (name) => earlier.get(name) !== later.get(name),
  );
  const movesLines = before.some(({ number }, i) => number !== after[i]?.number);
  return macros.some((name) => BUILT_IN.test(name)) ? undefined : { macros, movesLines };
}

/** For each macro, its `#define` and `#undef` lines, each with its place among the other lines. */
function definitionsIn(lines: readonly Line[]): Map<string, string> {
  const definitions = new Map<string, string>();
  let place = 0;
  for (const { kind, macro = "", text } of lines) {
    if (kind === "definition") definitions.set(macro, `${definitions.get(macro) ?? ""}${place} ${text}\n`);
    else place++;
  }
  return definitions;
}

/** Whether any of the words that the source is known to meet may lead to one of these names. `all` are the files that it reads. */
export function mayUse(
  names: readonly string[],
  met: readonly ReadonlySet<string>[],
  all: readonly Anatomy[],
): boolean {
  const sought = new Set(names);
  for (const name of sought) {
    if (met.some((words) => words.has(name))) return true;
    for (const { mentionedBy } of all) for (const macro of mentionedBy.get(name) ?? []) sought.add(macro);

    const pasters = all.flatMap(({ pastes }) => pastes.filter(([result]) => result.test(name)));
    for (const [, macro] of pasters.length > 0 && isMadeOfWords(name, all) ? pasters : []) {
      if (macro === undefined) return true;
      sought.add(macro);
    }
  }
  return false;
}

/** Whether it can be put together from two or more numbers and words of these files. */
function isMadeOfWords(name: string, all: readonly Anatomy[]): boolean {
  const isWord = (piece: string): boolean =>
    /^\d+$/.test(piece) ||
    all.some(({ words, tested, mentionedBy }) => words.has(piece) || tested.has(piece) || mentionedBy.has(piece));
  const ends = new Set([0]);
  for (const start of ends)
    for (let end = start + 1; end <= name.length; end++)
      if (end - start < name.length && !ends.has(end) && isWord(name.slice(start, end))) ends.add(end);
  return ends.has(name.length);
}
