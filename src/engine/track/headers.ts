// Turns the files that a compile read into facts: their content, and the absence of every file that would have been
// read instead, had it existed.

import { basename } from "node:path";
import type { SearchPath, SourceRule } from "../../action/rule.ts";
import { cached } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { below, folderOf, within } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { Includes, isOwnHeader, NO_SEARCH, placesFor } from "../../source/includes.ts";
import { isCompiledModule, isHeader } from "../../source/languages.ts";
import { currentSearch } from "../../toolchain/flags/generated.ts";
import { type Fact, type FileTable, PRESENT } from "../../world/files.ts";
import { contentsOf, type FactGroup, type Run } from "./run.ts";

export interface HeaderFacts extends FactGroup {
  /** Paths that the compiler may have acted on without listing them. Each must have been steady while it ran. */
  readonly unlisted: readonly string[];
  /** The files among them that the assembler reads. */
  readonly data?: readonly string[];
}

/** Begins the id of a group that the link takes over. */
export const FOR_LINK = "link:";
const LARGEST_ASSEMBLER_TEXT = 1024 * 1024;
export function groupOf(facts: readonly Fact[], unlisted: readonly string[] = []): HeaderFacts {
  return { id: digestOf(JSON.stringify(facts)), facts, unlisted };
}

export class HeaderTracker {
  readonly includes: Includes;
  private readonly groups = new WeakMap<SearchPath, Map<string, HeaderFacts>>();

  constructor(private readonly files: FileTable) {
    this.includes = new Includes(files);
  }

  /** All that a compile depends on, given the source and headers that it read. */
  facts(rule: SourceRule, read: readonly string[]): HeaderFacts[] {
    const search = currentSearch(rule) ?? NO_SEARCH;
    const groups = this.groupsOf(read, rule, search);
    const computed = this.factsOfMacros(read, search);
    const further = [computed, this.factsOfTwins(read, search), this.factsOfPrecompiled(read, rule, search)];
    const all = [...groups, ...further.filter(({ facts }) => facts.length > 0)];
    const data = all.flatMap((group) => group.data ?? []);
    return [...all, ...this.factsForLink(rule, data)];
  }

  /** Reads the headers of a compile's last run. Call it while the compiler works, and `facts` is quick afterwards. */
  readAhead(rule: SourceRule, last: Run): void {
    const search = currentSearch(rule) ?? NO_SEARCH;
    // Later compiles have mostly the same headers, and there may be no idle core then.
    if (this.groups.has(search)) return;
    const paths = last.discovered.flatMap(contentsOf).filter((path) => isHeader(path) || !isOwnHeader(path));
    for (const { facts } of this.groupsOf(paths, rule, search)) this.files.holdsAll(facts);
  }

  /** With link-time optimisation the object does not hold an `.incbin`'s data, so the link has to know of it. */
  factsForLink({ optimisesAtLink }: SourceRule, data: readonly string[]): HeaderFacts[] {
    const group = optimisesAtLink && data.length > 0 ? this.gather(data) : undefined;
    return group ? [{ ...group, id: FOR_LINK + group.id }] : [];
  }

  /** A quick guess at what a compile will read or miss, good enough to know which saves concern it. */
  foresee(rule: SourceRule, source: string): string[] {
    const { optionalInputs = [] } = rule;
    const search = currentSearch(rule) ?? NO_SEARCH;
    const paths = [source, ...optionalInputs.filter(isHeader)].flatMap(
      (file) => this.includes.follow(file, search, isOwnHeader).paths,
    );
    return [...paths, ...paths.flatMap((path) => this.includes.placesOf(path, search).flat())];
  }

  usesClock(read: readonly string[]): boolean {
    return read.some((path) => this.includes.references(path).usesClock);
  }

  private groupsOf(paths: readonly string[], rule: SourceRule, search: SearchPath): HeaderFacts[] {
    const known = cached(this.groups, search, () => new Map<string, HeaderFacts>());
    return paths.map((path) => {
      const old = known.get(path);
      const group = old && this.files.holdsAll(old.facts) ? old : this.factsOfFile(path, rule, search);
      known.set(path, group);
      return group;
    });
  }

