// Puts the layers of the builds that a build `extends` before its own.

import { badInput, collecting, cycleOf, type Diagnostic } from "../../base/diagnostic.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Layer } from "../model.ts";
import { DEEPEST_NESTING, tooDeep } from "../values/value.ts";
import type { WrittenBuild } from "./build.ts";

export function resolveExtends(written: readonly WrittenBuild[]): Map<string, Layer[]> {
  const byName = new Map(written.map((entry) => [entry.build.name, entry]));

  /** Adds a build to `line` after its ancestors. One that two parents share counts once. */
  const gather = (entry: WrittenBuild, trail: readonly string[], line: Set<WrittenBuild>): Set<WrittenBuild> => {
    for (const item of entry.parents) {
      const { text, at } = item;
      const parent = byName.get(text);
      if (parent === undefined) throw unknownName("build", item, byName.keys());
      if (trail.includes(text)) {
        const remedy = "move what they share into a build of its own";
        throw badInput(`builds extend each other in a cycle: ${cycleOf(trail, text)}`, remedy, at());
      }
      if (trail.length > DEEPEST_NESTING) throw tooDeep(at());
      if (!line.has(parent)) gather(parent, [...trail, text], line);
    }
    return line.add(entry);
  };

  return new Map(
    written.map((entry) => {
      const errors: Diagnostic[] = [];
      const line = collecting(errors, () => gather(entry, [entry.build.name], new Set()));
      const layers = [...(line ?? [])].flatMap(({ build, conditional }) => [{ part: build }, ...conditional]);
      return [entry.build.name, line ? layers : [{ part: { ...entry.build, errors } }]];
    }),
  );
}
