// Plans the link of a program or a shared library, and the archive of a static one.

import { basename, relative, resolve } from "node:path";
import type { ArchiveAction } from "../../action/action.ts";
import { memoized } from "../../base/collections.ts";
import { badInput } from "../../base/diagnostic.ts";
import { folderOf, isSystemPath, within } from "../../base/paths.ts";
import { rawWords } from "../../base/shell.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import type { Packages } from "../../packages/pkg-config.ts";
import { namesStore } from "../../requires/store.ts";
import { isLinkable, isSharedLibrary, linkName } from "../../source/languages.ts";
import type { LinkSettings } from "../../toolchain/link/line.ts";
import type { LinkActions } from "../../toolchain/link/link.ts";
import type { Platform } from "../../toolchain/platform.ts";
import { importLibraryOf } from "../../toolchain/platform.ts";
import type { PlanContext, Settings, Unit } from "../context.ts";
import {
  allObjects,
  inheritedFlags,
  isLibrary,
  isShared,
  librariesOf,
  outputsOf,
  reachable,
  resultFolders,
} from "../context.ts";
import { plainName, resultName, sonameOf, twinOf } from "../layout.ts";

export function planArchive(unit: Unit, output: string): Promise<ArchiveAction> {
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
): Promise<LinkActions> {
  const { settings } = unit;
  const libraries = librariesOf(unit);
  const [shared, unshared] = [libraries.filter(isShared), libraries.filter((each) => !isShared(each))];
  const linkedIn = [unit, ...unshared.filter(isLibrary)];
  const standardObjects = new Map(
    linkedIn.toReversed().flatMap(({ modules }) => [...(modules?.standardObjects ?? [])]),
  );
  const inputs = [...allObjects(unit), ...standardObjects.values(), ...libraries.flatMap(linkedFileOf)];
  const libraryFolders = [...new Set([unit, ...libraries].flatMap((each) => each.settings.ldirs))];
  const rules = new Set(
    [unit, ...libraries].flatMap(({ groups }) => groups.map(({ compilation }) => compilation.rule)),
  );
  const packagesOf = (units: readonly Unit[]): Packages[] => units.flatMap((each) => each.settings.packages ?? []);
  const [own, ofShared] = [packagesOf([unit, ...unshared]), packagesOf(shared)];
  // A `dll` is not linked as a dependency, but through a folder under `ldirs`.
  const dlls = reachable(unit.needs, (each) => !isLibrary(each)).filter(isShared);
  const made = resultFolders(dlls);
  const ownFolders = [
    ...sharedResults(shared, settings).map(folderOf),
    ...libraryFolders.filter((folder) => made.has(folder)),
  ];
  const archives = libraries.filter((each) => each.result && each.settings.type === "static");
  // One that is inside a shared library would otherwise be there twice.
  const whole = archives.filter((each) => each.settings.build.whole && !reachable(shared, isLibrary).includes(each));
  const pins = libraries.some((each) => each.settings.required) ? pinsOf(unit, libraries) : undefined;
  const hasCxx = linkedIn.some((each) => each.hasCxx);
  const ofLanguage = [unit, ...libraries].flatMap((each) => each.settings.languageLinkFlags[hasCxx ? "c++" : "c"]);
  return settings.toolchain.link({
    ...(pins?.apply(settings) ?? settings),
    flags: [...inheritedFlags(settings, unit.needs), ...settings.flags, ...ofLanguage],
    modeFlags: settings.build.modeFlags.flatMap(({ text }) => rawWords(text)),
    inputs,
    wholeArchives: whole.flatMap(({ result }) => result ?? []),
    isGroup: archives.length > 1,
    output,
    soname: settings.type === "shared" && settings.build.type === "shared" ? sonameOf(settings) : undefined,
    version: (settings.build.version || undefined)?.text,
    plainName:
      settings.type === "shared" && resultName(settings) !== plainName(settings) ? plainName(settings) : undefined,
    hasCxx,
    dependencies: pins?.dependencies ?? libraries.map((each) => each.settings),
    compiledBy: [...rules],
    libraryFolders,
    async packageWords(link) {
      if (own.length + ofShared.length === 0) return [];
      const words = await (await import("../../packages/pkg-config.ts")).linkWords(
        own,
        ofShared,
        link,
        settings.cwd,
        context,
      );
      return pins ? words.map(pins.wordFor) : words;
    },
    ownRpaths: rpaths([...new Set(ownFolders)]),
    rpaths: (named) =>
      rpaths([...new Set([...[...inputs.filter(isSharedLibrary), ...named].map(folderOf), ...libraryFolders])]),
    insistsOnOwn: inPlace,
    after: comesFirst(unit),
    fast: context.fast,
  });
}

