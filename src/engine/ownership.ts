// Whose a file is. Whatever removes or replaces a file asks here first.
import { digestOf } from "../base/digest.ts";
import type { FileTable } from "../world/files.ts";
import { isInStateFolder, isStateFolderShared } from "../world/state-folder.ts";
import type { Run } from "./track/run.ts";

/** An `edited` file is one that smake wrote and someone has changed since. */
export type Owner = "nobody" | "smake" | "edited" | "user";

/** `written` is the digest of what smake last put at `path`, if it ever did. */
export function ownerOf(path: string, written: string | undefined, files: FileTable): Owner {
  if (files.kind(path) === "absent") return "nobody";
  if (isInStateFolder(path) && !isStateFolderShared()) return "smake";
  if (written === undefined || files.kind(path) === "folder") return "user";
  // The file table has a word of its own for an empty file.
  const isEmptyAsWritten = written === digestOf("") && files.stamp(path)?.[0] === 0;
  return isEmptyAsWritten || files.digest(path) === written ? "smake" : "edited";
}

/** For an output of the action whose last run is given. One that a generator merely changed is still the user's. */
export function ownerOfOutput(path: string, last: Run | undefined, files: FileTable): Owner {
  const written = last?.borrowed?.includes(path) ? undefined : last?.outputs.find(([output]) => output === path);
  return ownerOf(path, written?.[1], files);
}
