// Turns the files that a compile read into facts: their content, and the absence of every file that would have been
// read instead, had it existed.
import { basename } from "node:path";
import type { Rule, SearchPath } from "../base/action.ts";
import { digestOf } from "../base/digest.ts";
import { type Fact, type FileTable, PRESENT } from "../base/files.ts";
import { findReferences, type HeaderName, placesFor, type References } from "../base/includes.ts";
import { isHeader } from "../base/languages.ts";
import { below, folderOf, within } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import type { FactGroup } from "./run.ts";

export interface Evidence extends FactGroup {
  /** Paths that the compiler may have acted on without listing them. Each must have been steady while it ran. */
  readonly unlisted: readonly string[];
}

export interface Followed {
  readonly paths: string[];
  /** False if an `#include MACRO` could not be followed. */
  readonly complete: boolean;
}

const LARGEST_ASSEMBLER_TEXT = 1024 * 1024;
const NO_SEARCH: SearchPath = { quote: [], angle: [], assembler: [], macroNames: [] };

function isSystemHeader(path: string): boolean {
  return /^\/usr\/(local\/)?(include|lib)\b/.test(path);
}

export function groupOf(facts: readonly Fact[], unlisted: readonly string[] = []): Evidence {
  return { id: digestOf(JSON.stringify(facts)), facts, unlisted };
}

export class HeaderTracker {
  private readonly files: FileTable;
  private readonly scanned = new Map<string, readonly [digest: string, References]>();
  private readonly places = new WeakMap<References, readonly [SearchPath, string[][]]>();
  private readonly groups = new WeakMap<SearchPath, Map<string, Evidence>>();

  constructor(files: FileTable) {
    this.files = files;
  }

  /** All that a compile depends on, given the source and headers that it read. */
  evidence(rule: Rule, read: readonly string[]): Evidence[] {
    const search = rule.search ?? NO_SEARCH;
    const known = this.groups.get(search) ?? new Map<string, Evidence>();
    this.groups.set(search, known);
    const groups = read.map((path) => {
      const old = known.get(path);
      const group = old?.facts.every((fact) => this.files.holds(fact)) ? old : this.evidenceOfFile(path, rule, search);
      known.set(path, group);
      return group;
    });
    const computed = this.evidenceOfMacros(read, search);
    return [...groups, ...[computed, this.evidenceOfTwins(read, search)].filter(({ facts }) => facts.length > 0)];
  }

  /** A quick guess at what a compile will read or miss, good enough to know which saves concern it. */
  foresee(rule: Rule, source: string): string[] {
    const forced = (rule.optionalInputs ?? []).filter((path) => isHeader(path));
    const paths = [source, ...forced].flatMap((file) => this.follow(rule, file, (path) => !isSystemHeader(path)).paths);
    const places = paths.flatMap((path) => this.includePlaces(path, rule.search ?? NO_SEARCH).flat());
    return [...paths, ...places];
  }

  /** The headers outside the system's folders that a file's own `#include` lines name, under any `#if`. */
  ownIncludes(rule: Rule, path: string): string[] {
    return this.included(path, rule.search ?? NO_SEARCH).filter((header) => !isSystemHeader(header));
  }

  usesClock(read: readonly string[]): boolean {
    return read.some((path) => this.references(path).usesClock);
  }

  /** Without the compiler's help: every file that the source's `#include` lines can reach, under any `#if`. */
  follow(rule: Rule, source: string, enter: (path: string) => boolean = () => true): Followed {
    const search = rule.search ?? NO_SEARCH;
    const paths = new Set([source]);
    const reach = (header: HeaderName, includer: string): void => {
      const found = placesFor(header, includer, search).filter((path) => this.files.kind(path) === "file");
      // The includer is passed over for the sake of #include_next.
      const next = found.find((path) => path !== includer);
      if (next !== undefined && enter(next) && !this.isAlias(next, paths)) paths.add(next);
    };
    let complete = true;
    for (let size = 0; size !== paths.size; ) {
      size = paths.size;
      for (const path of paths) for (const header of this.references(path).includes) reach(header, path);
      const macros = this.macroNames([...paths], search);
      complete = true;
      for (const path of [...paths]) {
        for (const macro of this.references(path).computedIncludes) {
          const names = macros.filter(([name]) => name === macro);
          // System headers do this under conditions that seldom hold, and would make every build run for ever.
          if (names.length === 0 && !isSystemHeader(path)) complete = false;
          for (const [, name] of names) reach({ name, quoted: true }, path);
        }
      }
    }
    return { paths: [...paths], complete };
  }

