// What `stat` says of a file. Equal stamps mean equal content, unless the stamp was taken in the tick of a write.
import { constants, type Stats, statSync } from "node:fs";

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

export interface FileStatus {
  readonly kind: FileKind;
  readonly stamp: Stamp | undefined;
}

const NOTHING: FileStatus = { kind: "absent", stamp: undefined };

function statusByStats(path: string): FileStatus {
  const stats = statOf(path);
  return stats
    ? { kind: stats.isDirectory() ? "folder" : "file", stamp: [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino] }
    : NOTHING;
}

type RawStat = (path: string, bigint: false, request: undefined, throwIfNoEntry: false) => Float64Array | undefined;

/**
 * Node 20's `statSync` makes four `Date`s for each file, which is a fifth of a large up-to-date build. That release
 * line no longer changes, so the binding beneath is safe to use there. Later ones make their dates lazily.
 */
function statusByBinding(): typeof statusByStats {
  const { stat } = (process as unknown as { binding: (name: string) => { stat: RawStat } }).binding("fs");
  const milliseconds = (raw: Float64Array, i: number): number =>
    (raw[i] as number) * 1e3 + (raw[i + 1] as number) / 1e6;
  return (path) => {
    try {
      const raw = path.includes("\0") ? undefined : stat(path || ".", false, undefined, false);
      if (raw === undefined) return NOTHING;
      const kind = ((raw[1] as number) & constants.S_IFMT) === constants.S_IFDIR ? "folder" : "file";
      return { kind, stamp: [raw[8] as number, milliseconds(raw, 12), milliseconds(raw, 14), raw[7] as number] };
    } catch {
      return NOTHING;
    }
  };
}

/** What is at a path now. */
export const lookAt: (path: string) => FileStatus = process.version.startsWith("v20.")
  ? statusByBinding()
  : statusByStats;

export function sameStamp(a: Stamp | undefined, b: Stamp | undefined): boolean {
  return a === b || (!!a && !!b && a[0] === b[0] && a[1] === b[1] && a[2] === b[2] && a[3] === b[3]);
}

/** Some file systems keep whole seconds only. */
export function isCoarse(stamp: Stamp): boolean {
  return stamp[2] % 1000 === 0;
}

/** The time from which any further write is sure to change the stamp. */
export function trustedFrom(stamp: Stamp): number {
  return stamp[2] + (isCoarse(stamp) ? WHOLE_SECONDS_TICK : TICK_MILLISECONDS);
}

/** One of many stamps that stand in a row. */
export function stampAt(numbers: ArrayLike<number>, i: number): Stamp {
  return [numbers[4 * i], numbers[4 * i + 1], numbers[4 * i + 2], numbers[4 * i + 3]] as Stamp;
}
