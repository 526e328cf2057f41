// What `stat` says of a file. Equal stamps mean equal content, unless the stamp was taken in the tick of a write.
import { type Stats, statSync } from "node:fs";

export type Stamp = readonly [size: number, mtime: number, ctime: number, inode: number];
export type FileKind = "file" | "folder" | "absent";

/** File times come from a clock that may advance only every 10 ms. */
export const TICK_MILLISECONDS = 15;
const WHOLE_SECONDS_TICK = 2000;
const QUIETLY = { throwIfNoEntry: false } as const;

/** Follows symbolic links. A path that cannot be reached, for whatever reason, is absent. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path || ".", QUIETLY);
  } catch {
    return undefined;
  }
}

export function kindOf(stats: Stats | undefined): FileKind {
  if (stats === undefined) return "absent";
  return stats.isDirectory() ? "folder" : "file";
}

export function stampOf(stats: Stats): Stamp {
  return [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino];
}

export function sameStamp(a: Stamp | undefined, b: Stamp | undefined): boolean {
  return a === b || (!!a && !!b && a[0] === b[0] && a[1] === b[1] && a[2] === b[2] && a[3] === b[3]);
}

/** Some file systems keep whole seconds only. */
export function isCoarse(stamp: Stamp): boolean {
  return stamp[2] % 1000 === 0;
}

/** The time from which any further write is sure to change the stamp. */
export function settlesAt(stamp: Stamp): number {
  return stamp[2] + (isCoarse(stamp) ? WHOLE_SECONDS_TICK : TICK_MILLISECONDS);
}
