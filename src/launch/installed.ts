// Copies files into place for `smake install`, and remembers them so that `uninstall` removes only those.
import { chmodSync, copyFileSync, rmSync } from "node:fs";
import { replaceFile, writeAtomically } from "../base/atomic.ts";
import { digestOfFile } from "../base/digest.ts";
import { STATE_FOLDER } from "../base/paths.ts";
import { readSealed, seal } from "../base/sealed.ts";
import { statOf } from "../base/stamp.ts";

const PATH = `${STATE_FOLDER}/installed`;
const VERSION = 1;

export interface InstalledFile {
  /** Absolute. */
  readonly path: string;
  readonly digest: string;
  readonly target: string;
  /** DESTDIR and PREFIX, joined. */
  readonly root: string;
}

export function readInstalled(): InstalledFile[] {
  const [version, files] = readSealed<[number, InstalledFile[]]>(PATH) ?? [];
  return version === VERSION && files ? files : [];
}

function writeInstalled(files: readonly InstalledFile[]): void {
  writeAtomically(PATH, seal([VERSION, files]));
}

export function installFile(from: string, file: InstalledFile, executable: boolean, installed: InstalledFile[]): void {
  replaceFile(file.path, (temporary) => {
    copyFileSync(from, temporary);
    chmodSync(temporary, executable ? 0o755 : 0o644);
  });
  const others = installed.filter(({ path, target }) => path !== file.path || target !== file.target);
  installed.splice(
    0,
    installed.length,
    ...others.map((old) => (old.path === file.path ? { ...old, digest: file.digest } : old)),
    file,
  );
}

/** Runs `work` on the record of installed files, and saves it even if that fails halfway. */
export function withInstalled(work: (installed: InstalledFile[]) => void): void {
  const installed = readInstalled();
  try {
    work(installed);
  } finally {
    writeInstalled(installed);
  }
}

export type Removal = "removed" | "gone" | "changed" | "shared";

/** What would become of `file`, if the files in `staying` are to stay installed. */
export function removalOf(file: InstalledFile, staying: readonly InstalledFile[]): Removal {
  if (!statOf(file.path)?.isFile()) return "gone";
  if (staying.some(({ path }) => path === file.path)) return "shared";
  return digestOfFile(file.path) === file.digest ? "removed" : "changed";
}

export function uninstallFile(file: InstalledFile): void {
  rmSync(file.path);
}
