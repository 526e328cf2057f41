// Ways to read a file or a folder.
import { closeSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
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

/** The names in a folder, in order. Empty if it cannot be read. */
export function listFolder(folder: string): string[] {
  return (attempt(() => readdirSync(folder || ".")) ?? []).sort();
}

/** The same for all that lies below it, each by its path from there. A link behind a link is not followed, as it may lead back. */
export function pathsBelow(folder: string, followsLinks = true): string[] {
  const entries = attempt(() => readdirSync(folder || ".", { withFileTypes: true })) ?? [];
  const paths = entries.flatMap((entry) => {
    const isEntered = entry.isDirectory() || (entry.isSymbolicLink() && followsLinks);
    const inner = isEntered ? pathsBelow(`${folder || "."}/${entry.name}`, followsLinks && entry.isDirectory()) : [];
    return [entry.name, ...inner.map((path) => `${entry.name}/${path}`)];
  });
  return paths.sort();
}
