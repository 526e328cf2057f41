// Ways to read a file.
import { closeSync, openSync, readFileSync, readSync, rmSync } from "node:fs";
import { attempt } from "./attempt.ts";

const block = Buffer.allocUnsafe(256 * 1024);

/** Empty if the file cannot be read. */
export function readText(path: string): string {
  return attempt(() => readFileSync(path, "utf8")) ?? "";
}

/** Hands over the content piece by piece, in a buffer that is used again: fresh memory costs more than reading does. */
export function readBlocks(path: string, take: (piece: Buffer) => void): void {
  const descriptor = openSync(path, "r");
  try {
    for (let size = readSync(descriptor, block); size > 0; size = readSync(descriptor, block)) {
      take(block.subarray(0, size));
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The first bytes of a file, up to `most`. Empty if it cannot be read. */
export function readHead(path: string, most: number): Buffer {
  const head = Buffer.alloc(most);
  const descriptor = attempt(() => openSync(path, "r"));
  if (descriptor === undefined) return head.subarray(0, 0);
  const size = attempt(() => readSync(descriptor, head));
  closeSync(descriptor);
  return head.subarray(0, size ?? 0);
}

/** Reads and removes a file that a command may have left. */
export function takeText(path: string): string | undefined {
  const text = attempt(() => readFileSync(path, "utf8"));
  if (text !== undefined) rmSync(path, { force: true });
  return text;
}
