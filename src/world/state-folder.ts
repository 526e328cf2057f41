// Everything that smake keeps for a project is in this folder, beside the project file.
import { below } from "../base/paths.ts";
export const STATE_FOLDER = ".smake";

export function isInStateFolder(path: string): boolean {
  return path === STATE_FOLDER || below(STATE_FOLDER, path) !== undefined;
}
