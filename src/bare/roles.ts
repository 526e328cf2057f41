// Says what each source of a bare folder is to each program.

import { basename } from "node:path";
import type { BareObject, BareProgram, HeaderConflict } from "../action/bare.ts";
import { groupBy, memoized } from "../base/collections.ts";
import { folderOf } from "../base/paths.ts";
import { languageOf } from "../source/languages.ts";
import type { NearestHeaders } from "./headers.ts";
import { isExtra, isFor, isStandIn, type Places } from "./places.ts";

/** What a build of a bare folder needs to know of it. The paths start at that folder. */
export interface BareBuild {
  /** Undefined for the sources that the programs share. */
  readonly program?: BareProgram & { readonly isExtra?: boolean };
  readonly mains: readonly string[];
  readonly natureOf: (source: string) => BareObject["nature"];
  readonly conflictsOf: (source: string) => readonly HeaderConflict[];
}

export interface Role {
  /**
   * An `own` source is linked even without need, if it does no harm. A `part` is one that another file includes. A
   * `neighbour` lies with another program, and a `stand-in` is a test's mock.
   */
  readonly role: "main" | "own" | "shared" | "part" | "neighbour" | "stand-in";
  /** It lies with tests, examples or old copies. */
  readonly isExtra: boolean;
  /** For one that is not its own: whether this program is the one that it lies with, or another, or none is. */
  readonly owner: "this" | "other" | "none";
}

/** Sorts the sources of a folder when its project is read. */
export class Roles {
  /** The sources that are no programs. */
  readonly rest: readonly string[];
  /** Those of them that no other file includes. */
  readonly whole: readonly string[];
  readonly shared: BareBuild;
  private readonly byOwner: ReadonlyMap<string | undefined, readonly string[]>;

  constructor(
    sources: readonly string[],
    headers: readonly string[],
    places: Places,
    private readonly search: NearestHeaders,
  ) {
    const { mains } = places;
    const [all, programs] = [new Set(sources), new Set(mains)];
    // A source that includes a program is another way to build that one.
    const includesProgram = (path: string): boolean => {
      const names = this.includedBy([path]);
      return names.length > 0 && mains.some(namedAmong(names));
    };
    this.rest = sources.filter((path) => !programs.has(path) && !includesProgram(path));
    const parts = new Set(this.rest.filter(namedAmong(this.includedBy([...this.rest, ...headers]))));
    this.whole = this.rest.filter((path) => !parts.has(path));
    this.byOwner = groupBy(this.whole, (path) => places.ownerOf(path));
    this.shared = {
      mains,
      // A batch, or a module of the standard library, is no source of the folder.
      natureOf(source) {
        if (!all.has(source)) return "made";
        return parts.has(source) ? "part" : undefined;
      },
      conflictsOf: (source) => (all.has(source) ? search.conflictsOf(source) : []),
    };
  }

  programOf(main: string, isLone: boolean): BareProgram {
    const included = this.includedBy([main]);
    const isInMain = namedAmong(included);
    const own = this.byOwner.get(main)?.filter((path) => !isInMain(path) && !isStandIn(path, main)) ?? [];
    return { main, own, included, isLone };
  }

  private includedBy(files: readonly string[]): string[] {
    const names = files.flatMap((file) => this.search.includesOf(file).map(({ name }) => name));
    return names.filter(languageOf).map((name) => name.replace(/^(\.\.?\/)+/, ""));
  }
}

/** A test for the paths that end in one of these names. */
function namedAmong(names: readonly string[]): (path: string) => boolean {
  const byFile = groupBy(names, (name) => basename(name));
  return (path) => byFile.get(basename(path))?.some((name) => `/${path}`.endsWith(`/${name}`)) ?? false;
}

/** For a link. The function that it returns takes a path from the bare folder. */
export function rolesIn(program: BareProgram, places: Places): (source: string, nature: BareObject["nature"]) => Role {
  const { main, own, included, isLone } = program;
  const [owned, isInMain] = [new Set(own), namedAmong(included)];
  const isNextDoor = memoized((folder: string) => !isFor(main, "testing") && places.isNextDoor(folder, folderOf(main)));
  const roleOf = (source: string, nature: BareObject["nature"]): Role["role"] => {
    if (source === main || nature === "made") return "main";
    if (owned.has(source)) return "own";
    if (nature === "part" || isInMain(source)) return "part";
    if (isStandIn(source, main)) return "stand-in";
    return isNextDoor(folderOf(source)) ? "neighbour" : "shared";
  };
  return (source, nature) => {
    const [role, extra, nearest] = [roleOf(source, nature), isExtra(source, main), places.ownerOf(source)];
    // Tests and examples must not take from a program what it would have without them.
    const isThis = nearest === main || (isLone && role === "shared" && !extra);
    const otherOwner = nearest === undefined ? "none" : "other";
    return { role, isExtra: extra && role !== "main", owner: isThis ? "this" : otherOwner };
  };
}
