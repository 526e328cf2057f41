// Spells values for a smake.yaml as a person would.

import { extname } from "node:path";
import type { Item } from "../../base/item.ts";
import { folderOf, within } from "../../base/paths.ts";
import type { World } from "../../world/world.ts";

/** Leaves out whatever is empty. */
export function pruned(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    return Array.isArray(value) && value.length === 0 ? undefined : value;
  }
  const entries = Object.entries(value).flatMap(([key, inner]) =>
    pruned(inner) === undefined ? [] : [[key, pruned(inner)]],
  );
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

/** One line where that is short and unambiguous. */
export function listText(items: readonly (Item | string)[] = []): string | string[] {
  const texts = items.map((item) => (typeof item === "string" ? item : item.text)).filter((text) => text !== "");
  return texts.length > 0 &&
    (texts.length === 1 || texts.join(", ").length < 80) &&
    !texts.some((text) => text.includes(",") && texts.length > 1)
    ? texts.join(", ")
    : texts;
}

/**
 * `src/*.c` where that means the same files, so that new ones are picked up. A glob may need up to `mostExcluded` files
 * taken out, if it still stands for several times as many.
 */
export function asGlobs(
  files: readonly string[],
  world: World,
  mostExcluded: number,
): { sources: string[]; excludes: string[] } {
  const wanted = new Set(files);
  const [sources, excludes] = [new Set<string>(), new Set<string>()];
  for (const file of files) {
    const folder = folderOf(file);
    const alike = world
      .list(folder)
      .flatMap(({ name }) => (extname(name) === extname(file) ? within(folder, name) : []));
    const others = alike.filter((path) => !wanted.has(path));
    const isWorthIt =
      alike.includes(file) &&
      extname(file) !== "" &&
      alike.length > 1 &&
      others.length <= mostExcluded &&
      alike.length > 3 * others.length &&
      !/[*?[{]/.test(folder);
    sources.add(isWorthIt ? within(folder, `*${extname(file)}`) : file);
    for (const path of isWorthIt ? others : []) excludes.add(path);
  }
  return { sources: [...sources], excludes: [...excludes] };
}
