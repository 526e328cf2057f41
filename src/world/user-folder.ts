// The folder in which smake keeps what all of a user's projects share.
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { ownFolders } from "../base/ownership.ts";
import { statOf } from "../base/stamp.ts";

/** No folder can be made there, so a user without a home builds without a cache. */
const NO_HOME = "/dev/null";

/** `startedIn` is the folder that a relative SMAKE_CACHE_DIR is taken from. */
export function userFolder(startedIn: string): string {
  const { SMAKE_CACHE_DIR, XDG_CACHE_HOME = "" } = process.env;
  const caches = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(attempt(homedir) || NO_HOME, ".cache");
  return SMAKE_CACHE_DIR ? resolve(startedIn, SMAKE_CACHE_DIR) : join(caches, "smake");
}

/** Makes it if need be. False if someone else can write to it, since what is there ends up in this user's programs. */
export function claimFolder(folder: string): boolean {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  // Under sudo, a folder that root made in the user's home would lock the user out of their own cache.
  const isOthersHome = process.getuid?.() === 0 && statOf(existing)?.uid !== 0;
  if (!isOthersHome) attempt(() => mkdirSync(folder, { recursive: true, mode: 0o700 }));
  const stats = statOf(folder);
  const isSafe = !!stats?.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o002) === 0;
  if (isSafe) ownFolders.add(folder).add(realpathSync(folder));
  return isSafe;
}
