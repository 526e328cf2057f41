// Plans the link of a program or a shared library, and the archive of a static one.
import { basename, relative, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { badInput } from "../../base/diagnostic.ts";
import { folderOf, within } from "../../base/paths.ts";
import { isLinkable, isSharedLibrary } from "../../source/languages.ts";
import type { Platform } from "../../toolchain/platform.ts";
import type { PlanContext, Settings, Unit } from "../context.ts";
import { allObjects, isLibrary, reachable, sharesSettings } from "../context.ts";
import { resultName } from "../layout.ts";

export function planArchive(unit: Unit, output: string): Promise<Action> {
  const { toolchain, owner, build } = unit.settings;
  const objects = allObjects(unit).filter((path) => !isLinkable(path) || path.endsWith(".o"));
  return toolchain.archive({ owner, at: build.at, hasCxx: unit.hasCxx, objects, output });
}

export function planLink(unit: Unit, output: string, rpaths: Rpaths, { fast }: PlanContext): Promise<Action> {
  const { settings } = unit;
  // A library of headers has no result, but may ask for others.
  const libraries = reachable(unit.needs, sharesSettings).filter((needed) => isLibrary(needed) || !needed.result);
  const linkedIn = [unit, ...libraries.filter((each) => isLibrary(each) && each.settings.type !== "shared")];
  const inputs = [...allObjects(unit), ...libraries.flatMap(({ result }) => result ?? [])];
  const libraryFolders = [...new Set([unit, ...libraries].flatMap((each) => each.settings.ldirs))];
  const rules = new Set([unit, ...libraries].flatMap(({ actions }) => actions.map(({ rule }) => rule)));
  const loaded = [...sharedResults(libraries, settings), ...inputs.filter(isSharedLibrary)];
  return settings.toolchain.link({
    ...settings,
    inputs,
    output,
    soname: settings.type === "shared" && settings.build.type === "shared" ? resultName(settings) : undefined,
    hasCxx: linkedIn.some(({ hasCxx }) => hasCxx),
    dependencies: libraries.map((each) => each.settings),
    compiledBy: [...rules].filter(({ kind }) => kind === "compile"),
    libraryFolders,
    rpaths: (named) => rpaths([...new Set([...[...loaded, ...named].map(folderOf), ...libraryFolders])]),
    after: comesFirst(unit),
    fast,
  });
}

function sharedResults(libraries: readonly Unit[], { owner, build }: Settings): string[] {
  const built = libraries.flatMap(({ settings, result }) => (settings.type === "shared" && result ? result : []));
  const twin = built.map((path) => basename(path)).find((name, i, names) => names.indexOf(name) !== i);
  if (twin === undefined) return built;
  throw badInput(`'${owner}' needs two shared libraries named ${twin}`, "rename one of their builds", build.at());
}

/** Generated files, and the results of all dependencies, whether or not they are linked. */
function comesFirst(unit: Unit): string[] {
  const own = unit.actions.filter(({ rule }) => rule.kind === "generate" || rule.owner !== unit.settings.owner);
  const others = reachable(unit.needs).flatMap(({ actions }) =>
    actions.filter(({ rule }) => rule.kind !== "compile" && rule.kind !== "write"),
  );
  return [...own, ...others].flatMap(({ outputs }) => outputs);
}

/** Turns the folders of the shared libraries that a result needs into its run-time search path. */
export type Rpaths = (folders: readonly string[]) => string[];

/** Absolute paths, so that a copy of the program runs anywhere; or paths from each folder where it will stand. */
export function rpathsFor(standsIn: readonly string[], portable: boolean, { origin }: Platform): Rpaths {
  return (folders) =>
    folders.flatMap((folder) => {
      // The loader splits at ":" and expands "$".
      if (folder[0] === "/" || (!portable && !/[:$]/.test(resolve(folder)))) return within(process.cwd(), folder);
      return standsIn.map((place) => within(origin, relative(place, folder)));
    });
}
