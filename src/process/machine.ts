// How many cores and how much memory this process may really use, inside a container too.

import { statfsSync } from "node:fs";
import { availableParallelism, freemem, totalmem } from "node:os";
import { dirname } from "node:path";
import { attempt } from "../base/attempt.ts";
import { millisecondsSoFar } from "../base/clock.ts";
import { readText } from "../base/read.ts";

const MEBIBYTE = 1024 * 1024;
/** About what one heavy C++ compile takes. */
const RESERVE = 512 * MEBIBYTE;

/** The folders of this process's control groups for `controller` and of their parents, in versions 1 and 2. */
function controlGroups(controller: string, root: string): string[] {
  const folders = new Set<string>();
  for (const line of readText(`${root}/proc/self/cgroup`).split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers !== "" && !controllers?.split(",").includes(controller))) continue;
    const mount = `${root}/sys/fs/cgroup${controllers === "" ? "" : `/${controller}`}`;
    for (let group = path; !folders.has(mount + group); group = dirname(group)) folders.add(mount + group);
  }
  return [...folders];
}

let cores: number | undefined;

/** The cores in the affinity mask, capped by any CPU quota. `root` is where /proc and /sys are found. */
export function usableCores(root = ""): number {
  if (root !== "") return coresUnder(root);
  cores ??= coresUnder(root);
  return cores;
}

function coresUnder(root: string): number {
  const quotas = controlGroups("cpu", root).map((group) => {
    const text =
      readText(`${group}/cpu.max`) ||
      `${readText(`${group}/cpu.cfs_quota_us`)} ${readText(`${group}/cpu.cfs_period_us`)}`;
    const [quota = 0, period = 0] = text.trim().split(/\s+/).map(Number);
    return quota > 0 && period > 0 ? Math.ceil(quota / period) : Number.POSITIVE_INFINITY;
  });
  return Math.min(availableParallelism(), ...quotas);
}

export interface Memory {
  readonly available: number;
  readonly total: number;
}

/** The memory of each control group that limits it. File cache counts as available, since the kernel can drop it. */
export function limitedMemory(root = ""): Memory[] {
  return controlGroups("memory", root).flatMap((group) => {
    const total = Number(readText(`${group}/memory.max`) || readText(`${group}/memory.limit_in_bytes`));
    if (!(total > 0 && total < totalmem())) return [];
    const used = Number(/^(?:anon|total_rss) (\d+)/m.exec(readText(`${group}/memory.stat`))?.[1] ?? 0);
    return [{ available: total - used, total }];
  });
}

export function isShort({ available, total }: Memory): boolean {
  return available < Math.min(RESERVE, total / 4);
}

let lastLook = { time: Number.NEGATIVE_INFINITY, short: false };

export function isMemoryShort(): boolean {
  // On macOS "free" leaves out the file cache, and is always low.
  if (process.platform !== "linux") return false;
  const time = millisecondsSoFar();
  if (time - lastLook.time > 100) {
    lastLook = { time, short: [{ available: freemem(), total: totalmem() }, ...limitedMemory()].some(isShort) };
  }
  return lastLook.short;
}

/** A tool that fails removes what it had written, so a little room may be back. */
export function isDiskFull(folder: string): boolean {
  const disk = attempt(() => statfsSync(folder));
  return (
    disk !== undefined && disk.blocks > 0 && (disk.bavail * disk.bsize < MEBIBYTE || (disk.files > 0 && disk.ffree < 8))
  );
}
