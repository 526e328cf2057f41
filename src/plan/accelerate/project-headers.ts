// Follows a source's includes through the project's own headers, for the choice of batches and precompiled headers.
import type { Rule, SearchPath } from "../../action/action.ts";
import { below } from "../../base/paths.ts";
import type { FileKind } from "../../base/stamp.ts";
import { Includes, placesFor } from "../../source/includes.ts";
import { type Outline, outlineOf } from "../../source/outline.ts";
import type { HeaderName } from "../../source/references.ts";
import type { World } from "../../world/world.ts";

/** The choice of headers reads them in order, and those that include each other through ".." get ever longer names. */
const LONGEST_PATH = 1000;

export class ProjectHeaders {
  private readonly search: SearchPath;
  private readonly generated: ReadonlySet<string>;
  private readonly includes: Includes;
  private readonly outlines = new Map<string, Outline>();

  constructor(
    rule: Rule,
    private readonly world: World,
  ) {
    this.search = rule.search as SearchPath;
    this.generated = new Set(rule.after);
    this.includes = new Includes({ kind: (path) => this.kind(path), digest: (path) => world.digest(path) });
  }

  outline(path: string): Outline {
    const outline = this.outlines.get(path) ?? outlineOf(this.world.read(path).toString());
    this.outlines.set(path, outline);
    return outline;
  }

  find(header: HeaderName, includer: string): string | undefined {
    return placesFor(header, includer, this.search).find((path) => this.kind(path) === "file");
  }

  /** A generated file is never read, since a first build would not find it and so would plan otherwise. */
  origin(path: string): "project" | "generated" | "outside" {
    if (this.generated.has(path) || path.length > LONGEST_PATH) return "generated";
    return path[0] === "/" && below(process.cwd(), path) === undefined ? "outside" : "project";
  }

  /** The project's headers that a source may include, each under one spelling. */
  reachedFrom(source: string): string[] {
    return this.includes.follow(source, this.search, (path) => this.origin(path) === "project").paths.slice(1);
  }

  private kind(path: string): FileKind {
    return this.generated.has(path) ? "file" : this.world.kind(path);
  }
}
