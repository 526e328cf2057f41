// "Did you mean …?"

import { distance } from "fastest-levenshtein";
import { badInput, type SmakeError } from "./diagnostic.ts";
import type { Item } from "./item.ts";

/** The known name closest to `typed`, if it is close enough to be a typo. */
export function nearest(typed: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const apart = distance(typed.toLowerCase(), name.toLowerCase());
    if (apart < bestDistance && apart < Math.max(typed.length, name.length)) [best, bestDistance] = [name, apart];
  }
  return best;
}

/** A remedy for an unknown name: the nearest known one, or else what there is to choose from. */
export function suggestion(typed: string, known: Iterable<string>, plural: string): string {
  const names = [...known];
  const close = nearest(typed, names);
  if (close !== undefined) return `did you mean '${close}'?`;
  if (names.length === 0) return `there are no ${plural}`;
  return `the ${plural} are ${names.slice(0, 30).join(", ")}${names.length > 30 ? ", …" : ""}`;
}

/** The error for a name that is none of the `known` ones. `what` is their kind, such as "build". */
export function unknownName(what: string, { text, at }: Item, known: Iterable<string>): SmakeError {
  return badInput(`unknown ${what} '${text}'`, suggestion(text, known, `${what}s`), at());
}

/** Whether one key was missed, added, mistyped or swapped with the next, or the two differ only in case. */
export function isTypo(typed: string, known: string): boolean {
  const [a, b] = [typed.toLowerCase(), known.toLowerCase()];
  const first = [...a].findIndex((char, i) => char !== b[i]);
  return distance(a, b) <= 1 || a.slice(0, first) + a.charAt(first + 1) + a.charAt(first) + a.slice(first + 2) === b;
}
