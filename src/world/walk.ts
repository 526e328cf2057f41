// Lists the files below a folder, in name order.

import { within } from "../base/paths.ts";
import { OUTPUT_MARK } from "./state-folder.ts";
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
  function* visit(folder: string, ancestors: readonly string[]): Generator<string> {
    const identity = `${world.files.stamp(folder)}`;
    if (ancestors.includes(identity)) return;
    const entries = world.list(folder);
    if (entries.some(({ name }) => name === OUTPUT_MARK)) return;
    for (const entry of entries) {
      const path = within(folder, entry.name);
      if (entry.kind === "file") yield path;
      else if (entry.kind === "folder" && (enter?.(path, ancestors.length + 1) ?? true)) {
        yield* visit(path, [...ancestors, identity]);
      }
    }
  }
  yield* visit(top, []);
}
