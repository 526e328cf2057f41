// Says what each source of a bare folder is to each program.
import type { Candidate, HeaderDoubt } from "../../action/action.ts";
import { folderOf } from "../../base/paths.ts";
import { languageOf } from "../../source/languages.ts";
import type { BareRoles } from "../model.ts";
import type { NearestHeaders } from "./headers.ts";
import { isAside, isStandIn, isTestLike, type Places } from "./places.ts";

export class Roles {
  /** The sources that are no programs. */
  readonly rest: readonly string[];
  /** Those of them that no other file includes. */
  readonly whole: readonly string[];
  private readonly parts: ReadonlySet<string>;
  private readonly doubts = new Map<string, HeaderDoubt[]>();

  constructor(
    sources: readonly string[],
    headers: readonly string[],
    private readonly places: Places,
    private readonly search: NearestHeaders,
  ) {
    const { mains } = places;
    // A source that includes a program is another way to build that one.
    this.rest = sources.filter((path) => !mains.includes(path) && !mains.some(this.includedBy([path])));
    this.parts = new Set(this.rest.filter(this.includedBy([...this.rest, ...headers])));
    this.whole = this.rest.filter((path) => !this.parts.has(path));
  }

  /** Those that a program gets even without need. */
  ownOf(main: string): string[] {
    const isInMain = this.includedBy([main]);
    return this.whole.filter((path) => this.places.ownerOf(path) === main && !isInMain(path) && !isStandIn(path, main));
  }

  /** `main` is "" for a library. `isLone` says that all other programs are tests. */
  rolesFor(main: string, own: readonly string[], isLone = false): BareRoles {
    const [owned, isInMain] = [new Set(own), this.includedBy([main])];
    const standingOf = (source: string): Candidate["standing"] => {
      if (source === main) return "main";
      if (owned.has(source)) return "own";
      if (this.parts.has(source)) return "part";
      if (isStandIn(source, main)) return "stand-in";
      if (!isTestLike(main) && this.places.isNextDoor(folderOf(source), folderOf(main))) return "neighbour";
      return "shared";
    };
    const isDisowned = (source: string, standing: Candidate["standing"]): boolean =>
      standing === "stand-in"
        ? this.places.ownerOf(source) === main
        : standing === "shared" && isLone && !isInMain(source) && !isAside(source, main);
    return {
      roleOf: (source) => {
        const doubts = this.doubtsOf(source).filter(([, rival]) => rival !== undefined || !isTestLike(main));
        const standing = standingOf(source);
        return {
          standing,
          ...(isDisowned(source, standing) && { isDisowned: true }),
          ...(isAside(source, main) && { isAside: true }),
          ...(doubts.length > 0 && { doubts }),
        };
      },
    };
  }

  private doubtsOf(source: string): HeaderDoubt[] {
    const doubts = this.doubts.get(source) ?? this.search.doubtsOf(source);
    this.doubts.set(source, doubts);
    return doubts;
  }

  private includedBy(files: readonly string[]): (path: string) => boolean {
    const names = files.flatMap((file) =>
      this.search
        .includesOf(file)
        .flatMap(({ name }) => (languageOf(name) ? `/${name.replace(/^(\.\.?\/)+/, "")}` : [])),
    );
    return (path) => names.some((name) => `/${path}`.endsWith(name));
  }
}
