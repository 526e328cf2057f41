// Turns a build with `each` into one build for each file, and one for the sources that they share.

import { badInput, type Diagnostic } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { fromRoot, operand, stem } from "../../base/paths.ts";
import { isHeader } from "../../source/languages.ts";
import { expandGlob, isGlob, pathMatcher } from "../../world/globs.ts";
import { matchesNothing } from "../../world/missing.ts";
import type { WorldContext } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import type { Condition } from "../condition.ts";
import { merged } from "../layers.ts";
import { type Build, type Layer, newBuild } from "../model.ts";

/** What stays with the shared build. A program gets all of it by depending on that. */
const SHARED_ONLY: Partial<Build> = {
  sources: [],
  each: [],
  generators: [],
  embeds: [],
  configured: [],
  output: undefined,
  filename: undefined,
  dependencies: [],
  libraries: [],
  packages: [],
  linkageFlags: [],
  publicFlags: [],
  publicLinkageFlags: [],
};

/** The shared build keeps the name. `taken` tells of the names that other builds have. */
export function expandEach(
  name: string,
  layers: readonly Layer[],
  taken: (name: string) => boolean,
  cwd: string,
  { world, warnings }: Pick<WorldContext, "world" | "warnings">,
): Map<string, Layer[]> {
  const { sources, excludes, at } = merged(layers);
  const isExcluded = pathMatcher(excludes, cwd, world);
  // A file that `sources` names outright is shared, even if a glob under `each` matches it.
  const named = new Set(
    [sources, ...layers.map(({ part }) => part.sources)].flat().map(({ text }) => fromRoot(cwd, text)),
  );
  const programs = new Map<string, { readonly file: Item; readonly conditions: (Condition | undefined)[] }>();
  for (const { condition, part } of layers) {
    for (const item of part.each) {
      for (const path of filesOf(item, cwd, world, warnings)) {
        if (isExcluded(path) || named.has(path) || isHeader(path)) continue;
        const file = { text: operand(cwd, path), at: item.at };
        const program = programs.get(stem(path)) ?? { file, conditions: [] };
        if (taken(stem(path)) || program.file.text !== file.text) {
          throw badInput(
            `${file.text} would be the program '${stem(path)}', and ${taken(stem(path)) ? "a build has that name" : `so would ${program.file.text}`}`,
            "rename one of them, or put the file under 'excludes' and give it a build of its own",
            item.at(),
          );
        }
        program.conditions.push(condition);
        programs.set(stem(path), program);
      }
    }
  }
  const files = [...programs.values()].map(({ file }) => file);
  const forAll = (part: Build): Build => {
    const configured = part.configured.map((file) => ({ ...file, isPublic: true }));
    return { ...part, each: [], postlinks: [], configured, privateItems: [] };
  };
  const shared: Layer[] = layers.map(({ condition, part }) => ({ condition, part: forAll(part) }));
  shared.push({ part: newBuild(name, { at, type: "objects", excludes: files, family: name, isOptional: false }) });
  const isOptional = layers.some(({ condition, part }) => condition && part.excludes.length + part.each.length > 0);
  const inherited = layers.map(({ condition, part }) => ({ condition, part: { ...part, ...SHARED_ONLY } }));
  const own = [...programs].map(([program, { file, conditions }]): [string, Layer[]] => {
    const part = (fields: Partial<Build>): Build => newBuild(program, { at, ...fields });
    const sourced = conditions.map((condition) => ({ condition, part: part({ sources: [file] }) }));
    const last = { part: part({ dependencies: [{ text: name, at }], family: name, isOptional }) };
    return [program, [...inherited, ...sourced, last]];
  });
  return new Map([[name, shared], ...own]);
}

function filesOf(item: Item, cwd: string, world: World, warnings: Diagnostic[]): string[] {
  if (!isGlob(item.text, cwd, world)) return [fromRoot(cwd, item.text)];
  const files = expandGlob(item.text, cwd, world);
  if (files.length === 0) warnings.push(matchesNothing(item));
  return files;
}
