// Replacing a file so that nobody, a crash included, ever sees half of it.

import { chmodSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { attempt } from "./attempt.ts";
import { errorCode } from "./diagnostic.ts";
import { statOf } from "./stamp.ts";

let serial = 0;

/** Lets `fill` make a temporary file beside `path`, then renames it into place. */
export function replaceFile(path: string, fill: (temporary: string) => void): void {
  const folder = dirname(path);
  const temporary = `${folder}/.smake-${process.pid}-${serial++}.tmp`;
  mkdirSync(folder, { recursive: true });
  try {
    fill(temporary);
    renameSync(temporary, path);
  } catch (error) {
    attempt(() => rmSync(temporary, { force: true }));
    // A message must name the user's file.
    const named = error as { path?: string; dest?: string };
    if (errorCode(error) && (named.dest ?? named.path ?? temporary) === temporary) named.dest = path;
    throw error;
  }
}

export function writeAtomically(path: string, content: string | Uint8Array): void {
  replaceFile(path, (temporary) => writeFileSync(temporary, content));
}

/** For files that only save time later. If they cannot be written, the build itself will say what is wrong. */
export function ifWritable(write: () => void): void {
  try {
    write();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
  }
}

/** Gives `work` a new empty folder, and removes that afterwards. */
export async function inTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "smake-")));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** For a file of the user's: a link is followed, and the mode stays. */
export function rewrite(path: string, text: string): void {
  const mode = statOf(path)?.mode;
  replaceFile(mode === undefined ? path : realpathSync(path), (temporary) => {
    writeFileSync(temporary, text);
    if (mode !== undefined) chmodSync(temporary, mode);
  });
}
