// Works out where the sources of a tree without a project file look for their headers.
import { normalize } from "node:path";
import type { HeaderDoubt } from "../../action/action.ts";
import { type Item, implied } from "../../base/item.ts";
import { compareInTurn } from "../../base/lists.ts";
import { below, folderOf, nearness, operand, within } from "../../base/paths.ts";
import { quote } from "../../base/shell.ts";
import { isStandardHeader } from "../../source/languages.ts";
import { findReferences, type HeaderName } from "../../source/references.ts";
import type { Build } from "../model.ts";
import { isStandIn, isTestLike, type Places } from "./places.ts";

/** -iquote serves only "name", and -idirafter comes after the system's folders. gcc does not allow both. */
type SearchFolder = readonly [folder: string, option: "-I" | "-iquote" | "-idirafter"];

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
  return [...new Set([...roots, ...others])].map((folder) => {
    const names = headers.flatMap((header) => below(folder, header) ?? []);
    const servesAngled = names.some((name) => angled.has(name) && !isStandardHeader(name));
    if (!names.some(isStandardHeader) && (servesAngled || roots.has(folder))) return [folder, "-I"];
    return [folder, servesAngled ? "-idirafter" : "-iquote"];
  });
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
  private readonly holders = new Map<string, SearchFolder[]>();
  private readonly hasRivals: boolean;

  constructor(
    headers: readonly string[],
    private readonly texts: ReadonlyMap<string, string>,
    private readonly places: Places,
  ) {
    // Where no test can want it, a mock gives way to the installed header.
    const hasTests = places.mains.some(isTestLike);
    this.folders = searchFolders(headers, texts.values()).map(([folder, option]) => [
      folder,
      option === "-I" && !hasTests && isStandIn(`${folder}/`, "") ? "-idirafter" : option,
    ]);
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
  settingsFor(sources: readonly string[], more: readonly Item[]): Pick<Build, "idirs" | "flags" | "fileFlags"> {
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

  doubtsOf(source: string): HeaderDoubt[] {
    if (!this.hasRivals && !this.folders.some(([folder]) => this.isOthers(folder, folderOf(source)))) return [];
    const doubts = new Map<string, string | undefined>();
    const reached = new Set([source]);
    for (const file of reached) {
      for (const header of this.includesOf(file)) {
        const [first, ...others] = this.found(header, file, source);
        if (first === undefined) continue;
        reached.add(first.path);
        const rival = others.find(
          ({ path, rank }) => rank === first.rank && this.texts.get(path) !== this.texts.get(first.path),
        );
        if (rival || first.isOthers) doubts.set(first.path, rival?.path);
      }
    }
    return [...doubts];
  }

  /** The headers that an `#include` in `file` could mean when `source` is compiled, the nearest first. */
  private found({ name, quoted }: HeaderName, file: string, source: string): Found[] {
    const beside = normalize(within(folderOf(file), name));
    if (quoted && this.texts.has(beside)) return [{ path: beside, rank: "", isOthers: false }];
    if (!this.holders.has(name))
      this.holders.set(
        name,
        this.folders.filter(([folder]) => this.texts.has(normalize(within(folder, name)))),
      );
    const usable = this.holders
      .get(name)
      ?.filter(([, option]) => quoted || (option !== "-iquote" && !isStandardHeader(name)));
    return this.inOrder(usable ?? [], folderOf(source)).map(([folder]) => ({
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
