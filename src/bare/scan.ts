// Finds the sources and headers of a tree that no project file lists.

import { basename, resolve } from "node:path";
import ignore from "ignore";
import { memoized } from "../base/collections.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { badInput, note } from "../base/diagnostic.ts";
import { below, folderOf, within } from "../base/paths.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import { walk } from "../world/walk.ts";
import type { World } from "../world/world.ts";
import { isSurelySource } from "./places.ts";

/** Paths are relative to the scanned folder. */
export interface Scan {
  readonly sources: readonly string[];
  readonly headers: readonly string[];
}

const MOST_ENTRIES = 20_000;
/** No user's own sources lie in these. */
const TOOLS_FOLDER = /^(cmake-build-.*|CMakeFiles|node_modules)$/i;
/** These are named like build folders. After `build` stands a mode, a platform or a tool, and not just any word. */
const BUILD_FOLDER =
  /^(out|obj|dist|_?builds?([-_.](.*[-_.])?(debug|release|relwith\w*|minsize\w*|dbg|rel|opt|[atmu]+san|cov\w*|gcc|clang|msvc|mingw|cmake|meson|ninja|make|linux|win|windows|mac\w*|android|ios|wasm|web|arm|aarch|x86|x|host|cross|native|static|shared|ci|dir|out|output|tmp|temp|old|aux|)\d*([-_.].*)?)?)$/i;
/** What shows that a tool has built in a folder. */
const BUILD_PRODUCT = /^(CMakeFiles|meson-private|build\.ninja|config\.status)$|\.(o|obj|a|so|exe)$/;

/** Skips hidden, ignored and build folders, and refuses a tree too large to be one project. */
export function scanBareFolder(top: string, world: World, notes: Diagnostic[]): Scan {
  const rulesIn = memoized((folder: string) => {
    const file = within(folder, ".gitignore");
    return world.kind(file) === "file" ? ignore({ ignorecase: false }).add(world.text(file)) : undefined;
  });
  const isIgnored = (path: string, suffix: string): boolean => {
    for (let folder = folderOf(path); ; folder = folderOf(folder)) {
      const verdict = rulesIn(folder)?.test(below(folder, path) + suffix);
      if (verdict?.ignored || verdict?.unignored) return verdict.ignored;
      if (folder === top) return false;
    }
  };
  let entries = 0;
  const isSkipped = (path: string, isFolder: boolean): boolean => {
    if (++entries > MOST_ENTRIES) {
      throw badInput(
        `there is no project file here, and ${resolve(top)} holds over ${MOST_ENTRIES} files: too many to take for one project`,
        "run smake in the project's own folder, or write a smake.yaml with 'smake init'",
      );
    }
    if (!isFolder) return !!(isHeader(path) || languageOf(path)) && isIgnored(path, "");
    const name = basename(path);
    if (TOOLS_FOLDER.test(name) || isIgnored(path, "/") || world.kind(`${path}/CMakeCache.txt`) !== "absent")
      return true;
    if (!BUILD_FOLDER.test(name) && !/^_?builds?[-_.]/i.test(name)) return false;
    if (world.list(path).some((entry) => BUILD_PRODUCT.test(entry.name))) return true;
    if (!BUILD_FOLDER.test(name)) return false;
    for (const file of walk(path, world, (_, depth) => depth < 3)) {
      if (!languageOf(file)) continue;
      notes.push(
        note(
          `passing over ${path}/, which has sources but is named like a build folder; rename it, or ignore it in .gitignore`,
        ),
      );
      break;
    }
    return true;
  };
  return scanTree(top, isSkipped, world);
}

export function scanTree(top: string, isSkipped: (path: string, isFolder: boolean) => boolean, world: World): Scan {
  const files: string[] = [];
  for (const path of walk(top, world, (folder) => !isSkipped(folder, true))) {
    if (!isSkipped(path, false)) files.push(below(top, path) as string);
  }
  return { sources: files.filter(isSurelySource), headers: files.filter(isHeader) };
}

export function readAll(top: string, paths: readonly string[], world: World): Map<string, string> {
  return new Map(paths.map((path) => [path, world.text(within(top, path))]));
}
