// What a linker reads because of a file that it has read.
import { readFileSync } from "node:fs";
import { below, folderOf, tidy, within } from "../../base/paths.ts";
import { readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";

const THIN_MAGIC = "!<thin>\n";
const MEMBER_HEADER_BYTES = 60;
const LONGEST_SCRIPT = 1024 * 1024;

/** A thin archive holds only the names of its members, which start at its own folder. Empty for any other file. */
export function thinMembers(path: string): string[] {
  if (path.endsWith(".o") || readHead(path, THIN_MAGIC.length).toString() !== THIN_MAGIC) return [];
  const bytes = readFileSync(path);
  for (let at = THIN_MAGIC.length; at + MEMBER_HEADER_BYTES <= bytes.length; ) {
    const name = bytes.toString("latin1", at, at + 16).trim();
    const size = Number(bytes.toString("latin1", at + 48, at + 58));
    const start = at + MEMBER_HEADER_BYTES;
    if (name === "//") {
      const members = bytes.toString("utf8", start, start + size).split("/\n");
      return members.slice(0, -1).map((member) => within(folderOf(path), member));
    }
    at = start + size + (size % 2);
  }
  return [];
}

/** The text of a linker script. Empty for an object or a library. */
export function scriptText(path: string): string {
  const isText = !/\.[oa]$/.test(path) && !readHead(path, 64).includes(0);
  return isText ? readHead(path, Math.min(LONGEST_SCRIPT, statOf(path)?.size ?? 0)).toString() : "";
}

export function searchFoldersIn(script: string): string[] {
  return [...script.matchAll(/SEARCH_DIR\s*\(\s*"?([^")]+)"?\s*\)/g)].map((match) => match[1] ?? "");
}

/** The names that the linker tries in each folder when it comes to take this one. */
export function rivalNames(name: string): string[] {
  const stem = /^(lib.+)\.(a|so)$/.exec(name)?.[1];
  return stem === undefined ? [name] : [`${stem}.so`, `${stem}.a`];
}

/** Link-time optimisation gives the linker objects that are gone when it ends, and a driver its own response files. */
export function isTemporary(path: string, output: string): boolean {
  const folders = [process.env.TMPDIR, process.env.TMP, process.env.TEMP, "/tmp", "/var/tmp"].flatMap((one) =>
    one ? tidy(one) : [],
  );
  return (
    folders.some((folder) => below(folder, path) !== undefined && /\.o$|\/(cc\w{6}|response-\w+\.txt)$/.test(path)) ||
    path.startsWith(`${output}.`)
  );
}
