// Lists the files below a folder, in name order.
import { within } from "./paths.ts";
import type { FolderEntry, Premises } from "./premises.ts";

export interface WalkOptions {
  /** Whether to go into a folder. `depth` is 1 for those directly in the top one. */
  readonly enter?: (folder: string, depth: number, entry: FolderEntry) => boolean;
}

/** Follows symbolic links to folders, but never into a folder that it is already inside. */
export function* walk(top: string, premises: Premises, { enter }: WalkOptions = {}): Generator<string> {
  function* visit(folder: string, ancestors: readonly string[]): Generator<string> {
    const identity = `${premises.files.stamp(folder)}`;
    if (ancestors.includes(identity)) return;
    for (const entry of premises.list(folder)) {
      const path = within(folder, entry.name);
      if (entry.kind === "file") yield path;
      else if (entry.kind === "folder" && (enter?.(path, ancestors.length + 1, entry) ?? true)) {
        yield* visit(path, [...ancestors, identity]);
      }
    }
  }
  yield* visit(top, []);
}
