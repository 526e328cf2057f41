// Follows a source's includes through the project's own headers, for the choice of batches and precompiled headers.
import type { Rule, SearchPath } from "../base/action.ts";
import { type HeaderName, placesFor } from "../base/includes.ts";
import { below } from "../base/paths.ts";
import type { Premises } from "../base/premises.ts";
import { type Outline, outlineOf } from "./outline.ts";

/** Headers that include each other through ".." have endlessly many spellings. */
const LONGEST_PATH = 1000;

export class ProjectHeaders {
  private readonly search: SearchPath;
  private readonly generated: ReadonlySet<string>;
  private readonly premises: Premises;
  private readonly outlines = new Map<string, Outline>();

  constructor(rule: Rule, premises: Premises) {
    this.search = rule.search as SearchPath;
    this.generated = new Set(rule.after);
    this.premises = premises;
  }

  outline(path: string): Outline {
    const outline = this.outlines.get(path) ?? outlineOf(this.premises.read(path).toString());
    this.outlines.set(path, outline);
    return outline;
  }

  find(header: HeaderName, includer: string): string | undefined {
    return placesFor(header, includer, this.search).find(
      (path) => this.generated.has(path) || this.premises.kind(path) === "file",
    );
  }

  /** A generated file is never read, since a first build would not find it and so would plan otherwise. */
  origin(path: string): "project" | "generated" | "outside" {
    if (this.generated.has(path) || path.length > LONGEST_PATH) return "generated";
    return path[0] === "/" && below(process.cwd(), path) === undefined ? "outside" : "project";
  }

  /** The project's headers that a source may include, each under one spelling. */
  reachedFrom(source: string): string[] {
    const byStamp = new Map([["", source]]);
    for (const file of byStamp.values()) {
      for (const directive of this.outline(file).directives) {
        const path = directive.type === "include" && directive.header ? this.find(directive.header, file) : undefined;
        const stamp = path !== undefined && this.origin(path) === "project" ? `${this.premises.files.stamp(path)}` : "";
        if (path !== undefined && !byStamp.has(stamp)) byStamp.set(stamp, path);
      }
    }
    return [...byStamp.values()].slice(1);
  }
}
