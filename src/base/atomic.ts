// Replacing a file so that nobody, a crash included, ever sees half of it.
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "./diagnostic.ts";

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
    rmSync(temporary, { force: true });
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
