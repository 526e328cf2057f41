// The message for a file that a project names and that is not there.
import { basename, dirname, join } from "node:path";
import { badInput, type SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { folderOf } from "../base/paths.ts";
import { nearest } from "../base/suggest.ts";
import type { World } from "./world.ts";

export function missingFile({ text, at }: Item, path: string, what: string, world: World): SmakeError {
  if (world.kind(path) === "folder") {
    return badInput(`${what} '${text}' is a folder`, `name the files in it, as in '${join(text, "*.c")}'`, at());
  }
  if (text.includes("\\")) {
    return badInput(
      `${what} '${text}' does not exist`,
      `folders are separated by a forward slash: '${text.replaceAll("\\", "/")}'`,
      at(),
    );
  }
  const close = nearest(
    basename(path),
    world.list(folderOf(path)).map(({ name }) => name),
  );
  const remedy = close
    ? `did you mean '${join(dirname(text), close)}'?`
    : /\.\w+\s+\S/.test(text)
      ? "separate the files with commas"
      : "paths start at the project file's folder, and a definition must be spelled as it is defined";
  return badInput(`${what} '${text}' does not exist`, remedy, at());
}
