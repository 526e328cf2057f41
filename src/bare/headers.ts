// Works out where the sources of a tree without a project file look for their headers.

import { normalize } from "node:path";
import type { HeaderConflict } from "../action/bare.ts";
import { compareInTurn, groupBy, memoized } from "../base/collections.ts";
import { type Item, implied } from "../base/item.ts";
import { folderOf, nearness, operand, within } from "../base/paths.ts";
import { quote } from "../base/shell.ts";
import { isStandardHeader } from "../source/languages.ts";
import { findReferences, type HeaderName } from "../source/references.ts";
import { isFor, isStandIn, type Places } from "./places.ts";

/** -iquote serves only "name", and -idirafter comes after the system's folders. gcc does not allow both. */
type SearchFolder = readonly [folder: string, option: "-I" | "-iquote" | "-idirafter"];

interface SearchSettings {
  readonly idirs: readonly Item[];
  readonly flags: readonly Item[];
  readonly fileFlags: readonly { readonly file: Item; readonly flags: readonly Item[] }[];
}

interface Found {
  readonly path: string;
  /** Equal for those that are equally near. */
  readonly rank: string;
  /** It lies with another program, or is a test's mock. */
  readonly isOthers: boolean;
}

/**
 * Lets sources include the headers by bare name, by their path from the top, and by their path below a folder called
 * include or src. `texts` are those of all the sources and headers.
 */
