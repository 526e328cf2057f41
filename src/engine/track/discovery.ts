// Finds out what a finished command read, beyond its declared inputs.

import { readFileSync } from "node:fs";
import type { GenerateAction, SourceAction } from "../../action/action.ts";
import { fromRoot, tidy } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { NO_SEARCH } from "../../source/includes.ts";
import {
  compiledModulePath,
  importedModules,
  parseCompilerDepfile,
  parseLinkerDepfile,
} from "../../toolchain/depfile.ts";
import { currentSearch } from "../../toolchain/flags/generated.ts";
import type { FileTable } from "../../world/files.ts";
import { groupOf, type HeaderFacts, type HeaderTracker } from "./headers.ts";

export interface Discovery {
  /** The source and headers of a compile, or the libraries of a link. */
  readonly read: readonly string[];
  readonly groups: readonly HeaderFacts[];
  /** The list is whole, and nothing on it changed while the command ran. */
  readonly certain: boolean;
  /** Some facts do not follow from `read`, so the cache could not check them. */
  readonly isBeyondCache?: boolean;
}

interface Trackers {
  readonly files: FileTable;
  readonly headers: HeaderTracker;
}

export const NOTHING_DISCOVERED: Discovery = { read: [], groups: [], certain: true };

/** For a command that runs compilers of its own, and leaves their depfiles among the files in `written`. */
export function discoverNested(
  action: GenerateAction,
  written: readonly string[],
  files: FileTable,
  start: number,
): Discovery {
  const depfiles = written.filter((path) => path.endsWith(".d")).map((path) => readFileSync(path, "utf8"));
  const declared = new Set([...action.inputs, ...written]);
  const exists = (name: string): boolean => statOf(fromRoot(action.rule.cwd, name)) !== undefined;
  // An old depfile may list a header that nothing includes any more.
  const listed = parseLinkerDepfile(depfiles.join("\n"), exists).filter(exists);
  const read = listed.map((name) => fromRoot(action.rule.cwd, name)).filter((path) => !declared.has(path));
  const certain = allSteady(read, files, start);
  return { read, groups: read.map((path) => groupOf([[path, files.digest(path)]])), certain };
}

/** For a compile that has been left out. That was decided by the file table, so no file has to be looked at again. */
export function discoverKept(
  { rule }: SourceAction,
  read: readonly string[],
  { files, headers }: Trackers,
  start: number,
): Discovery {
  const groups = headers.facts(rule, read);
  return {
    read,
    groups,
    certain: groups.every(({ unlisted }) => unlisted.every((path) => files.knownSince(path, start))),
  };
}

export function discoverHeaders(
  action: SourceAction,
  depfile: string | undefined,
  { files, headers }: Trackers,
  start: number,
): Discovery {
  const { rule, inputs } = action;
  const source = inputs[0] ?? "";
  const listed =
    depfile === undefined ? undefined : parseCompilerDepfile(depfile)?.map((path) => fromRoot(rule.cwd, path));
  const mapper = rule.search?.moduleMapper && readText(fromRoot(rule.cwd, rule.search.moduleMapper));
  listed?.push(...importedModules(depfile ?? "").map((name) => fromRoot(rule.cwd, compiledModulePath(name, mapper))));
  // A precompiled header is a declared input and no text to scan.
  let read = [...new Set([source, ...(listed ?? [])])].filter((path) => !/\.[gp]ch$/.test(path));
  let certain = allSteady(read, files, start);
  const missing = read.filter((path) => files.kind(path) !== "file");
  if (listed === undefined || missing.length > 0) {
    const { paths, aliases, complete } = headers.includes.follow(source, currentSearch(rule) ?? NO_SEARCH);
    const followed = [...paths, ...aliases];
    // clang writes a backslash in a name as "/". Any other file that is not there has gone since it was read.
    const respelled = followed.filter((path) => path.includes("\\"));
    const explained = missing.every((path) => respelled.some((real) => tidy(real.replaceAll("\\", "/")) === path));
    const added = listed === undefined ? followed : respelled;
    read = [...new Set([...read.filter((path) => !missing.includes(path)), ...added])];
    certain &&= allSteady(added, files, start) && (listed ? explained : depfile === undefined && complete);
  }
  const groups = headers.facts(listed ? rule : { ...rule, depfile: false }, read);
  const checked = new Set(read);
  const unlisted = new Set(groups.flatMap((group) => group.unlisted.filter((path) => !checked.has(path))));
  return { read, groups, certain: allSteady([...unlisted], files, start) && certain };
}

/** Looks at every path, even after one has failed, so that the table is up to date for all of them. */
export function allSteady(paths: readonly string[], files: FileTable, start: number): boolean {
  return paths.filter((path) => !files.steadySince(path, start)).length === 0;
}
