// Follows a source's includes, for the choice of batches and precompiled headers.

import type { SearchPath } from "../../action/rule.ts";
import { memoized } from "../../base/collections.ts";
import { below, isSystemPath } from "../../base/paths.ts";
import type { FileKind } from "../../base/stamp.ts";
import { Includes, placesFor } from "../../source/includes.ts";
import { isStandardHeader } from "../../source/languages.ts";
import { type Outline, outlineOf, withoutDeadBranches } from "../../source/outline.ts";
import type { HeaderName } from "../../source/references.ts";
import type { World } from "../../world/world.ts";
import type { CompileGroup } from "../context.ts";

/** The choice of headers reads them in order, and those that include each other through ".." get ever longer names. */
const LONGEST_PATH = 1000;

export class ProjectHeaders {
  private readonly search: SearchPath;
  private readonly generated: ReadonlySet<string>;
  private readonly includes: Includes;

  constructor(
    private readonly group: CompileGroup,
    private readonly world: World,
  ) {
    this.search = group.compilation.rule.search as SearchPath;
    this.generated = new Set(group.compilation.rule.after);
    this.includes = new Includes({ kind: (path) => this.kind(path), digest: (path) => world.digest(path) });
  }

  /** Undefined for a generator's output, which is never read: a first build would not find it, and so would plan otherwise. */
  text(path: string): string | undefined {
    return this.generated.has(path) ? this.group.written.get(path) : this.world.text(path);
  }

  readonly outline: (path: string) => Outline = memoized((path) =>
    withoutDeadBranches(outlineOf(this.text(path) ?? ""), (header) => !this.find(header, path)),
  );

  find(header: HeaderName, includer: string): string | undefined {
    return placesFor(header, includer, this.search).find((path) => this.kind(path) === "file");
  }

  origin(path: string): "project" | "generated" | "outside" {
    if (this.generated.has(path) || path.length > LONGEST_PATH) return "generated";
    return path[0] === "/" && below(process.cwd(), path) === undefined ? "outside" : "project";
  }

  /** The files and all the headers that they may read but for the standard library's, or undefined if that cannot be told. */
  reachedFrom(files: readonly string[]): string[] | undefined {
    const reached = new Set<string>();
    const enter = (path: string): boolean => {
      if (this.generated.has(path)) reached.add(path);
      return !this.generated.has(path) && !this.isStandard(path);
    };
    for (const file of files.filter(enter)) {
      const { paths, complete } = this.includes.follow(file, this.search, enter);
      if (!complete) return undefined;
      for (const path of paths) reached.add(path);
    }
    return [...reached];
  }

  private isStandard(path: string): boolean {
    if (!isSystemPath(path) || this.origin(path) !== "outside") return false;
    const names = this.search.angle.flatMap((folder) => below(folder, path) ?? []);
    return (
      /\/(gcc|clang|c\+\+)\//.test(path) ||
      names.some((name) => isStandardHeader(name) && (name.includes(".") || !/^[A-Z]/.test(name)))
    );
  }

  private kind(path: string): FileKind {
    return this.generated.has(path) ? "file" : this.world.kind(path);
  }
}