  private factsOfFile(path: string, rule: SourceRule, search: SearchPath): HeaderFacts {
    const { includes, probes, embeds } = this.includes.references(path);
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
    for (const { name, quoted } of embeds) {
      const searched = [...(quoted ? [folderOf(path), rule.cwd] : []), ...(search.embed ?? [])];
      probed.push(...searched.map((folder) => within(folder, name)));
    }
    if (isCompiledModule(path)) probed.push(...(search.modules ?? []).map((folder) => within(folder, basename(path))));
    // What the assembler includes may name further files. Large files are data, and are not searched.
    const contents = new Set([path]);
    for (const file of contents) {
      const names =
        file === path || (this.files.stamp(file)?.[0] ?? LARGEST_ASSEMBLER_TEXT) < LARGEST_ASSEMBLER_TEXT
          ? this.includes.references(file).data
          : [];
      for (const place of names.flatMap((name) => dataPlaces(name, search))) contents.add(place);
    }
    return { ...this.gather([...contents], shadows, probed), data: [...contents].slice(1) };
  }

  /** A header that is read first gives way to a precompiled one of the user's, which no depfile lists. */
  private factsOfPrecompiled(read: readonly string[], { cwd }: SourceRule, search: SearchPath): HeaderFacts {
    const forced = (search.forced ?? []).map((name) =>
      placesFor({ name, quoted: true }, within(cwd, "source"), search),
    );
    const tried: string[] = [];
    const included = search.findsPrecompiled ? this.includes.placesOf(read[0] ?? "", search) : [];
    for (const places of [...forced, ...included]) {
      const found = places.findIndex((place) => this.files.kind(place) === "file");
      tried.push(...(found === -1 ? places : places.slice(0, found + 1)).filter(isOwnHeader));
      if (read.includes(places[found] as string)) break;
    }
    return this.gather([...tried.map((path) => `${path}.gch`), ...forced.map(([path]) => `${path}.pch`)]);
  }

  /** gcc takes an exact copy of a `#pragma once` header for that header, and leaves it out of the depfile. */
  private factsOfTwins(read: readonly string[], search: SearchPath): HeaderFacts {
    const own = read.filter(isOwnHeader);
    const listed = new Set(read);
    const unread = own.flatMap((path) => this.includes.headersOf(path, search)).filter((path) => !listed.has(path));
    const contents = new Set(own.map((path) => this.files.digest(path)));
    const twins = unread.filter((path) => contents.has(this.files.digest(path)));
    return this.gather(twins);
  }

  /** Where a macro supplies a name, any name that a macro holds may be the one. */
  private factsOfMacros(read: readonly string[], search: SearchPath): HeaderFacts {
    const own = read.filter(isOwnHeader);
    const shadows: string[] = [];
    const probed: string[] = [];
    let data: string[] = [];
    for (const path of read) {
      const { computedIncludes, computedProbes, computedData } = this.includes.references(path);
      if (computedIncludes.length > 0) shadows.push(...own.map((other) => within(folderOf(path), basename(other))));
      if (computedIncludes.length > 0 || computedProbes.length > 0) {
        for (const [, name] of this.includes.macroNames(read, search)) {
          probed.push(...placesFor({ name, quoted: true }, path, search));
        }
      }
      if (computedData && data.length === 0) {
        const names = [...own.flatMap(stringLiterals), ...search.macroNames.map(([, name]) => name)];
        data = names.flatMap((name) => dataPlaces(name, search)).filter((file) => this.files.kind(file) === "file");
      }
    }
    return { ...this.gather(data, shadows, probed), data };
  }

  gather(contents: readonly string[], shadows: readonly string[] = [], probed: readonly string[] = []): HeaderFacts {
    const facts = new Map<string, string>();
    for (const path of [...shadows, ...probed]) facts.set(path, this.files.presence(path));
    const present = [...facts.keys()].filter((path) => facts.get(path) === PRESENT);
    for (const path of contents) facts.set(path, this.files.digest(path));
    return groupOf([...facts], [...contents, ...probed, ...present]);
  }
}

export function dataPlaces(name: string, search: SearchPath): string[] {
  return search.assembler.map((folder) => within(folder, name));
}

function stringLiterals(path: string): string[] {
  return [...readText(path).matchAll(/"(?=([^"\\\n\0]{1,255})\\?")/g)].flatMap((match) => match[1] ?? []);
}
