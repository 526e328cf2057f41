// A link rests on the interface of a shared library that smake builds, and not on all its bytes. Such a fact has both digests,
// so that the library need not be read while it stays the same.

import { readFileSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { digestOf } from "../../base/digest.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { isSharedLibrary } from "../../source/languages.ts";
import { interfaceOf } from "../../toolchain/link/interface.ts";
import type { Fact, FileTable } from "../../world/files.ts";

/** No digest has it. */
const BETWEEN = "~";

/** For each library, the digests of its latest content and of that one's interface. */
const known = new Map<string, readonly [content: string, its: string | undefined]>();

function interfaceDigest(path: string, content: string): string | undefined {
  if (known.get(path)?.[0] !== content) {
    const bytes = attempt(() => readFileSync(path));
    const text = bytes && digestOf(bytes) === content ? attempt(() => interfaceOf(bytes)) : undefined;
    known.set(path, [content, text && digestOf(text)]);
  }
  return known.get(path)?.[1];
}

/** Any other fact stays as it is. */
export function forLink(fact: Fact): Fact {
  const { 0: path, 1: content } = fact;
  const its = !path.endsWith(".o") && isInStateFolder(path) && isSharedLibrary(path) && interfaceDigest(path, content);
  return its ? [path, content + BETWEEN + its] : fact;
}

/** Undefined for any other fact. */
export function stateOfLibrary(
  [path, value]: Fact,
  files: FileTable,
): "the same" | "same interface" | "changed" | undefined {
  // This is asked of every input of a link, which may have thousands.
  if (!value.includes(BETWEEN)) return undefined;
  const [content, its] = value.split(BETWEEN);
  if (files.digest(path) === content) return "the same";
  return interfaceDigest(path, files.digest(path)) === its ? "same interface" : "changed";
}
