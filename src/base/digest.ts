// Content fingerprints: SHA-256, cut to 132 bits.
import { createHash, hash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";

const LENGTH = 22;
const block = Buffer.allocUnsafe(256 * 1024);

export function digestOf(content: string | Uint8Array): string {
  return hash("sha256", content as string | Buffer, "base64url").slice(0, LENGTH);
}

/** Equal to `digestOf` the file's content, without holding it all in memory. */
export function digestOfFile(path: string): string {
  const descriptor = openSync(path, "r");
  try {
    const sum = createHash("sha256");
    for (let size = readSync(descriptor, block); size > 0; size = readSync(descriptor, block)) {
      sum.update(block.subarray(0, size));
    }
    return sum.digest("base64url").slice(0, LENGTH);
  } finally {
    closeSync(descriptor);
  }
}
