// Keeps a result as it is for as long as the smake that built it is running it. The project's lock cannot do that, since a
// program may run for days. So each smake lists in the lock folder the results that it runs, and those that it is writing.
// It always puts down its own list before it reads the others', so of two that meet, at least one sees the other.

import { attempt } from "../../base/attempt.ts";
import { below } from "../../base/paths.ts";
import { listFolder, readText } from "../../base/read.ts";
import { lookAt, sameStamp } from "../../base/stamp.ts";
import { ifWritable, remove, writeFile } from "../../base/write.ts";
import { isAlive, ownIdentity } from "../../process/folder-lock.ts";
import { lockFolder } from "./lock.ts";
import type { Differences } from "./receipt.ts";
import { compareWith, journalPath } from "./receipt.ts";

type Use = "runs" | "writes";

const LEASE = /^(\d+(?:-\d+)?)\.(runs|writes)$/;

/** What this process has run from, or is about to. */
const running = new Set<string>();
/** Where the last build has put the results that belong in the first folder, if another smake was running those. */
let detour: readonly [usual: string, spare: string] | undefined;

/** Returns the function that ends the lease. In a project that cannot be written to, nobody builds. */
export function lease(use: Use, paths: Iterable<string>): () => void {
  const file = `${lockFolder()}/${ownIdentity()}.${use}`;
  ifWritable(() => writeFile(file, JSON.stringify([...paths])));
  return () => void ifWritable(() => remove(file));
}

/** Holds these results until smake ends. */
export function leaseForRunning(paths: readonly string[]): void {
  const isFirst = running.size === 0;
  for (const path of paths) running.add(path);
  if (running.size === 0) return;
  const end = lease("runs", running);
  if (isFirst) process.on("exit", end);
}

/** The results that other smakes use in this way. The lists of those that have died are removed. */
export function leasedByOthers(use: Use): Set<string> {
  const paths = listFolder(lockFolder()).flatMap((name) => {
    const [, holder = ownIdentity(), itsUse] = LEASE.exec(name) ?? [];
    const file = `${lockFolder()}/${name}`;
    if (holder === ownIdentity()) return [];
    if (!isAlive(holder)) ifWritable(() => remove(file));
    return (itsUse === use && attempt(() => JSON.parse(readText(file)) as string[])) || [];
  });
  return new Set(paths);
}

/** For a run that takes no lock, since its receipt has held. False if another smake has begun to replace the results. */
export function leaseUnchanged(paths: readonly string[], { receipt, journal }: Differences): boolean {
  if (paths.length === 0) return true;
  const end = lease("runs", paths);
  const written = leasedByOthers("writes");
  const isUnchanged =
    !paths.some((path) => written.has(path)) &&
    (sameStamp(lookAt(journalPath()).stamp, journal) || compareWith(receipt)?.changed.length === 0);
  if (isUnchanged) process.on("exit", end);
  else end();
  return isUnchanged;
}

export function setDetour(usual: string, actual: string): void {
  detour = usual === actual ? undefined : [usual, actual];
}

export function hasDetour(): boolean {
  return detour !== undefined;
}

/** Where the last build has put a result. */
export function leasedPath(path: string): string {
  const name = detour && below(detour[0], path);
  return name === undefined ? path : `${detour?.[1]}/${name}`;
}
