// The modules that one build can import, and what is wrong with them.

import { cached } from "../../base/collections.ts";
import { cycleOf, type Diagnostic, type Place, placeAt } from "../../base/diagnostic.ts";
import { nearest } from "../../base/suggest.ts";
import { isStandardModule, type ModuleScan, moduleLinesIn } from "../../source/modules.ts";
import type { World } from "../../world/world.ts";
import type { ModuleSource } from "../context.ts";

/** A source with what its scan has found, or is expected to find. */
export interface Scanned extends ModuleScan {
  readonly source: string;
}

export class ModuleGraph {
  readonly errors: Diagnostic[] = [];
  private readonly providers = new Map<string, ModuleSource>();
  private readonly closures = new Map<string, ReadonlySet<string>>();

  /** `sources` has the build's own first. */
  constructor(
    sources: readonly ModuleSource[],
    private readonly lacksStd: string,
    private readonly world: World,
  ) {
    for (const each of sources) {
      const rival = this.providers.get(each.name);
      if (rival === undefined) this.providers.set(each.name, each);
      else if (rival.source !== each.source) {
        const line = this.placeOf(rival.source, each.name, "module").line;
        const place = this.placeOf(each.source, each.name, "module");
        this.fail(
          `module '${each.name}' is also provided by ${rival.source}:${line}`,
          "rename one, or take one source out",
          place,
        );
      }
    }
  }

  provider(name: string): ModuleSource {
    return this.providers.get(name) as ModuleSource;
  }

  /** All that a source imports, directly or not, each after those that it imports. What is missing or in a cycle is left out. */
  importsOf({ source, requires }: Pick<Scanned, "source" | "requires">, trail: readonly string[] = []): Set<string> {
    const all = new Set<string>();
    for (const name of requires) {
      const provider = this.providers.get(name);
      const fail = (message: string, remedy: string): void =>
        this.fail(message, remedy, this.placeOf(source, name, "import"));
      if (provider === undefined) fail(`no source provides the module '${name}'`, this.remedyFor(name));
      else if (trail.includes(name))
        fail(`modules import each other: ${cycleOf(trail, name)}`, "move what they share into a module of its own");
      else {
        const closure = cached(this.closures, name, () => this.importsOf(provider, [...trail, name]));
        for (const each of [...closure, name]) all.add(each);
      }
    }
    return all;
  }

  private remedyFor(name: string): string {
    if (isStandardModule(name)) return this.lacksStd;
    const close = nearest(name, this.providers.keys());
    return close ? `did you mean '${close}'?` : "add its source to 'sources', or its library to 'dependencies'";
  }

  private fail(message: string, remedy: string, place: Place): void {
    if (!this.errors.some((old) => old.message === message && old.place?.file === place.file))
      this.errors.push({ severity: "error", message, remedy, place });
  }

  /** The source's first line, if a header or a macro has the name. */
  private placeOf(source: string, name: string, keyword: string): Place {
    const text = this.world.kind(source) === "file" ? this.world.text(source) : "";
    const lines = moduleLinesIn(text).filter((line) => line.name === name);
    return placeAt(source, text, (lines.find((line) => line.keyword === keyword) ?? lines[0])?.offset ?? 0);
  }
}
