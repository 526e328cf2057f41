// Finds the sources and headers of a tree that no project file lists.
import { basename, resolve } from "node:path";
import ignore, { type Ignore } from "ignore";
import { badInput } from "../../base/diagnostic.ts";
import { below, folderOf, within } from "../../base/paths.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import { walk } from "../../world/walk.ts";
import type { World } from "../../world/world.ts";

/** Paths are relative to the scanned folder. */
export interface Scan {
  readonly sources: readonly string[];
  readonly headers: readonly string[];
}

const MOST_ENTRIES = 20_000;
const BUILD_FOLDER = /^(_?builds?([-_.].*)?|out|obj|dist|cmake-build-.*|CMakeFiles|node_modules)$/i;

/** Skips hidden, ignored and build folders, and refuses a tree too large to be one project. */
export function scanBareFolder(top: string, world: World): Scan {
  const ignores = new Map<string, Ignore | undefined>();
  const rulesIn = (folder: string): Ignore | undefined => {
    const file = within(folder, ".gitignore");
    if (!ignores.has(folder)) {
      ignores.set(
        folder,
        world.kind(file) === "file" ? ignore({ ignorecase: false }).add(world.read(file).toString()) : undefined,
      );
    }
    return ignores.get(folder);
  };
  const isIgnored = (path: string, suffix: string): boolean => {
    for (let folder = folderOf(path); ; folder = folderOf(folder)) {
      const verdict = rulesIn(folder)?.test(below(folder, path) + suffix);
      if (verdict?.ignored || verdict?.unignored) return verdict.ignored;
      if (folder === top) return false;
    }
  };
  let entries = 0;
  const count = (): void => {
    if (++entries <= MOST_ENTRIES) return;
    throw badInput(
      `there is no project file here, and ${resolve(top)} holds over ${MOST_ENTRIES} files: too many to take for one project`,
      "run smake in the project's own folder, or write a smake.yaml with 'smake init'",
    );
  };
  return scanTree(
    top,
    (path, isFolder) => {
      count();
      if (!isFolder) return !!(isHeader(path) || languageOf(path)) && isIgnored(path, "");
      return (
        BUILD_FOLDER.test(basename(path)) || isIgnored(path, "/") || world.kind(`${path}/CMakeCache.txt`) !== "absent"
      );
    },
    world,
  );
}

export function scanTree(top: string, isSkipped: (path: string, isFolder: boolean) => boolean, world: World): Scan {
  const files: string[] = [];
  for (const path of walk(top, world, (folder) => !isSkipped(folder, true))) {
    if (!isSkipped(path, false)) files.push(below(top, path) as string);
  }
  // Objective-C's extension is also MATLAB's.
  return { sources: files.filter((path) => languageOf(path) && !/\.mm?$/.test(path)), headers: files.filter(isHeader) };
}

export function readAll(top: string, paths: readonly string[], world: World): Map<string, string> {
  return new Map(paths.map((path) => [path, world.read(within(top, path)).toString()]));
}
