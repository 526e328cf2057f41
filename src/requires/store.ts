// The user's store of fetched sources and of libraries that their own tools have built. docs/formats.md describes it.

import { existsSync, lstatSync, mkdirSync, realpathSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { memoized } from "../base/collections.ts";
import { digestOf } from "../base/digest.ts";
import { ownFolders } from "../base/ownership.ts";
import { listFolder, readText } from "../base/read.ts";
import { readVersioned, seal } from "../base/sealed.ts";
import { statOf } from "../base/stamp.ts";
import { statePath } from "../base/state-folder.ts";
import { ifWritable, inTemporaryFolder, remove, writeFile } from "../base/write.ts";
import { chownToOwner } from "../engine/sudo.ts";
import { isAlive, ownIdentity } from "../process/folder-lock.ts";
import { claimFolder } from "../world/user-folder.ts";
import type { Outside } from "./context.ts";
import { SEARCH_VARIABLES } from "./context.ts";

const VERSION_FOLDER = "requires-v1";
const POINTER = "builds/@requires/@store";

export function storeIn(userFolder: string): string {
  return join(userFolder, VERSION_FOLDER);
}

/** A user without a cache folder of their own gets a store for this project alone. */
export function storeFolder({ userFolder, dryRun, isOwnersGuest }: Outside): string {
  const owners = isOwnersGuest ? ownersStore(userFolder) : undefined;
  if (owners) return owners;
  const own = storeIn(userFolder);
  if (!dryRun && !claimFolder(own)) return resolve(statePath(`builds/@requires/${VERSION_FOLDER}`));
  return attempt(() => realpathSync(own)) ?? own;
}

/** What the owner's last run had, of that which sudo takes away. */
interface OwnersSettings {
  readonly store: string;
  readonly variables: NodeJS.ProcessEnv;
}

/** Tells a later `sudo smake` where the store is, and under which search paths its libraries were built. */
export function noteSettings(outside: Outside): void {
  if (outside.dryRun || outside.isOwnersGuest) return;
  const variables = Object.fromEntries(SEARCH_VARIABLES.map((name) => [name, process.env[name]]));
  const text = seal([1, { store: storeFolder(outside), variables }]);
  if (readText(statePath(POINTER)) !== text) ifWritable(() => writeFile(statePath(POINTER), text));
}

export function adoptOwnersVariables(): void {
  const { variables = {} } = readVersioned<OwnersSettings>(statePath(POINTER), 1) ?? {};
  for (const name of SEARCH_VARIABLES) if (variables[name] !== undefined) process.env[name] ??= variables[name];
}

/** The store of the project's owner, if they have one. What root adds to it becomes theirs when smake ends. */
const ownersStore = memoized((userFolder: string): string | undefined => {
  const owner = statOf(".")?.uid;
  const home = new RegExp(`^[^:]*:[^:]*:${owner}:[^:]*:[^:]*:([^:]*)`, "m").exec(readText("/etc/passwd"))?.[1];
  const places = [
    readVersioned<OwnersSettings>(statePath(POINTER), 1)?.store,
    storeIn(userFolder),
    home && storeIn(`${home}/.cache/smake`),
  ];
  const isOwners = (store: string): boolean => basename(store) === VERSION_FOLDER && statOf(store)?.uid === owner;
  const store = places.flatMap((place) => (place && attempt(() => realpathSync(place))) || []).find(isOwners);
  if (store === undefined) return undefined;
  ownFolders.add(store);
  process.on("exit", () => chownToOwner(store));
  return store;
});

/** Gives `work` an empty folder in the store, from which a finished source can be moved into place in one step. */
export function inScratch<T>(store: string, work: (folder: string) => Promise<T>): Promise<T> {
  const top = `${store}/tmp`;
  // What a smake that was killed has left.
  for (const name of listFolder(top)) if (!isAlive(name.replace(/\..*/, ""))) remove(`${top}/${name}`);
  mkdirSync(top, { recursive: true });
  return inTemporaryFolder(work, `${top}/${ownIdentity()}.`);
}

/** In hexadecimal, for file systems that ignore case. */
export function keyOf(parts: unknown): string {
  return Buffer.from(digestOf(JSON.stringify(parts)), "base64url")
    .toString("hex")
    .slice(0, 24);
}

export function storeStatistics(store: string): { sources: number; builds: number; bytes: number } {
  const sizeOf = (path: string): number => {
    const stats = attempt(() => lstatSync(path));
    return stats?.isDirectory()
      ? listFolder(path).reduce((sum, name) => sum + sizeOf(`${path}/${name}`), 0)
      : (stats?.size ?? 0);
  };
  const builds = listFolder(`${store}/builds`).filter((name) => existsSync(`${store}/builds/${name}/done`));
  return { sources: listFolder(`${store}/sources`).length, builds: builds.length, bytes: sizeOf(store) };
}

export function namesStore(word: string): boolean {
  return word.includes(`/${VERSION_FOLDER}/`);
}
