// The one module that removes or replaces files. It asks whose each one is first, so no caller can forget to.
// Other modules may only add: make a folder, a link or a new file, or append to one. A test holds them to that.

import {
  appendFileSync,
  chmodSync,
  constants,
  copyFileSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  unlinkSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { attempt } from "./attempt.ts";
import { type Diagnostic, errorCode, failure, warning } from "./diagnostic.ts";
import { digestOfFile } from "./digest.ts";
import { isOwnPlace, isText, ownerOf, ownFolders } from "./ownership.ts";
import { listFolder } from "./read.ts";
import { statOf } from "./stamp.ts";

/** The grounds on which a file outside smake's own folders may go. */
export interface Permission {
  /** The digest of what smake put there. The file may go while it still has that content. */
  readonly written?: string;
  /** The project names it as a result. An old object or program may go whoever made it, but no text and no folder. */
  readonly isResult?: boolean;
  /** The user's command says to replace this very file. */
  readonly isRequested?: boolean;
  /** Where `replaceFile` puts the old file. An earlier one there gets a "~" after its name. */
  readonly keepAs?: string;
}

let serial = 0;

function mayGo(path: string, { written, isResult, isRequested }: Permission): boolean {
  if (isRequested || isOwnPlace(path) || (isResult && statOf(path)?.isFile() && !isText(path))) return true;
  const owner = ownerOf(path, written);
  if (owner !== "nobody") return owner === "smake";
  // A link that leads nowhere has no content to be known by.
  return !!isResult || written !== undefined || attempt(() => lstatSync(path)) === undefined;
}

export function refusalToReplace(path: string): string {
  return `smake did not write ${path} and will not replace it`;
}

/** Removes a file, or a folder with all that is in it. Returns false if it is the user's, and so stays. */
export function remove(path: string, permission: Permission = {}): boolean {
  if (!mayGo(path, permission)) return false;
  if (removeIfSingle(path)) return true;
  const removeAll = (): void => rmSync(path, { force: true, recursive: true, maxRetries: 3 });
  try {
    removeAll();
  } catch (error) {
    if (errorCode(error) !== "EACCES" || !isOwnPlace(path)) throw error;
    makeFoldersWritable(path);
    removeAll();
  }
  return true;
}

/** Each compile removes two files, and `rmSync` takes several times as long as this. Returns whether nothing is left. */
function removeIfSingle(path: string): boolean {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) unlinkSync(path);
    return true;
  } catch {
    return false;
  }
}

/** An archive or a library's tool may have made folders from which nothing can be removed. Links are not followed. */
export function makeFoldersWritable(top: string): void {
  const stats = attempt(() => lstatSync(top));
  if (!stats?.isDirectory()) return;
  if ((stats.mode & 0o700) !== 0o700) attempt(() => chmodSync(top, stats.mode | 0o700));
  for (const name of listFolder(top)) makeFoldersWritable(`${top}/${name}`);
}

export function removeIfEmpty(folder: string): boolean {
  attempt(() => rmdirSync(folder));
  return !existsSync(folder);
}

/** Lets `fill` make a new file beside `path`, and renames that into place, so that nobody ever sees half of it. */
export function replaceFile(path: string, fill: (temporary: string) => void, permission: Permission = {}): void {
  // An empty file has nothing to lose.
  if (!mayGo(path, permission) && statOf(path)?.size !== 0)
    throw failure(refusalToReplace(path), "move it, or give smake a folder of its own");
  const temporary = `${dirname(path)}/.smake-${process.pid}-${serial++}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    // A smake that was killed may have had the same process id.
    if (existsSync(temporary)) rmSync(temporary);
    fill(temporary);
    const { keepAs } = permission;
    if (keepAs) moveAside(path, keepAs);
    renameSync(temporary, path);
  } catch (error) {
    attempt(() => rmSync(temporary, { force: true }));
    // A message must name the user's file.
    const named = error as { path?: string; dest?: string };
    if (errorCode(error) && (named.dest ?? named.path ?? temporary) === temporary) named.dest = path;
    throw error;
  }
}

function moveAside(from: string, to: string): void {
  if (attempt(() => lstatSync(to))) moveAside(to, `${to}~`);
  renameSync(from, to);
}

export function writeFile(path: string, content: string | Uint8Array, permission?: Permission): void {
  replaceFile(path, (temporary) => appendFileSync(temporary, content), permission);
}

/** For a file of the user's that their command says to change. A link is followed, and the mode stays. */
export function editUserFile(path: string, content: string | Uint8Array): void {
  const stats = statOf(path);
  const fill = (target: string): void => {
    appendFileSync(target, content);
    if (stats?.isFile()) chmodSync(target, stats.mode);
  };
  // A device such as /dev/stdout is written to, and not replaced.
  if (stats && !stats.isFile()) fill(path);
  else replaceFile(stats ? realpathSync(path) : path, fill, { isRequested: true });
}

/** Fails if `to` exists. */
export function copyToNewFile(from: string, to: string): void {
  copyFileSync(from, to, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
}

/** Copies a file or a folder into a temporary folder. Links are followed, so that nothing leads back out of it. */
export function copyIntoScratch(from: string, to: string): void {
  cpSync(from, to, { recursive: true, dereference: true });
}

/** Renames one of smake's own folders. If another smake has put a folder at `to` first, that one stays. */
export function moveFolder(from: string, to: string): void {
  if (!isOwnPlace(from) || !isOwnPlace(to)) throw new Error(`${from} or ${to} is not smake's own`);
  mkdirSync(dirname(to), { recursive: true });
  try {
    renameSync(from, to);
  } catch (error) {
    if (!statOf(to)?.isDirectory()) throw error;
  }
}

/**
 * Moves a file of the user's out of the way, to PATH.saved. Call the returned function once the new file has been
 * written: it drops a copy that is no different, puts it back if there is no new file, and otherwise tells of it.
 */
export function backUp(path: string): () => Diagnostic[] {
  let saved = `${path}.saved`;
  for (let n = 2; existsSync(saved); n++) saved = `${path}.saved-${n}`;
  renameSync(path, saved);
  return () => {
    if (!existsSync(path)) renameSync(saved, path);
    else if (!remove(saved, { written: digestOfFile(path) }))
      return [warning(`${path} was not as smake wrote it, so it has been kept as ${saved}`)];
    return [];
  };
}

/** Undoes a `keepAs`, if the file's place is free again. Returns whether it did. */
export function putBack(kept: string, path: string): boolean {
  const isDue = !!attempt(() => lstatSync(kept)) && !attempt(() => lstatSync(path));
  if (isDue) renameSync(kept, path);
  if (isDue) putBack(`${kept}~`, kept);
  return isDue;
}

/** Reads and removes a temporary file that a command may have left. */
export function takeText(path: string): string | undefined {
  const text = attempt(() => readFileSync(path, "utf8"));
  if (text !== undefined) remove(path);
  return text;
}

/** Gives `work` a new empty folder, whose name begins with `prefix`, and removes that afterwards. */
export async function inTemporaryFolder<T>(
  work: (folder: string) => Promise<T>,
  prefix: string = join(statOf(tmpdir()) ? tmpdir() : "/tmp", "smake-"),
): Promise<T> {
  const folder = realpathSync(mkdtempSync(prefix));
  ownFolders.add(folder);
  try {
    return await work(folder);
  } finally {
    remove(folder);
    ownFolders.delete(folder);
  }
}

/** For files that only save time later. If they cannot be written, the build itself will say what is wrong. */
export function ifWritable<T>(write: () => T): T | undefined {
  try {
    return write();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}
