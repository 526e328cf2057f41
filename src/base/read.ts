// Two ways to read a file.
import { closeSync, openSync, readFileSync, readSync } from "node:fs";

const block = Buffer.allocUnsafe(256 * 1024);

/** Empty if the file cannot be read. */
export function readText(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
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
