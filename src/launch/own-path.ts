// Commands get a result under its mode's own path. This makes that path as good as the usual one.

import { linkSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { attempt } from "../base/attempt.ts";
import { folderOf } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { escapeRegExp } from "../base/regexp.ts";
import { statOf } from "../base/stamp.ts";
import { replaceFile } from "../base/write.ts";

/** A program may look for plugins or data beside itself, so whatever else is in the usual folder gets a link. */
export function linkNeighbours(goals: readonly BuiltGoal[]): void {
  const goal = goals.find(({ path, ownPath }) => path !== ownPath);
  if (goal === undefined) return;
  const [usual, own] = [folderOf(goal.path), folderOf(goal.ownPath)];
  const present = new Set(listFolder(own));
  for (const name of listFolder(usual)) {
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
    attempt(() => replaceFile(path, (temporary) => linkSync(ownPath, temporary), { isResult: true }));
    inode = now;
  };
}

/**
 * A test may start another result of its build, by its usual path or from `dirname <>`. It must get the one that was
 * built with it.
 */
export function withOwnResults(command: string, results: readonly (readonly [usual: string, own: string])[]): string {
  // After any other folder's name, the same path is another project's.
  const start = String.raw`(?<=(?:^|[^\w.~/+-])(?:\./)?|(?:\$PWD|\$\{PWD\}|${escapeRegExp(process.cwd())})["']?/)`;
  const end = String.raw`(?!["']?[\w.~/+-])`;
  return results.reduce(
    (text, [usual, own]) => text.replace(new RegExp(start + escapeRegExp(usual) + end, "g"), () => own),
    command,
  );
}
