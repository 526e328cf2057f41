// Content fingerprints: SHA-256, cut to 132 bits.
import { createHash, hash } from "node:crypto";
import { readBlocks } from "./read.ts";

const LENGTH = 22;

export function digestOf(content: string | Uint8Array): string {
  return hash("sha256", content as string | Buffer, "base64url").slice(0, LENGTH);
}

/** Equal to `digestOf` the file's content, without holding it all in memory. */
export function digestOfFile(path: string): string {
  const sum = createHash("sha256");
  readBlocks(path, (piece) => sum.update(piece));
  return sum.digest("base64url").slice(0, LENGTH);
}
