// What a user of an installed library needs to know, whichever tool is told.

import type { Platform } from "../../toolchain/platform.ts";
import type { LanguageFlags } from "../usage.ts";

export interface InstalledLibrary {
  readonly file: string;
  /** Without a version. */
  readonly plainName: string;
  readonly soname?: string;
  /** For a DLL, which is in the folder for programs. */
  readonly importLibrary?: string;
  /** The linker's words around it, if every member is to be linked. */
  readonly whole?: Platform["whole"];
}

export interface Usage {
  /** The result's name without prefix or suffix. */
  readonly name: string;
  readonly build: string;
  readonly project: string;
  readonly version?: string;
  readonly projectVersion?: string;
  /** Folders, under the prefix unless they are absolute or start with a dot. */
  readonly bin: string;
  readonly lib: string;
  readonly include: string;
  readonly type: "static" | "shared" | "headers" | "program";
  /** In link order, its own first. */
  readonly libraries: readonly InstalledLibrary[];
  readonly defines: readonly string[];
  readonly compileFlags: readonly string[];
  /** A .pc file cannot hold these. */
  readonly languageFlags: LanguageFlags;
  readonly linkFlags: readonly string[];
  /** What its code needs. A shared library has been linked with these already. */
  readonly privateLinkFlags: readonly string[];
  readonly packages: readonly string[];
  readonly standards: readonly string[];
}

export function isUnderPrefix(folder: string): boolean {
  return !/^(\/|\.\.?(\/|$))/.test(folder);
}
