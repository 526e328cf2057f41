// Commands get a result under its mode's own path. This makes that path as good as the usual one.
import { linkSync, readdirSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { replaceFile } from "../base/atomic.ts";
import { attempt } from "../base/attempt.ts";
import { folderOf } from "../base/paths.ts";
import { statOf } from "../base/stamp.ts";

/** A program may look for plugins or data beside itself, so whatever else is in the usual folder gets a link. */
export function linkNeighbours(goals: readonly BuiltGoal[]): void {
  const goal = goals.find(({ path, ownPath }) => path !== ownPath);
  if (goal === undefined) return;
  const [usual, own] = [folderOf(goal.path), folderOf(goal.ownPath)];
  const present = new Set(attempt(() => readdirSync(own)));
  for (const name of attempt(() => readdirSync(usual)) ?? []) {
    if (!present.has(name)) attempt(() => symlinkSync(`../${basename(usual)}/${name}`, `${own}/${name}`));
  }
}

/**
 * A command such as strip may put a new file in the result's place. The function that this returns then gives the usual
 * path the new file too, unless another mode's stands there by now.
 */
export function followReplacement({ path, ownPath }: BuiltGoal): () => void {
  let inode = statOf(ownPath)?.ino;
  return () => {
    const now = statOf(ownPath)?.ino;
    if (now === undefined || now === inode || statOf(path)?.ino !== inode) return;
    attempt(() => replaceFile(path, (temporary) => linkSync(ownPath, temporary)));
    inode = now;
  };
}
