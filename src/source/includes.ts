// Follows `#include` lines from file to file without a compiler, and so under every `#if`.
import type { SearchPath } from "../action/rule.ts";
import { folderOf, within } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { type FileKind, lookAt, sameStamp, statOf } from "../base/stamp.ts";
import { isCompiledModule, isHeader } from "./languages.ts";
import { findReferences, type HeaderName, type References } from "./references.ts";

/** How the files are seen: through the engine's file table, or through the planner's world. */
export interface FileView {
  kind(path: string): FileKind;
  digest(path: string): string;
}

export interface Followed {
  /** The source and each header that it may read, under one spelling. */
  readonly paths: string[];
  /** Further spellings of those headers. Links and ".." can give a header endlessly many, so these are not entered. */
  readonly aliases: string[];
  /** False if an `#include MACRO` could not be followed. */
  readonly complete: boolean;
}

export const NO_SEARCH: SearchPath = { quote: [], angle: [], assembler: [], macroNames: [] };

/** Whether it lies outside the system's folders. */
export function isOwnHeader(path: string): boolean {
  return !/^\/usr\/(local\/)?(include|lib)\b/.test(path);
}

/** Every place where the compiler might look for a header that `includer` names, in order. */
export function placesFor({ name, quoted }: HeaderName, includer: string, search: SearchPath): string[] {
  const folders = quoted ? [folderOf(includer), ...search.quote, ...search.angle] : search.angle;
  return folders.map((folder) => within(folder, name));
}

export class Includes {
  private readonly places = new WeakMap<References, readonly [SearchPath, string[][]]>();

  private readonly scanned = new Map<string, readonly [digest: string, References]>();

  constructor(private readonly view: FileView) {}

  /** Every file that the source can reach through the headers that `enter` accepts. */
  follow(source: string, search: SearchPath, enter: (path: string) => boolean = () => true): Followed {
    const [paths, aliases] = [new Set([source]), new Set<string>()];
    const byContent = new Map<string, string[]>([[this.view.digest(source), [source]]]);
    const reach = (places: readonly string[], includer: string): void => {
      // The includer is passed over for the sake of #include_next.
      const next = places.find((path) => path !== includer && this.view.kind(path) === "file");
      if (next === undefined || paths.has(next) || aliases.has(next) || !enter(next)) return;
      const alike = byContent.get(this.view.digest(next)) ?? [];
      if (alike.some((other) => isSameHeader(other, next))) return void aliases.add(next);
      paths.add(next);
      byContent.set(this.view.digest(next), [...alike, next]);
    };
    let complete = true;
    for (let size = 0; size !== paths.size; ) {
      for (const path of paths) for (const places of this.placesOf(path, search)) reach(places, path);
      size = paths.size;
      const macros = this.macroNames([...paths], search);
      complete = true;
      for (const path of [...paths]) {
        for (const macro of this.references(path).computedIncludes) {
          const names = macros.filter(([name]) => name === macro);
          // System headers do this under conditions that seldom hold, and would make every build run for ever.
          if (names.length === 0 && isOwnHeader(path)) complete = false;
          for (const [, name] of names) reach(placesFor({ name, quoted: true }, path, search), path);
        }
      }
    }
    return { paths: [...paths], aliases: [...aliases], complete };
  }

  /** The headers that a file's own `#include` lines find. */
  headersOf(path: string, search: SearchPath): string[] {
    return this.placesOf(path, search).flatMap((all) => all.find((place) => this.view.kind(place) === "file") ?? []);
  }

  /** For each of a file's `#include` lines, where the compiler looks. A header's are kept, since many compiles ask. */
  placesOf(path: string, search: SearchPath): readonly string[][] {
    const references = this.references(path);
    const old = this.places.get(references);
    if (old?.[0] === search) return old[1];
    const places = references.includes.map((header) => placesFor(header, path, search));
    if (isHeader(path)) this.places.set(references, [search, places]);
    return places;
  }

  macroNames(paths: readonly string[], search: SearchPath): (readonly [macro: string, name: string])[] {
    return [...search.macroNames, ...paths.flatMap((path) => this.references(path).macroNames)];
  }

  references(path: string): References {
    const digest = this.view.digest(path);
    const old = this.scanned.get(path);
    if (old?.[0] === digest) return old[1];
    // Devices and pipes report no size, and reading one might never end.
    const text = statOf(path)?.size && !isCompiledModule(path) ? readText(path) : "";
    // The copy holds none of the file's text, as the pieces that a pattern cuts from it would.
    const references = structuredClone(findReferences(text));
    this.scanned.set(path, [digest, references]);
    return references;
  }
}

/** One file that is reached in two folders is two headers, since each finds its own neighbours. */
function isSameHeader(one: string, other: string): boolean {
  const isSame = (a: string, b: string): boolean => sameStamp(lookAt(a).stamp, lookAt(b).stamp);
  return isSame(one, other) && isSame(folderOf(one), folderOf(other));
}