/** How a link takes the files of required libraries in place of any other of the same name. */
function pinsOf(
  main: Unit,
  libraries: readonly Unit[],
): {
  readonly wordFor: (word: string) => string;
  readonly apply: (settings: Settings) => Settings;
  readonly dependencies: LinkSettings[];
} {
  const files = libraries.flatMap(({ settings }) => settings.required?.libraries.filter(namesStore) ?? []);
  const byName = new Map(files.toReversed().map((path) => [linkName(path), path]));
  // A path outside the system's folders is a file that the user has chosen.
  const wordFor = (word: string): string =>
    ((word.startsWith("-l") || isSystemPath(word)) && byName.get(linkName(word))) || word;
  const apply = (each: Settings): Settings => ({
    ...each,
    libraries: each.libraries.map(wordFor),
    linkageFlags: each.linkageFlags.map(wordFor),
  });
  // Each library names all that it needs, and only the last to name a file has to, unless an option goes with it.
  const later = new Set<string>();
  const dependencies = libraries.toReversed().map(({ settings }) => {
    const isPlainList = settings.required && !settings.libraries.some((word) => /^-(Wl|Xlinker)/.test(word));
    const own = isPlainList ? settings.libraries.filter((word) => !later.has(word)) : settings.libraries;
    for (const word of own.filter(namesStore)) later.add(word);
    return apply({ ...settings, libraries: own });
  });
  // Those files come after the archives that smake builds, and may need the required ones among them.
  const again = libraries.flatMap(({ settings, result }) =>
    settings.type === "static" && settings.project.requiredAs !== undefined && !settings.build.whole
      ? (result ?? [])
      : [],
  );
  // So may they need a library that they do not name, and that a build of the user's does.
  const named = [main, ...libraries].flatMap(({ settings: { libraries: words, required } }) =>
    required || words.some((word) => /^-(Wl|Xlinker|l$)/.test(word))
      ? []
      : words.filter((word) => /^-l|^\/.*\.(a|so)$/.test(word)),
  );
  const last = {
    cwd: "",
    type: "static",
    flags: [],
    linkageFlags: [],
    publicLinkageFlags: [],
    libraries: [...again, ...named.map(wordFor)],
  };
  return { wordFor, apply, dependencies: [...dependencies.reverse(), last] };
}

function linkedFileOf({ result, settings }: Unit): string[] {
  if (result === undefined) return [];
  return [(settings.type === "shared" && importLibraryOf(result, settings.toolchain.platform)) || result];
}

function sharedResults(libraries: readonly Unit[], { owner, build }: Settings): string[] {
  const built = libraries.flatMap(({ result }) => result ?? []);
  const links = outputsOf(libraries, (kind) => kind === "symlink");
  const twin = [...built, ...links].map((path) => basename(path)).find((name, i, names) => names.indexOf(name) !== i);
  if (twin === undefined) return built;
  throw badInput(`'${owner}' needs two shared libraries named ${twin}`, "rename one of their builds", build.at());
}

/** Many programs may depend on one large build, which is then gone through only once. */
const madeBy: (unit: Unit) => string[] = memoized(
  (unit: Unit) => outputsOf([unit], (kind) => !["compile", "write", "scan", "order", "index"].includes(kind)),
  new WeakMap(),
);

/** Generated files, and the results of all dependencies, whether or not they are linked. */
function comesFirst(unit: Unit): string[] {
  const own = unit.actions.filter(
    ({ kind, rule }) => kind === "generate" || (kind === "copy" && rule.owner !== unit.settings.owner),
  );
  const others = reachable(unit.needs).flatMap(madeBy);
  return [...own.flatMap(({ outputs }) => outputs), ...others];
}

/** Turns the folders of the shared libraries that a result needs into its run-time search path. */
export type Rpaths = (folders: readonly string[]) => string[];

/**
 * Absolute paths, so that a copy of the program runs anywhere; or paths from each folder where it will stand. Before those
 * comes the way from the result folder to the libraries' twins there. `twin` is the folder of a library's own twin.
 */
export function rpathsFor(
  standsIn: readonly string[],
  portable: boolean,
  { origin = "" }: Platform,
  twin?: string,
): Rpaths {
  const toTwin = (folder: string): string[] =>
    [...new Set(["", twin ?? ""])].flatMap((from) => {
      const to = twinOf(folder);
      return to === undefined || /[:$]/.test(to) ? [] : within(origin, relative(from, to));
    });
  const toFolder = (folder: string): string | string[] => {
    // The loader splits at ":" and expands "$".
    if ((folder[0] === "/" && !isInStateFolder(folder)) || (!portable && !/[:$]/.test(resolve(folder))))
      return within(process.cwd(), folder);
    return standsIn.map((place) => within(origin, relative(place, folder)));
  };
  return (folders) => [...folders.flatMap(toTwin), ...folders.flatMap(toFolder)];
}