  /** Headers that include each other through ".." or a link to their own folder have endlessly many spellings. */
  private isAlias(path: string, paths: ReadonlySet<string>): boolean {
    if (paths.has(path) || !/\.\.|(?:^|\/)([^/]+)\/(?:.*\/)?\1\//.test(path)) return false;
    const identity = (file: string): string => `${this.files.stamp(file)}`;
    return [...paths].some((other) => basename(other) === basename(path) && identity(other) === identity(path));
  }

  private evidenceOfFile(path: string, rule: Rule, search: SearchPath): Evidence {
    const { includes, probes } = this.references(path);
    const folders = [...search.quote, ...search.angle];
    const shadows = folders.flatMap((folder, position) => {
      const name = below(folder, path);
      return name === undefined ? [] : folders.slice(0, position).map((earlier) => within(earlier, name));
    });
    for (const header of includes) {
      // Without a depfile, an include that is found nowhere today may be found anywhere tomorrow.
      if (!rule.depfile) shadows.push(...placesFor(header, path, search));
      else if (header.quoted) shadows.push(within(folderOf(path), header.name));
    }
    const probed = probes.flatMap((header) => placesFor(header, path, search));
    // What the assembler includes may name further files. Large files are data, and are not searched.
    const contents = new Set([path]);
    for (const file of contents) {
      const names =
        file === path || (this.files.stamp(file)?.[0] ?? LARGEST_ASSEMBLER_TEXT) < LARGEST_ASSEMBLER_TEXT
          ? this.references(file).data
          : [];
      for (const place of names.flatMap((name) => dataPlaces(name, search))) contents.add(place);
    }
    return this.gather([...contents], shadows, probed);
  }

  /** gcc takes an exact copy of a `#pragma once` header for that header, and leaves it out of the depfile. */
  private evidenceOfTwins(read: readonly string[], search: SearchPath): Evidence {
    const own = read.filter((path) => !isSystemHeader(path));
    const listed = new Set(read);
    const unread = own.flatMap((path) => this.included(path, search)).filter((path) => !listed.has(path));
    const contents = new Set(own.map((path) => this.files.digest(path)));
    const twins = unread.filter((path) => contents.has(this.files.digest(path)));
    return this.gather(twins, [], []);
  }

  /** Where a macro supplies a name, any name that a macro holds may be the one. */
  private evidenceOfMacros(read: readonly string[], search: SearchPath): Evidence {
    const own = read.filter((path) => !isSystemHeader(path));
    const shadows: string[] = [];
    const probed: string[] = [];
    let data: string[] = [];
    for (const path of read) {
      const { computedIncludes, computedProbe, computedData } = this.references(path);
      if (computedIncludes.length > 0) shadows.push(...own.map((other) => within(folderOf(path), basename(other))));
      if (computedIncludes.length > 0 || computedProbe) {
        for (const [, name] of this.macroNames(read, search)) {
          probed.push(...placesFor({ name, quoted: true }, path, search));
        }
      }
      if (computedData && data.length === 0) {
        const names = [...own.flatMap(stringLiterals), ...search.macroNames.map(([, name]) => name)];
        data = names.flatMap((name) => dataPlaces(name, search)).filter((file) => this.files.kind(file) === "file");
      }
    }
    return this.gather(data, shadows, probed);
  }

  private gather(contents: readonly string[], shadows: readonly string[], probed: readonly string[]): Evidence {
    const facts = new Map<string, string>();
    for (const path of [...shadows, ...probed]) facts.set(path, this.files.presence(path));
    const present = [...facts.keys()].filter((path) => facts.get(path) === PRESENT);
    for (const path of contents) facts.set(path, this.files.digest(path));
    return groupOf([...facts], [...contents, ...probed, ...present]);
  }

  private macroNames(paths: readonly string[], search: SearchPath): (readonly [string, string])[] {
    return [...search.macroNames, ...paths.flatMap((path) => this.references(path).macroNames)];
  }

  private included(path: string, search: SearchPath): string[] {
    return this.includePlaces(path, search).flatMap(
      (places) => places.find((place) => this.files.kind(place) === "file") ?? [],
    );
  }

  /** For each of a file's `#include` lines, where the compiler looks. A header's are kept, since many compiles ask. */
  private includePlaces(path: string, search: SearchPath): readonly string[][] {
    const references = this.references(path);
    const old = this.places.get(references);
    if (old?.[0] === search) return old[1];
    const places = references.includes.map((header) => placesFor(header, path, search));
    if (isHeader(path)) this.places.set(references, [search, places]);
    return places;
  }

  private references(path: string): References {
    const digest = this.files.digest(path);
    const old = this.scanned.get(path);
    if (old?.[0] === digest) return old[1];
    // Devices and pipes report no size, and reading one might never end.
    const text = this.files.stamp(path)?.[0] ? readText(path) : "";
    // The copy holds none of the file's text, as the pieces that a pattern cuts from it would.
    const references = structuredClone(findReferences(text));
    this.scanned.set(path, [digest, references]);
    return references;
  }
}

function dataPlaces(name: string, search: SearchPath): string[] {
  return search.assembler.map((folder) => within(folder, name));
}

function stringLiterals(path: string): string[] {
  return [...readText(path).matchAll(/"(?=([^"\\\n\0]{1,255})\\?")/g)].flatMap((match) => match[1] ?? []);
}
