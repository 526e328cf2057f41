// Finds out what a finished link read, and what it would have read instead had that been there.

import { basename } from "node:path";
import type { LinkAction } from "../../action/action.ts";
import { folderOf, fromRoot, within } from "../../base/paths.ts";
import { lookAt, sameStamp, statOf } from "../../base/stamp.ts";
import { parseLinkerDepfile } from "../../toolchain/depfile.ts";
import { isTemporary, rivalNames, scriptText, searchFoldersIn, thinMembers } from "../../toolchain/link/inputs.ts";
import type { FileTable } from "../../world/files.ts";
import type { Journal } from "../store/journal.ts";
import { allSteady, type Discovery } from "./discovery.ts";
import { FOR_LINK, groupOf, type HeaderFacts, type HeaderTracker } from "./headers.ts";
import { forLink } from "./interfaces.ts";
import { pathsOf } from "./run.ts";

interface Place {
  readonly files: FileTable;
  readonly journal?: Journal;
  readonly headers: HeaderTracker;
}

export function discoverLibraries(
  action: LinkAction,
  depfile: string | undefined,
  place: Place,
  start: number,
): Discovery {
  const { files, headers } = place;
  const { cwd, libraryPath, optionalInputs = [] } = action.rule;
  const declared = new Set(action.inputs);
  const exists = (name: string): boolean =>
    declared.has(fromRoot(cwd, name)) || statOf(fromRoot(cwd, name)) !== undefined;
  const objectCount = action.inputs.findLastIndex((path) => path.endsWith(".o")) + 1;
  const names = parseLinkerDepfile(depfile ?? "", exists, cwd === "" ? action.inputs.slice(0, objectCount) : []).filter(
    (name) =>
      !(cwd === "" && declared.has(name)) &&
      !declared.has(fromRoot(cwd, name)) &&
      (exists(name) || !isTemporary(fromRoot(cwd, name), action.outputs[0])),
  );

  // A script is listed as it was spelled, wherever it was found, and may add folders for what follows it.
  const folders = new Set([cwd, ...libraryPath]);
  const found = new Map<string, string | undefined>();
  for (const name of names) {
    const places = [fromRoot(cwd, name), ...[...folders].map((folder) => within(folder, name))];
    const path = places.find((each) => files.look(each).kind === "file");
    found.set(name, path);
    const script = path === undefined ? "" : scriptText(path);
    for (const folder of searchFoldersIn(script)) folders.add(fromRoot(cwd, folder.replace(/^=/, "")));
    if (path !== undefined && script !== "") folders.add(folderOf(path));
  }

  const listed = [...found.values()].filter((path) => path !== undefined);
  const archives = action.inputs.concat(listed, depfile === undefined ? optionalInputs : []);
  const members = new Set(archives.filter((path) => !path.endsWith(".o")).flatMap(thinMembers));
  for (const member of members) for (const inner of thinMembers(member)) members.add(inner);
  const read = [...new Set([...listed, ...members])];
  const isSteady = allSteady(read, files, start);
  const groupFor = (name: string, path: string): HeaderFacts => {
    const group = headers.gather([path], rivalsOf(path, exists(name) ? basename(name) : name, folders, files));
    if (!action.rule.takesOnlyInterfaces) return group;
    const facts = group.facts.map((fact) => (fact[0] === path ? forLink(fact) : fact));
    return groupOf(facts, group.unlisted);
  };
  const groups = [
    ...[...found].flatMap(([name, path]) => (path === undefined ? [] : groupFor(name, path))),
    ...[...members].map((path) => headers.gather([path])),
    ...(action.rule.optimisesAtLink ? dataOf(action.inputs, place) : []),
  ];
  const unlisted = [...new Set(groups.flatMap((group) => group.unlisted))];
  return { read, groups, certain: allSteady(unlisted, files, start) && isSteady && listed.length === found.size };
}

/** The places that the linker tries for `name` until it comes to `path`. */
function rivalsOf(path: string, name: string, folders: Iterable<string>, files: FileTable): string[] {
  const rivals: string[] = [];
  for (const folder of folders) {
    const place = within(folder, name);
    rivals.push(...rivalNames(name).map((rival) => within(folder, rival)));
    if (files.kind(place) === "file" && sameStamp(lookAt(place).stamp, files.stamp(path))) break;
  }
  return rivals;
}

/** What the compiles of these objects, and of these archives' members, have left for the link to read. */
function dataOf(inputs: readonly string[], place: Place): HeaderFacts[] {
  return inputs.flatMap((input) => {
    const run = place.journal?.runOf(input);
    if (run === undefined) return [];
    if (input.endsWith(".a")) return dataOf(pathsOf(run.inputs), place);
    const left = run.discovered.filter(({ id }) => id.startsWith(FOR_LINK));
    return left.map(({ facts }) => place.headers.gather(pathsOf(facts)));
  });
}
