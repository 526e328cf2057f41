// Lists the files below a folder, in name order.

import { resolve } from "node:path";
import { memoized } from "../base/collections.ts";
import { below, within } from "../base/paths.ts";
import { readVersioned } from "../base/sealed.ts";
import { OUTPUT_MARK, statePath } from "../base/state-folder.ts";
import type { World } from "./world.ts";

/**
 * `enter` says whether to go into a folder, where `depth` is 1 for those directly in the top one. Symbolic links are
 * followed, but never into a folder that the walk is already inside.
 */
export function* walk(
  top: string,
  world: World,
  enter?: (folder: string, depth: number) => boolean,
): Generator<string> {
  const isInstalled = installedCopies(top, world);
  function* visit(folder: string, ancestors: readonly string[]): Generator<string> {
    const identity = `${world.files.stamp(folder)}`;
    if (ancestors.includes(identity)) return;
    const entries = world.list(folder);
    if (entries.some(({ name }) => name === OUTPUT_MARK)) return;
    for (const entry of entries) {
      const path = within(folder, entry.name);
      if (entry.kind === "file" && !isInstalled(path)) yield path;
      else if (entry.kind === "folder" && (enter?.(path, ancestors.length + 1) ?? true)) {
        yield* visit(path, [...ancestors, identity]);
      }
    }
  }
  yield* visit(top, []);
}

/** By world: the entries of the record of `smake install` that lie in the project. */
const recordIn = memoized((world: World) => {
  const path = statePath("installed");
  world.touch(path);
  const entries = readVersioned<Record<"path" | "digest" | "root", string>[]>(path, 1) ?? [];
  return new Map(
    entries.flatMap((entry) => [below(process.cwd(), entry.path) ?? []].flat().map((name) => [name, entry] as const)),
  );
}, new WeakMap());

/** A test for the copies that an install has put into the project. Only a walk that starts among them finds them. */
function installedCopies(top: string, world: World): (path: string) => boolean {
  return (path) => {
    const entry = recordIn(world).get(path);
    return (
      !!entry &&
      (top === "" || below(entry.root, `${resolve(top)}/`) === undefined) &&
      world.digest(path) === entry.digest
    );
  };
}