function searchFolders(headers: readonly string[], texts: Iterable<string>): SearchFolder[] {
  const angled = new Set(
    [...texts].flatMap((text) => [...text.matchAll(/#\s*include\s*<([^>\n]+)>/g)].map((match) => match[1])),
  );
  const roots = new Set(headers.flatMap((header) => /^(?:.*\/)?inc(?:lude)?(?=\/)/.exec(header) ?? []));
  const others = headers.flatMap((header) => ["", /^(?:.*\/)?src(?=\/)/.exec(header)?.[0] ?? "", folderOf(header)]);
  const namesIn = groupBy(headers.flatMap(spellingsOf), ([folder]) => folder);
  return [...new Set([...roots, ...others])].map((folder) => {
    const names = namesIn.get(folder)?.map(([, name]) => name) ?? [];
    const servesAngled = names.some((name) => angled.has(name) && !isStandardHeader(name));
    if (!names.some(isStandardHeader) && (servesAngled || roots.has(folder))) return [folder, "-I"];
    return [folder, servesAngled ? "-idirafter" : "-iquote"];
  });
}

/** Each folder above a file, with the file's name from there. */
function spellingsOf(path: string): (readonly [folder: string, name: string])[] {
  const parts = path.split("/");
  return parts.map((_, i) => [parts.slice(0, i).join("/"), parts.slice(i).join("/")]);
}

const flagFor = ([folder, option]: SearchFolder): Item => implied(`${option} ${quote(operand("", folder))}`);

function asSettings(folders: readonly SearchFolder[]): { idirs: Item[]; flags: Item[] } {
  return {
    idirs: folders.flatMap(([folder, option]) => (option === "-I" ? implied(folder || ".") : [])),
    flags: folders.filter(([, option]) => option !== "-I").map(flagFor),
  };
}

/** One order for all sources. */
export function headerSearch(headers: readonly string[], texts: Iterable<string>): { idirs: Item[]; flags: Item[] } {
  return asSettings(searchFolders(headers, texts));
}

/** The same, except that where several headers have a name, each source gets the nearest. */
export class NearestHeaders {
  readonly idirs: readonly Item[];
  private readonly folders: readonly SearchFolder[];
  private readonly includes: ReadonlyMap<string, readonly HeaderName[]>;
  /** The folders that have a header of this name. */
  private readonly holdersOf = memoized((name: string) => {
    const named = /(^|\/)\.*\//.test(name) ? undefined : new Set(this.spellings.get(name)?.map(([folder]) => folder));
    if (named?.size === 0) return [];
    return this.folders.filter(([folder]) => named?.has(folder) ?? this.texts.has(normalize(within(folder, name))));
  });
  private readonly spellings: ReadonlyMap<string, (readonly [folder: string, name: string])[]>;
  /** Whether a source in this folder would search one that lies with another program or a test. */
  private readonly searchesOthers = memoized((from: string) =>
    this.folders.some(([folder]) => this.isOthers(folder, from)),
  );
  private readonly hasRivals: boolean;

  constructor(
    headers: readonly string[],
    private readonly texts: ReadonlyMap<string, string>,
    private readonly places: Places,
  ) {
    // Where no test can want it, a mock gives way to the installed header.
    const hasTests = places.mains.some((main) => isFor(main, "testing"));
    this.folders = searchFolders(headers, texts.values()).map(([folder, option]) => [
      folder,
      option === "-I" && !hasTests && isStandIn(`${folder}/`, "") ? "-idirafter" : option,
    ]);
    this.spellings = groupBy([...texts.keys()].flatMap(spellingsOf), ([, name]) => name);
    this.idirs = asSettings(this.folders).idirs;
    this.includes = new Map([...texts].map(([path, text]) => [path, findReferences(text).includes]));
    this.hasRivals = [...this.includes].some(([path, all]) =>
      all.some((each) => this.found(each, path, path).length > 1),
    );
  }

  includesOf(path: string): readonly HeaderName[] {
    return this.includes.get(path) ?? [];
  }

  /** For a build of these sources. */
  settingsFor(sources: readonly string[], more: readonly Item[]): SearchSettings {
    if (!this.hasRivals) {
      const { idirs, flags } = asSettings(this.folders);
      return { idirs, flags: [...flags, ...more], fileFlags: [] };
    }
    // Every -iquote folder is searched before any other, so the -I folders have to stand among them too.
    const flagsIn = (folder: string): Item[] => [
      ...this.inOrder(this.folders, folder).flatMap((each) =>
        each[1] === "-I" ? [flagFor([each[0], "-iquote"]), flagFor(each)] : flagFor(each),
      ),
      ...more,
    ];
    // The entry of a subfolder must follow that of its parent.
    const [first = "", ...others] = [...new Set(sources.map(folderOf))].sort();
    return {
      idirs: [],
      flags: flagsIn(first),
      fileFlags: others.map((folder) => ({ file: implied(folder), flags: flagsIn(folder) })),
    };
  }

  conflictsOf(source: string): HeaderConflict[] {
    if (!this.hasRivals && !this.searchesOthers(folderOf(source))) return [];
    const conflicts = new Map<string, string | undefined>();
    const reached = new Set([source]);
    for (const file of reached) {
      for (const header of this.includesOf(file)) {
        const [first, ...others] = this.found(header, file, source);
        if (first === undefined) continue;
        reached.add(first.path);
        const rival = others.find(
          ({ path, rank }) => rank === first.rank && this.texts.get(path) !== this.texts.get(first.path),
        );
        if (rival || first.isOthers) conflicts.set(first.path, rival?.path);
      }
    }
    return [...conflicts];
  }

  /** The headers that an `#include` in `file` could mean when `source` is compiled, the nearest first. */
  private found({ name, quoted }: HeaderName, file: string, source: string): Found[] {
    const beside = normalize(within(folderOf(file), name));
    if (quoted && this.texts.has(beside)) return [{ path: beside, rank: "", isOthers: false }];
    const isUsable = ([, option]: SearchFolder): boolean => quoted || (option !== "-iquote" && !isStandardHeader(name));
    return this.inOrder(this.holdersOf(name).filter(isUsable), folderOf(source)).map(([folder]) => ({
      path: normalize(within(folder, name)),
      rank: this.distance(folder, folderOf(source)).join(),
      isOthers: this.isOthers(folder, folderOf(source)),
    }));
  }

  private inOrder(folders: readonly SearchFolder[], from: string): SearchFolder[] {
    return folders
      .map((each) => ({ each, distance: this.distance(each[0], from) }))
      .sort((a, b) => compareInTurn(a.distance, b.distance))
      .map(({ each }) => each);
  }

  private distance(folder: string, from: string): number[] {
    const { shared, steps } = nearness(from, folder);
    return [-shared, Number(this.isOthers(folder, from)), steps];
  }

  private isOthers(folder: string, from: string): boolean {
    return this.places.isNextDoor(folder, from) || isStandIn(`${folder}/`, from);
  }
}
