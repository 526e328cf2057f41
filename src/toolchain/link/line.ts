// Puts the words of a link in order.

import { basename } from "node:path";
import type { CompileRule } from "../../action/rule.ts";
import type { Item } from "../../base/item.ts";
import { fromRoot, operand } from "../../base/paths.ts";
import { DEFERRED } from "../../base/shell.ts";
import { isLinkable, isSharedLibrary } from "../../source/languages.ts";
import { expandWords, type WorldContext } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import { forLinking, isStaticLink, runtimeFlags } from "../flags/route.ts";
import { type Opener, opened, opener, unwrapped, valuesOf } from "../flags/syntax.ts";
import { isForeign, type Platform } from "../platform.ts";
import type { UserFlags } from "../user-flags.ts";
import { variantFlags } from "../variants.ts";

/** A file in a folder that the loader searches by itself. */
const LOADER_FOLDER = /^(\/usr)?\/lib(32|64)?(\/\w+-linux-\w+)?\/[^/]+$/;

/** What one build asks of a link. Its words are as its own folder, `cwd`, sees them. */
export interface LinkSettings {
  readonly cwd: string;
  readonly type: string;
  readonly flags: readonly string[];
  readonly linkageFlags: readonly string[];
  /** The part of `linkageFlags` that reaches the dependents of a shared library too. */
  readonly publicLinkageFlags: readonly string[];
  /** Options such as -lm, and paths of library files. */
  readonly libraries: readonly string[];
}

/** What decides the words of a link's packages. */
export interface PackageLink {
  readonly isStatic: boolean;
  /** Those that the link searches anyway. */
  readonly folders: readonly string[];
  /** In a cross build, a folder of this machine is no place to load from. */
  readonly wantsRpaths: boolean;
  /** The tool understands `@file`. */
  readonly takesFiles: boolean;
}

export interface LinkRequest extends LinkSettings {
  readonly owner: string;
  readonly variant: string;
  /** Those of the flags that were written for this mode. */
  readonly modeFlags?: readonly string[];
  /** Objects, and then the project's libraries in link order. */
  readonly inputs: readonly string[];
  /** Those of them of which every member is linked. */
  readonly wholeArchives: readonly string[];
  /** Several of those libraries are static, and may need each other. */
  readonly isGroup?: boolean;
  readonly output: string;
  /** For a shared library that others link: its name, unless the flags give another. */
  readonly soname?: string;
  readonly version?: string;
  /** The name by which -l finds a shared library, if its own has a version. */
  readonly plainName?: string;
  readonly hasCxx: boolean;
  /** Those of the builds that it links, in link order. */
  readonly dependencies: readonly LinkSettings[];
  /** The rules that compiled the code. */
  readonly compiledBy: readonly CompileRule[];
  readonly libraryFolders: readonly string[];
  /** The words of the outside packages. */
  readonly packageWords: (link: PackageLink) => Promise<string[]>;
  readonly userFlags: UserFlags;
  /** The run-time search path for the project's own shared libraries. */
  readonly ownRpaths: readonly string[];
  /** The rest of it, given the shared libraries that flags name. */
  readonly rpaths: (named: readonly string[]) => string[];
  /** The result runs where it was built, and must load the libraries that were built with it. */
  readonly insistsOnOwn?: boolean;
  readonly after: readonly string[];
  /** Whether to look for a faster linker. */
  readonly fast?: boolean;
}

/** The words of a link, in order. The inputs and the output stand between `flags` and `own`. */
export interface LinkLine {
  readonly flags: string[];
  readonly own: readonly string[];
  /** From the place of LDFLAGS on. */
  readonly rest: readonly string[];
  readonly flagVariables: readonly string[];
}

