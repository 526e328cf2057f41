// Finds the folders from which a library's headers are included, if no tool installs them.

import { basename, relative } from "node:path";
import { folderOf, stem, within } from "../base/paths.ts";
import { isHeader, isStandardHeader } from "../source/languages.ts";
import { walk } from "../world/walk.ts";
import type { World } from "../world/world.ts";
import { nameOfLibrary } from "./record/names.ts";

/** Where a library keeps its headers if not in "include". */
const SOURCE_FOLDER = /^(src|lib|inc|sources?|headers?|code)$/i;
/** These hold no part of the library itself. */
const EXTRA_FOLDER = /^(test|example|sample|doc|bench|third|3rd|ext(ern|$)|vendor)/i;

/** The paths start at `top`. */
export function headerFolders(top: string, library: string, world: World): string[] {
  const usual = ["include", "single_include"].find((name) => world.kind(within(top, name)) === "folder");
  if (usual) return [usual];

  const files = [...walk(top, world, (folder) => !EXTRA_FOLDER.test(basename(folder)))].map((path) =>
    relative(top, path),
  );
  files.sort((a, b) => a.split("/").length - b.split("/").length);
  return [...new Set(["", ...furtherFolders(files.filter(isHeader), library)])];
}

/**
 * The folders below the top that hold its headers. One with a header such as string.h would hide the system's, and is
 * left out.
 */
function furtherFolders(headers: readonly string[], library: string): string[] {
  const isOwnName = (path: string): boolean => nameOfLibrary(stem(path)) === nameOfLibrary(library);
  // The header that bears its name shows a folder of any name. NAME/NAME.h is included with the folder in front.
  const ofOwn = folderOf(headers.find(isOwnName) ?? "");
  const named = headers.flatMap((path) => /^(.*?\/)?include(?=\/)/i.exec(path)?.[0] ?? []);
  const folders = new Set([
    isOwnName(ofOwn) ? folderOf(ofOwn) : ofOwn,
    ...named,
    ...headers.map(folderOf).filter((folder) => SOURCE_FOLDER.test(folder)),
  ]);
  const hidesSystem = (folder: string): boolean =>
    headers.some((path) => folderOf(path) === folder && isStandardHeader(basename(path)));
  const hasAtTop = headers.some((path) => folderOf(path) === "");
  return [...folders].filter((folder) => !hidesSystem(folder) || (folder === "src" && !hasAtTop));
}
