// Everything that smake keeps for a project is in one folder: .smake beside the project file, or the one that -B names.
import { lstatSync } from "node:fs";
import { attempt } from "./attempt.ts";
import { below } from "./paths.ts";

const USUAL = ".smake";
let folder = USUAL;

/** Marks a folder of outputs whose name does not hide it, so that no glob takes sources from there. */
export const OUTPUT_MARK = "SMAKE_OUTPUT.TAG";

/** `chosen` is absolute. It is kept as a path from the root if it lies below that, like any other path. */
export function setStateFolder(chosen: string | undefined): void {
  folder = chosen === undefined ? USUAL : (below(process.cwd(), chosen) ?? chosen);
}

export function stateFolder(): string {
  return folder;
}

export function statePath(name: string): string {
  return `${folder}/${name}`;
}

export function isStateFolderMoved(): boolean {
  return folder !== USUAL;
}

export function isInStateFolder(path: string): boolean {
  return path === folder || below(folder, path) !== undefined;
}

/** The user has chosen it, with -B or a link, so it may hold their own files too. */
export function isStateFolderShared(): boolean {
  return isStateFolderMoved() || (attempt(() => lstatSync(folder).isSymbolicLink()) ?? false);
}
