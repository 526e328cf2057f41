// The user's store of fetched sources and of libraries that their own tools have built. docs/formats.md describes it.
import { existsSync, lstatSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { digestOf } from "../base/digest.ts";
import { statOf } from "../base/stamp.ts";
import { isAlive, ownIdentity } from "../process/folder-lock.ts";
import { statePath } from "../world/state-folder.ts";
import { claimFolder } from "../world/user-folder.ts";
import type { Outside } from "./context.ts";

const VERSION_FOLDER = "requires-v1";

export function storeIn(userFolder: string): string {
  return join(userFolder, VERSION_FOLDER);
}

/** A user without a cache folder of their own gets a store for this project alone. */
export function storeFolder({ userFolder, dryRun }: Outside): string {
  const own = storeIn(userFolder);
  return dryRun || claimFolder(own)
    ? (attempt(() => realpathSync(own)) ?? own)
    : resolve(statePath(`builds/@requires/${VERSION_FOLDER}`));
}

/** Gives `work` an empty folder in the store, from which a finished source can be moved into place in one step. */
export async function inScratch<T>(store: string, work: (folder: string) => Promise<T>): Promise<T> {
  const top = `${store}/tmp`;
  // What a smake that was killed has left.
  for (const name of attempt(() => readdirSync(top)) ?? [])
    if (!isAlive(name.replace(/\..*/, ""))) removeTree(`${top}/${name}`);
  mkdirSync(top, { recursive: true });
  const folder = mkdtempSync(`${top}/${ownIdentity()}.`);
  try {
    return await work(folder);
  } finally {
    removeTree(folder);
  }
}

/** Another smake may have put the same there first. */
export function moveIntoPlace(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  try {
    renameSync(from, to);
  } catch (error) {
    if (!statOf(to)?.isDirectory()) throw error;
  }
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** In hexadecimal, for file systems that ignore case. */
export function keyOf(parts: unknown): string {
  return Buffer.from(digestOf(JSON.stringify(parts)), "base64url")
    .toString("hex")
    .slice(0, 24);
}

export function storeStatistics(store: string): { sources: number; builds: number; bytes: number } {
  const namesIn = (folder: string): string[] => attempt(() => readdirSync(folder)) ?? [];
  const sizeOf = (path: string): number => {
    const stats = attempt(() => lstatSync(path));
    return stats?.isDirectory()
      ? namesIn(path).reduce((sum, name) => sum + sizeOf(`${path}/${name}`), 0)
      : (stats?.size ?? 0);
  };
  const builds = namesIn(`${store}/builds`).filter((name) => existsSync(`${store}/builds/${name}/done`));
  return { sources: namesIn(`${store}/sources`).length, builds: builds.length, bytes: sizeOf(store) };
}

export function namesStore(word: string): boolean {
  return word.includes(`/${VERSION_FOLDER}/`);
}
