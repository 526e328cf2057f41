// Tells smake's own files in the state folder from the user's, for when that folder is a link to one that has both.
import { readdirSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { isStateFolderShared, STATE_FOLDER } from "../../world/state-folder.ts";

const SEALED = /^[\w-]{22} [[{]/;
/** Each file by how it begins, and each folder by the names in it. */
const FILES = new Map([
  ["journal", /^smake journal/],
  ...["tuning", "installed", "memos", "lookups"].map((name) => [name, SEALED] as const),
]);
const FOLDERS = new Map([
  ["receipts", /^\d\d?$/],
  ["plans", /^\d\d?$/],
  ["tmp", /^\d+-\d+\.[\w+.]+$/],
]);

const isOwn = (name: string): boolean =>
  FILES.get(name)?.test(readHead(`${STATE_FOLDER}/${name}`, 32).toString()) ?? false;

/** The files of one folder, or else all of them. Outputs are not among them: the journal knows those. */
export function stateFiles(only?: string): string[] {
  const inFolders = [...FOLDERS].flatMap(([folder, pattern]) => {
    const names = only === undefined || only === folder ? attempt(() => readdirSync(`${STATE_FOLDER}/${folder}`)) : [];
    return (names ?? []).flatMap((name) => (pattern.test(name) ? `${folder}/${name}` : []));
  });
  return [...inFolders, ...(only === undefined ? [...FILES.keys()].filter(isOwn) : [])].map(
    (name) => `${STATE_FOLDER}/${name}`,
  );
}

export function refuseForeignState(): void {
  const foreign =
    isStateFolderShared() && [...FILES.keys()].find((name) => statOf(`${STATE_FOLDER}/${name}`)?.size && !isOwn(name));
  if (!foreign) return;
  throw badInput(
    `${STATE_FOLDER} leads to a folder with a '${foreign}' that smake did not write, and smake needs that name`,
    "move it, or link to a folder of smake's own",
  );
}
