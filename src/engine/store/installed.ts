// The record of what `smake install` wrote, so that `uninstall` removes only that.

import { writeAtomically } from "../../base/atomic.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { statePath } from "../../world/state-folder.ts";

const FILE = "installed";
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
  return readVersioned<InstalledFile[]>(statePath(FILE), VERSION) ?? [];
}

export function writeInstalled(files: readonly InstalledFile[]): void {
  writeAtomically(statePath(FILE), seal([VERSION, files]));
}

/** The record once `file` has been installed. Another target that installed the same path now has the new content. */
export function withInstalled(files: readonly InstalledFile[], file: InstalledFile): InstalledFile[] {
  const others = files.filter(({ path, target }) => path !== file.path || target !== file.target);
  return [...others.map((old) => (old.path === file.path ? { ...old, digest: file.digest } : old)), file];
}