export async function linkLine(
  driver: Driver,
  platform: Platform,
  request: LinkRequest,
  open: Opener,
  world: World,
): Promise<LinkLine> {
  const { cwd, variant, compiledBy, soname, userFlags, hasCxx } = request;
  const { isKnown } = FAMILIES[driver.family];
  const flagVariables = isKnown
    ? userFlags.among([hasCxx || driver.isCxx ? "CXXFLAGS" : "CFLAGS", "LDFLAGS", "LDLIBS"])
    : [];
  const fromUser = (pattern: RegExp): Promise<string[]> =>
    userFlags.words(flagVariables.filter((name) => pattern.test(name)));
  const modeFlags = request.modeFlags?.filter((flag) => request.flags.includes(flag));
  const routed = isKnown
    ? forLinking([...request.flags, ...variantFlags(variant, modeFlags)], open)
    : { before: request.flags, after: [] };
  const runtime = compiledBy.flatMap((rule) =>
    rule.depfile && isKnown ? runtimeFlags(opened(rule.flags, opener(rule.cwd, world, rule.after))) : [],
  );
  const flags = [
    ...(request.type === "executable" ? platform.programFlags : []),
    ...routed.before,
    ...new Set(runtime.filter((word) => !routed.before.includes(word))),
    ...(request.type === "shared" ? ["-shared"] : []),
    ...(soname === undefined || !isKnown ? [] : toLinker(platform.soname(soname, request.version), driver)),
  ];
  const compileFlags = forLinking(await fromUser(/^CX*FLAGS/), open);
  const own = [
    ...routed.after,
    ...request.linkageFlags,
    ...request.libraryFolders.map((folder) => `-L${operand(cwd, folder)}`),
  ];
  const libraries = [
    ...[...compileFlags.before, ...compileFlags.after, ...(await fromUser(/^LDFLAGS/))],
    ...request.libraries,
    ...request.dependencies.flatMap((each) => linkWordsOf(each, each.cwd === cwd, (path) => operand(cwd, path), world)),
  ];
  const soFar = opened([...driver.command, ...flags, ...own, ...libraries], open);
  const isStatic = isStaticLink(soFar);
  const folders = valuesOf(unwrapped(soFar, "linker", open), "-L").filter((folder) => !folder.includes(DEFERRED));
  const wantsRpaths = !isForeign(platform);
  const packages = await request.packageWords({ isStatic, folders, takesFiles: isKnown, wantsRpaths });
  const cxxRuntime =
    hasCxx && isKnown && !driver.isCxx ? [soFar.includes("-stdlib=libc++") ? "-lc++" : platform.cxxLibrary, "-lm"] : [];

  const takesRpaths =
    !isStatic && platform.origin !== undefined && (isKnown || driver.command.some((word) => basename(word) === "nvcc"));
  const rpaths = (places: readonly string[]): string[] =>
    takesRpaths ? [...new Set(places)].flatMap((folder) => toLinker(["-rpath", folder], driver)) : [];
  const named = [...own, ...libraries].filter(
    (word) => !word.startsWith("-") && isSharedLibrary(word) && !LOADER_FOLDER.test(word),
  );
  const others = request
    .rpaths(named.map((word) => fromRoot(cwd, word)))
    .filter((folder) => !request.ownRpaths.includes(folder));
  const insists = takesRpaths && request.insistsOnOwn && request.ownRpaths.length > 0 && platform.rpathFirst.length > 0;
  return {
    flags: [...rpaths(request.ownRpaths), ...flags],
    own,
    rest: [
      ...[...libraries, ...packages, ...cxxRuntime, ...rpaths(others)],
      ...(insists ? toLinker(platform.rpathFirst, driver) : []),
      ...(await fromUser(/^LDLIBS/)),
    ],
    flagVariables,
  };
}

export function toLinker(words: readonly string[], { family }: Driver): string[] {
  if (words.length === 0) return [];
  const isPlain = FAMILIES[family].isKnown && !words.some((word) => word.includes(","));
  return isPlain ? [["-Wl", ...words].join(",")] : words.flatMap((word) => ["-Xlinker", word]);
}

/**
 * What a library asks of whoever links it. `spell` is given each path from the root. A response file is of use only in
 * its own folder.
 */
export function linkWordsOf(
  library: LinkSettings,
  keepsFiles: boolean,
  spell: (path: string) => string,
  world: World,
): string[] {
  const open = opener(library.cwd, world);
  const unlinked =
    library.type === "shared"
      ? library.publicLinkageFlags
      : [...forLinking(library.flags, open).after, ...library.linkageFlags];
  return (keepsFiles ? unlinked : opened(unlinked, open)).concat(library.libraries).map((word) => {
    const [, option = "", path] =
      /^(-L)(.+)$/s.exec(word) ?? (/^[^-\0]/.test(word) && isLinkable(word) ? ["", "", word] : []);
    return path === undefined ? word : option + spell(fromRoot(library.cwd, path));
  });
}

/** The items under `libraries` as words of a link: `m` is -lm, and a file that exists is itself. */
export async function libraryWords(items: readonly Item[], cwd: string, context: WorldContext): Promise<string[]> {
  const words: string[] = [];
  for (const item of items) {
    const isOnePath =
      isLinkable(item.text) && /[^\w./+-]/.test(item.text) && context.world.kind(fromRoot(cwd, item.text)) === "file";
    words.push(...(isOnePath ? [item.text] : await expandWords([item], cwd, context)));
  }
  return words.map((word, i) => {
    if (word.startsWith("-") || /^-(framework|Xlinker|[lL])$/.test(words[i - 1] ?? "")) return word;
    if (word.includes("/") || (isLinkable(word) && context.world.kind(fromRoot(cwd, word)) === "file")) return word;
    return isLinkable(word) ? `-l:${word}` : `-l${word}`;
  });
}
