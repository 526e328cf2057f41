// Folds each build's `extends` into it.
import { badInput, collecting, type Diagnostic } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { suggestion } from "../../base/suggest.ts";
import { type Build, type BuildLists, NO_LISTS } from "../model.ts";
import { DEEPEST_NESTING, tooDeep } from "../values/value.ts";
import type { WrittenBuild } from "./build.ts";

export function resolveExtends(written: readonly WrittenBuild[]): Map<string, Build> {
  const byName = new Map(written.map((entry) => [entry.build.name, entry]));

  /** Adds a build to `line` after its ancestors. One that two parents share counts once. */
  const gather = ({ build, parents }: WrittenBuild, trail: readonly string[], line: Set<Build>): Set<Build> => {
    for (const { text, at } of parents) {
      const parent = byName.get(text);
      if (parent === undefined) {
        throw badInput(`unknown build '${text}'`, suggestion(text, byName.keys(), "builds"), at());
      }
      if (trail.includes(text)) {
        const cycle = [...trail.slice(trail.indexOf(text)), text].join(" → ");
        throw badInput(
          `builds extend each other in a cycle: ${cycle}`,
          "move what they share into a build of its own",
          at(),
        );
      }
      if (trail.length > DEEPEST_NESTING) throw tooDeep(at());
      if (!line.has(parent.build)) gather(parent, [...trail, text], line);
    }
    return line.add(build);
  };

  return new Map(
    written.map((entry) => {
      const errors: Diagnostic[] = [];
      const line = collecting(errors, () => gather(entry, [entry.build.name], new Set()));
      return [entry.build.name, line ? [...line].reduce(extend) : { ...entry.build, errors }];
    }),
  );
}

function extend(parent: Build, child: Build): Build {
  const settings = Object.entries(child).filter(([, value]) => value !== undefined);
  const lists = (Object.keys(NO_LISTS) as (keyof BuildLists)[]).map((key) => [key, [...parent[key], ...child[key]]]);
  const flagsFor = (build: Build, file: Item): readonly Item[] =>
    build.fileFlags.findLast((entry) => entry.file.text === file.text)?.flags ?? build.flags;
  const fileFlags = [...parent.fileFlags, ...child.fileFlags].map(({ file }) => ({
    file,
    flags: [...flagsFor(parent, file), ...flagsFor(child, file)],
  }));
  return { ...parent, ...Object.fromEntries([...settings, ...lists]), fileFlags };
}
