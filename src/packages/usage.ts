// What a build needs in order to use an outside library.
import { optionsIn } from "../toolchain/flags/syntax.ts";

export interface PackageUsage {
  /** For the compile and the link. Its headers' folders are among them, as system folders. */
  readonly flags: readonly string[];
  /** For the link, in order. */
  readonly libraries: readonly string[];
  /** Standards that it needs, and that the compiler does not give by itself. */
  readonly standards: readonly string[];
  /** Standards that it needs, which matter only to a build that asks for an older one. */
  readonly floors: readonly string[];
}

export const NO_USAGE: PackageUsage = { flags: [], libraries: [], standards: [], floors: [] };

export function joinedUsage(all: readonly PackageUsage[]): PackageUsage {
  const options = new Map(
    all.flatMap(({ flags }) => optionsIn(flags)).map((option) => [option.join(), option as readonly string[]]),
  );
  const each = (key: keyof PackageUsage): string[] => all.flatMap((usage) => usage[key]);
  return {
    flags: [...options.values()].flat(),
    libraries: each("libraries"),
    standards: each("standards"),
    floors: each("floors"),
  };
}

/** Naming /usr/include would put it before the C++ library's own headers, which then fail. */
export function systemFolderFlags(folders: readonly string[]): string[] {
  return folders.flatMap((folder) => (folder === "/usr/include" ? [] : ["-isystem", folder]));
}
