// The message for a file that a project names and that is not there.

import { basename, dirname, join } from "node:path";
import type { Diagnostic } from "../base/diagnostic.ts";
import { badInput, type SmakeError, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { folderOf } from "../base/paths.ts";
import { nearest } from "../base/suggest.ts";
import type { World } from "./world.ts";

export const FROM_PROJECT = "paths start at the project file's folder";
const WITH_SLASH = "folders are separated by a forward slash";

export function missingFile({ text, at }: Item, path: string, what: string, world: World): SmakeError {
  if (world.kind(path) === "folder")
    return badInput(`${what} '${text}' is a folder`, `name the files in it, as in '${join(text, "*.c")}'`, at());
  return badInput(`${what} '${text}' does not exist`, remedyFor(text, path, world), at());
}

export function matchesNothing({ text, at }: Item): Diagnostic {
  return warning(`${text} matches no file`, text.includes("\\") ? WITH_SLASH : FROM_PROJECT, at());
}

function remedyFor(text: string, path: string, world: World): string {
  if (text.includes("\\")) return `${WITH_SLASH}: '${text.replaceAll("\\", "/")}'`;
  const names = world.list(folderOf(path)).map(({ name }) => name);
  const close = nearest(basename(path), names);
  if (close) return `did you mean '${join(dirname(text), close)}'?`;
  if (/\.\w+\s+\S/.test(text)) return "separate the files with commas";
  return `${FROM_PROJECT}, and a definition must be spelled as it is defined`;
}
