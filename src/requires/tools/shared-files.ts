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
import { Elf, isElf, SECTION } from "../../toolchain/link/elf.ts";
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

const [TAG_RPATH, TAG_RUNPATH] = [15, 29];

/** Changes an ELF file's run-time search path in place. Undefined if it has none that names the store. */
function withOriginAsRunPath(bytes: Buffer): Buffer | undefined {
  if (!isElf(bytes)) return undefined;
  const elf = new Elf(bytes);
  const strings = elf.sections[elf.sectionOfType(SECTION.dynamic)?.link ?? 0]?.offset ?? 0;
  let hasChanged = false;
  for (const [tag, value] of elf.dynamic) {
    if (tag !== TAG_RPATH && tag !== TAG_RUNPATH) continue;
    const start = strings + value;
    const end = bytes.indexOf(0, start);
    const folders = elf.stringAt(start).split(":");
    if (!folders.some(namesStore)) continue;
    const text = [...new Set(folders.map((folder) => (namesStore(folder) ? "$ORIGIN" : folder)))].join(":");
    // The linker may have let a short name share the end of the old text, so that stays.
    bytes.fill(0, start, Math.max(start + text.length + 1, end - "/lib".length)).write(text, start, "latin1");
    hasChanged = true;
  }
  return hasChanged ? bytes : undefined;
}
