// The shared libraries and DLLs of required libraries that a program loads, in the form in which they are installed with it.

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { groupBy, uniqueBy } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { folderOf } from "../../base/paths.ts";
import { listFolder, pathsBelow } from "../../base/read.ts";
import { writeFile } from "../../base/write.ts";
import { isSharedLibrary } from "../../source/languages.ts";
import { namesStore } from "../store.ts";

export interface SharedFile {
  readonly path: string;
  /** The same, or a copy of it that looks for other libraries beside itself and not in the store. */
  readonly relocated: string;
  /** Of that copy. */
  readonly digest?: string;
  /** The names of the links beside it that lead to it. */
  readonly aliases: readonly string[];
}

const isLoadable = (path: string): boolean => isSharedLibrary(path) || path.endsWith(".dll");

/** Those among the `linked` files, and all in the `prefixes` that they load. Copies go into the folder `copies`. */
export function sharedFilesOf(linked: readonly string[], prefixes: readonly string[], copies: string): SharedFile[] {
  const direct = linked.filter((path) => isLoadable(path) || path.endsWith(".dll.a"));
  if (direct.length === 0) return [];
  const folders = new Set([
    ...direct.map(folderOf),
    ...prefixes.flatMap((prefix) => [`${prefix}/lib`, `${prefix}/bin`]),
  ]);
  const paths = [...folders]
    .flatMap((folder) =>
      (folder.endsWith("/lib") ? pathsBelow(folder) : listFolder(folder)).map((name) => `${folder}/${name}`),
    )
    .filter(isLoadable);
  const namesOfFile = groupBy(paths.filter(existsSync), (path) => realpathSync(path));
  // Whatever its format, a file holds the name of each library that it loads.
  const reached = new Set(direct.map((path) => realpathSync(path)));
  for (const path of reached) {
    const bytes = readFileSync(path);
    for (const [other, names] of namesOfFile)
      if (names.some((name) => bytes.includes(`${basename(name)}\0`))) reached.add(other);
  }
  // Of two with one name, the one that is linked counts.
  const loaded = uniqueBy([...reached].filter(isLoadable).reverse(), (path) => basename(path));
  return loaded.map((path) => {
    const [bytes, copy] = [attempt(() => withOriginAsRunPath(readFileSync(path))), `${copies}/${basename(path)}`];
    if (bytes) writeFile(copy, bytes);
    const aliases = (namesOfFile.get(path) ?? [])
      .map((name) => basename(name))
      .filter((name) => name !== basename(path));
    return { path, relocated: bytes ? copy : path, digest: bytes && digestOf(bytes), aliases };
  });
}

const [SECTION_DYNAMIC, TAG_RPATH, TAG_RUNPATH] = [6, 15, 29];

/** Changes an ELF file's run-time search path in place. Undefined if it has none that names the store. */
function withOriginAsRunPath(bytes: Buffer): Buffer | undefined {
  if (bytes.toString("latin1", 0, 4) !== "\x7fELF") return undefined;
  const [word, isLittle] = [bytes[4] === 2 ? 8 : 4, bytes[5] === 1];
  // Of a number with eight bytes, the lower six are enough.
  const number = (at: number, size: number): number =>
    isLittle
      ? bytes.readUIntLE(at, Math.min(size, 6))
      : bytes.readUIntBE(at + Math.max(size - 6, 0), Math.min(size, 6));
  const [table, entrySize, count] = [number(24 + 2 * word, word), number(34 + 3 * word, 2), number(36 + 3 * word, 2)];
  const sections = Array.from({ length: count }, (_, i) => {
    const at = table + i * entrySize;
    const [start, size, link] = [
      number(at + 8 + 2 * word, word),
      number(at + 8 + 3 * word, word),
      number(at + 8 + 4 * word, 4),
    ];
    return { type: number(at + 4, 4), start, size, link };
  });
  const dynamic = sections.find(({ type }) => type === SECTION_DYNAMIC);
  if (dynamic === undefined) return undefined;
  let hasChanged = false;
  for (let at = dynamic.start; at < dynamic.start + dynamic.size; at += 2 * word) {
    if (![TAG_RPATH, TAG_RUNPATH].includes(number(at, word))) continue;
    const start = (sections[dynamic.link]?.start ?? 0) + number(at + word, word);
    const end = bytes.indexOf(0, start);
    const folders = bytes.toString("latin1", start, end).split(":");
    if (!folders.some(namesStore)) continue;
    const text = [...new Set(folders.map((folder) => (namesStore(folder) ? "$ORIGIN" : folder)))].join(":");
    // The linker may have let a short name share the end of the old text, so that stays.
    bytes.fill(0, start, Math.max(start + text.length + 1, end - "/lib".length)).write(text, start, "latin1");
    hasChanged = true;
  }
  return hasChanged ? bytes : undefined;
}
