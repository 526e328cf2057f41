// Plans the link of a program or a shared library, and the archive of a static one.

import { basename, relative, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { badInput } from "../../base/diagnostic.ts";
import { folderOf, within } from "../../base/paths.ts";
import type { Packages } from "../../packages/pkg-config.ts";
import { isLinkable, isSharedLibrary } from "../../source/languages.ts";
import type { Platform } from "../../toolchain/platform.ts";
import { importLibraryOf } from "../../toolchain/platform.ts";
import { isInStateFolder } from "../../world/state-folder.ts";
import type { PlanContext, Settings, Unit } from "../context.ts";
import { allObjects, inheritedFlags, isLibrary, reachable, sharesSettings } from "../context.ts";
import { plainName, resultName, sonameOf } from "../layout.ts";

export function planArchive(unit: Unit, output: string): Promise<Action> {
  const { toolchain, owner, build } = unit.settings;
  const objects = allObjects(unit).filter((path) => !isLinkable(path) || path.endsWith(".o"));
  return toolchain.archive({ owner, at: build.at, hasCxx: unit.hasCxx, objects, output });
}

/** `inPlace` is false for a link that is made to be installed. */
export function planLink(
  unit: Unit,
  output: string,
  rpaths: Rpaths,
  inPlace: boolean,
  context: PlanContext,
): Promise<Action[]> {
  const { settings } = unit;
  // A library of headers has no result, but may ask for others.
  const libraries = reachable(unit.needs, sharesSettings).filter((needed) => isLibrary(needed) || !needed.result);
  const linkedIn = [unit, ...libraries.filter((each) => isLibrary(each) && each.settings.type !== "shared")];
  const standardObjects = new Map(
    linkedIn.toReversed().flatMap(({ modules }) => [...(modules?.standardObjects ?? [])]),
  );
  const inputs = [...allObjects(unit), ...standardObjects.values(), ...libraries.flatMap(linkedFileOf)];
  const libraryFolders = [...new Set([unit, ...libraries].flatMap((each) => each.settings.ldirs))];
  const rules = new Set(
    [unit, ...libraries].flatMap(({ groups }) => groups.map(({ compilation }) => compilation.rule)),
  );
  const isShared = (each: Unit): boolean => each !== unit && each.settings.type === "shared";
  const packagesOf = (units: readonly Unit[]): Packages[] => units.flatMap((each) => each.settings.packages ?? []);
  const inShared = (each: Unit): boolean => reachable(libraries.filter(isShared), isLibrary).includes(each);
  const [own, ofShared] = [
    packagesOf([unit, ...libraries].filter((each) => !isShared(each))),
    packagesOf(libraries.filter(isShared)),
  ];
  // A `dll` is not linked as a dependency, but through a folder under `ldirs`.
  const made = new Set(
    reachable(unit.needs, (each) => !isLibrary(each))
      .filter(isShared)
      .flatMap(({ actions }) => actions.flatMap(({ outputs }) => folderOf(outputs[0]))),
  );
  const ownFolders = [
    ...sharedResults(libraries, settings).map(folderOf),
    ...libraryFolders.filter((folder) => made.has(folder)),
  ];
  return settings.toolchain.link({
    ...settings,
    flags: [...inheritedFlags(settings, unit.needs), ...settings.flags],
    inputs,
    // One that is inside a shared library would otherwise be there twice.
    wholeArchives: libraries.flatMap((each) =>
      each.settings.build.whole && each.settings.type === "static" && !inShared(each) ? (each.result ?? []) : [],
    ),
    isGroup: libraries.filter((each) => each.result && each.settings.type === "static").length > 1,
    output,
    soname: settings.type === "shared" && settings.build.type === "shared" ? sonameOf(settings) : undefined,
    version: (settings.build.version || undefined)?.text,
    plainName:
      settings.type === "shared" && resultName(settings) !== plainName(settings) ? plainName(settings) : undefined,
    hasCxx: linkedIn.some(({ hasCxx }) => hasCxx),
    dependencies: libraries.map((each) => each.settings),
    compiledBy: [...rules],
    libraryFolders,
    packageWords: async (link) =>
      own.length + ofShared.length === 0
        ? []
        : (await import("../../packages/pkg-config.ts")).linkWords(own, ofShared, link, settings.cwd, context),
    ownRpaths: rpaths([...new Set(ownFolders)]),
    rpaths: (named) =>
      rpaths([...new Set([...[...inputs.filter(isSharedLibrary), ...named].map(folderOf), ...libraryFolders])]),
    insistsOnOwn: inPlace,
    after: comesFirst(unit),
    fast: context.fast,
  });
}

function linkedFileOf({ result, settings }: Unit): string[] {
  if (result === undefined) return [];
  return [(settings.type === "shared" && importLibraryOf(result, settings.toolchain.platform)) || result];
}

function sharedResults(libraries: readonly Unit[], { owner, build }: Settings): string[] {
  const built = libraries.flatMap(({ settings, result }) => (settings.type === "shared" && result ? result : []));
  const links = libraries.flatMap(({ actions }) =>
    actions.flatMap(({ rule, outputs }) => (rule.kind === "symlink" ? outputs : [])),
  );
  const twin = [...built, ...links].map((path) => basename(path)).find((name, i, names) => names.indexOf(name) !== i);
  if (twin === undefined) return built;
  throw badInput(`'${owner}' needs two shared libraries named ${twin}`, "rename one of their builds", build.at());
}

/** Generated files, and the results of all dependencies, whether or not they are linked. */
function comesFirst(unit: Unit): string[] {
  const own = unit.actions.filter(
    ({ rule }) => rule.kind === "generate" || (rule.kind === "copy" && rule.owner !== unit.settings.owner),
  );
  const others = reachable(unit.needs).flatMap(({ actions }) =>
    actions.filter(({ rule }) => !["compile", "write", "scan", "order"].includes(rule.kind)),
  );
  return [...own, ...others].flatMap(({ outputs }) => outputs);
}

/** Turns the folders of the shared libraries that a result needs into its run-time search path. */
export type Rpaths = (folders: readonly string[]) => string[];

/** Absolute paths, so that a copy of the program runs anywhere; or paths from each folder where it will stand. */
export function rpathsFor(standsIn: readonly string[], portable: boolean, { origin = "" }: Platform): Rpaths {
  return (folders) =>
    folders.flatMap((folder) => {
      // The loader splits at ":" and expands "$".
      if ((folder[0] === "/" && !isInStateFolder(folder)) || (!portable && !/[:$]/.test(resolve(folder))))
        return within(process.cwd(), folder);
      return standsIn.map((place) => within(origin, relative(place, folder)));
    });
}
