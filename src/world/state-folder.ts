// Everything that smake keeps for a project is in this folder, beside the project file.
import { lstatSync } from "node:fs";
import { attempt } from "../base/attempt.ts";
import { below } from "../base/paths.ts";
export const STATE_FOLDER = ".smake";

export function isInStateFolder(path: string): boolean {
  return path === STATE_FOLDER || below(STATE_FOLDER, path) !== undefined;
}

/** The user has made it a link to another folder, which may hold their own files too. */
export function isStateFolderShared(): boolean {
  return attempt(() => lstatSync(STATE_FOLDER).isSymbolicLink()) ?? false;
}
