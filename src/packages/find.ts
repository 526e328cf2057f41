// Carries out `find`: searches for optional files, and changes the build by what is there.

import { readdirSync } from "node:fs";
import { attempt } from "../base/attempt.ts";
import { fromRoot, within } from "../base/paths.ts";
import { statOf } from "../base/stamp.ts";
import type { Build, FindRule } from "../project/model.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import type { World } from "../world/world.ts";

const SYSTEM_FOLDERS = ["/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/usr/local/lib64"];
/**
 * The system's folders have thousands of subfolders, too many to check on every run. A later installation shows in
 * the top ones, or in the files that package managers and ldconfig write.
 */
const WATCHED_SYSTEM_DEPTH = 1;
const INSTALLATION_RECORDS = ["/etc/ld.so.cache", "/var/lib/dpkg/status", "/var/lib/rpm", "/var/lib/pacman/local"];

export async function applyFinds(
  build: Build,
  { isForeign, sysroot }: Toolchain,
  cwd: string,
  world: World,
): Promise<Build> {
  let result = build;
  for (const written of build.finds) {
    // Another platform's system folders are those of its sysroot.
    const inSysroot =
      sysroot === undefined || written.thisPathOnly ? [] : SYSTEM_FOLDERS.map((folder) => sysroot + folder);
    const rule =
      isForeign || sysroot ? { ...written, folders: [...written.folders, ...inSysroot], thisPathOnly: true } : written;
    const { names, folders, thisPathOnly, insensitive, recursive } = rule;
    const topic = ["find", cwd, names, folders, thisPathOnly, insensitive, recursive];
    const found = await world.remember(topic, (own) => names.every((name) => exists(name, rule, cwd, own)));
    const { append, set } = found ? rule.found : rule.notFound;
    result = {
      ...result,
      flags: set.flags ?? [...result.flags, ...(append.flags ?? [])],
      libraries: set.libs ?? [...result.libraries, ...(append.libs ?? [])],
      libraryFiles: set.ldLibs ?? [...result.libraryFiles, ...(append.ldLibs ?? [])],
    };
  }
  return result;
}

/** Searches breadth first. Only the file that is found, or else the folders where it was not, become premises. */
function exists(name: string, rule: FindRule, cwd: string, world: World): boolean {
  const fold = (text: string): string => (rule.insensitive ? text.toLowerCase() : text);
  const queue = [
    ...rule.folders.map((folder) => ({ folder: fromRoot(cwd, folder), watchedBelow: Number.POSITIVE_INFINITY })),
    ...(rule.thisPathOnly ? [] : SYSTEM_FOLDERS).map((folder) => ({ folder, watchedBelow: WATCHED_SYSTEM_DEPTH })),
  ];
  const visited = new Set<string>();
  const watched = rule.thisPathOnly ? [] : [...INSTALLATION_RECORDS];
  for (const { folder, watchedBelow } of queue) {
    const stats = statOf(folder);
    const identity = stats ? `${stats.dev} ${stats.ino}` : folder;
    if (visited.has(identity)) continue;
    visited.add(identity);
    if (watchedBelow >= 0) watched.push(folder);
    for (const entry of attempt(() => readdirSync(folder || ".", { withFileTypes: true })) ?? []) {
      const path = within(folder, entry.name);
      if (fold(entry.name) === fold(name) && world.kind(path) === "file") return true;
      const isFolder = entry.isDirectory() || (entry.isSymbolicLink() && statOf(path)?.isDirectory());
      if (rule.recursive && isFolder && entry.name !== ".smake") {
        queue.push({ folder: path, watchedBelow: watchedBelow - 1 });
      }
    }
  }
  for (const path of watched) world.touch(path);
  return false;
}
