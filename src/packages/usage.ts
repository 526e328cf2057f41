// What a build needs in order to use an outside library.
import { optionsIn, selectOptions } from "../toolchain/flags/syntax.ts";

export interface PackageUsage {
  /** For the compile and the link. Its headers' folders are among them, as system folders. */
  readonly flags: readonly string[];
  readonly languageFlags: LanguageFlags;
  /** For a link by the compiler of only one language. */
  readonly languageLinkFlags: LanguageFlags;
  /** For the link, in order. */
  readonly libraries: readonly string[];
  /** Standards that it needs, and that the compiler does not give by itself. */
  readonly standards: readonly string[];
  /** Standards that it needs, which matter only to a build that asks for an older one. */
  readonly floors: readonly string[];
}

/** For only one language. */
export type LanguageFlags = Readonly<Record<"c" | "c++", readonly string[]>>;

export const NO_USAGE: PackageUsage = {
  flags: [],
  languageFlags: { c: [], "c++": [] },
  languageLinkFlags: { c: [], "c++": [] },
  libraries: [],
  standards: [],
  floors: [],
};

export function joinedUsage(all: readonly PackageUsage[]): PackageUsage {
  const each = (key: "libraries" | "standards" | "floors"): string[] => all.flatMap((usage) => usage[key]);
  const languageFlags = joinedLanguageFlags(all.map((usage) => usage.languageFlags));
  const flags = distinctFlags(all.map((usage) => usage.flags));
  return {
    flags,
    languageFlags,
    languageLinkFlags: joinedLanguageFlags(all.map((usage) => usage.languageLinkFlags)),
    libraries: each("libraries"),
    standards: each("standards"),
    floors: each("floors"),
  };
}

export function joinedLanguageFlags(all: readonly LanguageFlags[]): LanguageFlags {
  return { c: distinctFlags(all.map(({ c }) => c)), "c++": distinctFlags(all.map((flags) => flags["c++"])) };
}

/** An option that several packages give counts once. One package may repeat its own, as in -Xclang a -Xclang b. */
function distinctFlags(lists: readonly (readonly string[])[]): string[] {
  const seen = new Set<string>();
  return lists.flatMap((flags) => {
    const fresh = selectOptions(flags, (option) => option[0].startsWith("-X") || !seen.has(`${option}`));
    for (const option of optionsIn(flags)) seen.add(`${option}`);
    return fresh;
  });
}

/** Naming /usr/include would put it before the C++ library's own headers, which then fail. */
export function systemFolderFlags(folders: readonly string[]): string[] {
  return folders.flatMap((folder) => (folder === "/usr/include" ? [] : ["-isystem", folder]));
}
