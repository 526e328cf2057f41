// What is known of the names that a required library looks for and offers. It is kept in the store, apart from any one build.

import { basename } from "node:path";
import { pathsBelow, readText } from "../../base/read.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import type { ForeignLibrary, RequiredLibrary } from "../../project/model.ts";
import { isHeader } from "../../source/languages.ts";
import type { World } from "../../world/world.ts";
import type { Lookups } from "../record/names.ts";
import { nameOfLibrary } from "../record/names.ts";
import { entriesOfTree } from "../sources/tree.ts";
import { keyOf } from "../store.ts";

const VERSION = 1;

export interface Knowledge {
  /** The id of the source that was last built. */
  readonly source: string;
  readonly sought: ReadonlySet<string>;
  /** The machine's files that it has found, each with its names. */
  readonly taken: ReadonlyMap<string, readonly string[]>;
  /** Undefined until it has been built. */
  readonly offers?: readonly string[];
}

export function hasOwnTool(library: RequiredLibrary | undefined): library is ForeignLibrary {
  return library !== undefined && "system" in library;
}

/** What a library without a tool of its own offers is known from its files. */
export function offersOfFiles({ includeFolders = [], builds = [] }: RequiredLibrary): string[] {
  const headers = includeFolders.flatMap((folder) => pathsBelow(folder).filter(isHeader));
  return [...headers.map((name) => `header:${name}`), ...builds.map(nameOfLibrary)];
}

/** After an edit to the source, what was learnt before is still the best guess. */
export function readKnowledge(path: string): Knowledge {
  type Written = [source: string, sought: string[], taken: [string, string[]][], offers: string[] | null];
  const [source = "", sought, taken, offers] = readVersioned<Written>(path, VERSION) ?? [];
  return {
    source,
    sought: new Set(sought),
    taken: new Map(taken),
    offers: offers ?? undefined,
  };
}

export function knowledgeText({ source, sought, taken, offers }: Knowledge): string {
  return seal([VERSION, [source, [...sought].sort(), [...taken].sort(), offers?.toSorted()]]);
}

/** `finished` comes with a whole build, which replaces what was learnt from another state of the source. */
export function withLookups(
  old: Knowledge,
  { sought, taken }: Lookups,
  finished?: { readonly source: string; readonly offers: readonly string[] },
): Knowledge {
  const source = finished?.source ?? old.source;
  return {
    source,
    sought: new Set([...(source === old.source ? old.sought : []), ...sought]),
    // A hidden file is never taken again, and must stay hidden all the same.
    taken: new Map([...old.taken, ...taken]),
    offers: finished
      ? [...new Set([...((source === old.source && old.offers) || []), ...finished.offers])]
      : old.offers,
  };
}

/**
 * Whether one of `names` is that of a file of the library or a word in its build files. If not, it cannot install such
 * a thing.
 */
export function mayOffer({ source }: ForeignLibrary, names: readonly string[], world: World): Promise<boolean> {
  return world.remember(["may offer", source.id, keyOf(names)], () => {
    const files = entriesOfTree(source).map(({ name }) => name);
    const isBuildFile = (name: string): boolean =>
      /(^|\/)(CMakeLists\.txt|meson\.build|[Mm]akefile[^/]*|configure(\.ac)?)$|\.(cmake|mk)$/.test(name);
    const texts = [files.join(" "), ...files.filter(isBuildFile).map((name) => readText(`${source.folder}/${name}`))];
    const plain = (word: string): string =>
      word.toLowerCase().replace(/^lib(?=.)|(-?config)?\.cmake.*|\.(pc|in|a|la|so)\b.*/g, "");
    const words = new Set(texts.flatMap((text) => [...new Set(text.match(/[\w.+-]+/g))].map(plain)));
    // Every build file speaks of cc, ar and sh, so a program counts only if the library has a target or a source of that name.
    const declared =
      /(?:add_executable\s*\(\s*|executable\s*\(\s*')([\w.+-]+)|bin_PROGRAMS\s*\+?=(.*)|([\w+-]+)\.c(?:c|pp|xx)?\b/gi;
    const programs = new Set(
      texts.flatMap((text) => [...text.matchAll(declared)].flatMap((match) => match.slice(1).join(" ").split(/\s+/))),
    );
    return names.some((name) => {
      const [, kind, own = name] = /^(\w+):(.*)/.exec(name) ?? [];
      return kind === "program" ? programs.has(own) : words.has(plain(basename(own)));
    });
  });
}
