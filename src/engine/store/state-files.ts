// Tells smake's own files in the state folder from the user's, for when the user has chosen that folder.

import { readdirSync } from "node:fs";
import { writeAtomically } from "../../base/atomic.ts";
import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import {
  isStateFolderMoved,
  isStateFolderShared,
  OUTPUT_MARK,
  stateFolder,
  statePath,
} from "../../world/state-folder.ts";

const SEALED = /^[\w-]{22} [[{]/;
/** Each file by how it begins, and each folder by the names in it. */
const FILES = new Map([
  ["journal", /^smake journal/],
  ...["tuning", "installed", "memos", "lookups"].map((name) => [name, SEALED] as const),
]);
const FOLDERS = new Map([
  ["receipts", /^\d\d?$/],
  ["builds", /^SMAKE_OUTPUT\.TAG$/],
  ["coverage", /^(index(\..*)?\.(html|css)|lcov\.info|counts\.json)$/],
  ["plans", /^\d\d?$/],
  ["tmp", /^\d+-\d+\.[\w+.]+$/],
]);

const isOwn = (name: string): boolean => FILES.get(name)?.test(readHead(statePath(name), 32).toString()) ?? false;

/** The files of one folder, or else all of them. Outputs are not among them: the journal knows those. */
export function stateFiles(only?: string): string[] {
  const inFolders = [...FOLDERS].flatMap(([folder, pattern]) => {
    const names = only === undefined || only === folder ? attempt(() => readdirSync(statePath(folder))) : [];
    return (names ?? []).flatMap((name) => (pattern.test(name) ? `${folder}/${name}` : []));
  });
  return [...inFolders, ...(only === undefined ? [...FILES.keys()].filter(isOwn) : [])].map((name) => statePath(name));
}

export function refuseForeignState(): void {
  const foreign =
    isStateFolderShared() && [...FILES.keys()].find((name) => statOf(statePath(name))?.size && !isOwn(name));
  if (!foreign) return;
  throw badInput(
    `the build folder ${stateFolder()} has a '${foreign}' that smake did not write, and smake needs that name`,
    "move it, or give smake a folder of its own",
  );
}

/** Keeps outputs out of git, and out of the globs of a run that has another build folder. */
export function markStateFolder(): void {
  const mark = isStateFolderMoved() ? `builds/${OUTPUT_MARK}` : isStateFolderShared() ? undefined : ".gitignore";
  if (mark && !statOf(statePath(mark))) writeAtomically(statePath(mark), "*\n");
}
