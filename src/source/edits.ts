// Compares two versions of a header, and tells which macros have changed, provided that nothing else has. A condition under
// which there is nothing but definitions counts as a part of those.

import { numberIn } from "../base/collections.ts";
import type { Line } from "./anatomy.ts";

export interface Edit {
  /** Those whose definitions have changed, come or gone. */
  readonly macros: readonly string[];
  /** Some code is now on another line. */
  readonly movesLines: boolean;
}

/** Undefined if anything has changed in these lines but the definitions of macros, and the conditions around those alone. */
export function editBetween(oldLines: readonly Line[], newLines: readonly Line[]): Edit | undefined {
  const branches = new Map<string, number>();
  const rewritten = new Set(differences(branchesOfMacros(oldLines, branches), branchesOfMacros(newLines, branches)));
  const [old, now] = [withoutMacros(oldLines, rewritten), withoutMacros(newLines, rewritten)];
  const isOther = ({ kind }: Line): boolean => kind !== "definition";
  const [before, after] = [old.filter(isOther), now.filter(isOther)];
  if (before.length !== after.length || before.some(({ text }, i) => text !== after[i]?.text)) return undefined;
  const macros = [...rewritten, ...differences(placesOfMacros(old), placesOfMacros(now))];
  const movesLines = before.some(({ number }, i) => number !== after[i]?.number);
  return { macros, movesLines };
}

function differences(a: ReadonlyMap<string, string>, b: ReadonlyMap<string, string>): string[] {
  return [...new Set([...a.keys(), ...b.keys()])].filter((name) => a.get(name) !== b.get(name));
}

/** For each macro, its `#define` and `#undef` lines, each with its branch. `branches` numbers those by the conditions that lead there. */
function branchesOfMacros(lines: readonly Line[], branches: Map<string, number>): Map<string, string> {
  const definitions = new Map<string, string>();
  const open: number[] = [];
  for (const { kind, macro = "", condition, text } of lines) {
    if (kind === "definition") definitions.set(macro, `${definitions.get(macro) ?? ""}${open.at(-1)} ${text}\n`);
    else if (condition === "if") open.push(numberIn(branches, `${open.at(-1)} ${text}`));
    else if (condition === "el") open.push(numberIn(branches, `${open.pop()} ${text}`));
    else if (condition === "endif") open.pop();
  }
  return definitions;
}

/** For each macro, the places of its `#define` and `#undef` lines among the other lines. */
function placesOfMacros(lines: readonly Line[]): Map<string, string> {
  const places = new Map<string, string>();
  let place = 0;
  for (const { kind, macro = "" } of lines) {
    if (kind === "definition") places.set(macro, `${places.get(macro) ?? ""} ${place}`);
    else place++;
  }
  return places;
}

/** Less the definitions of these macros, and less each `#if` to `#endif` that had nothing else in it. */
function withoutMacros(lines: readonly Line[], macros: ReadonlySet<string>): Line[] {
  const kept: Line[] = [];
  /** For each open `#if`: where it stands in `kept`, and how many definitions had gone before it. */
  const open: { start: number; gone: number }[] = [];
  let gone = 0;
  for (const line of lines) {
    if (line.kind === "definition" && macros.has(line.macro ?? "")) {
      gone++;
      continue;
    }
    if (line.condition === "if") open.push({ start: kept.length, gone });
    kept.push(line);
    const group = line.condition === "endif" ? open.pop() : undefined;
    const isEmptied = group && gone > group.gone && kept.slice(group.start).every(({ kind }) => kind === "condition");
    if (isEmptied) kept.length = group.start;
  }
  return kept;
}
