// What all parts of the planner share.

import type { Action } from "../action/action.ts";
import { uniqueBy } from "../base/collections.ts";
import type { Item } from "../base/item.ts";
import { folderOf, operand } from "../base/paths.ts";
import type { CheckContext } from "../configure/checks.ts";
import type { Flavour } from "../configure/resolve.ts";
import type { Packages } from "../packages/pkg-config.ts";
import type { LanguageFlags } from "../packages/usage.ts";
import type { BuildInProject } from "../project/lookup.ts";
import type { Build, BuildType } from "../project/model.ts";
import type { RequiresContext } from "../requires/context.ts";
import type { ForeignUsage } from "../requires/tools/usage.ts";
import type { Compilation } from "../toolchain/compile/compilation.ts";
import { standardFor } from "../toolchain/compile/standards.ts";
import { movedFlags } from "../toolchain/flags/named.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import type { UserFlags } from "../toolchain/user-flags.ts";
import type { Tuning } from "./accelerate/tuning.ts";

export interface PlanContext extends CheckContext, RequiresContext {
  /** Where the builds' own folders go. */
  readonly folder: string;
  readonly fast: boolean;
  /** The user wants to know the reasons for choices that need nothing of them. */
  readonly explains?: boolean;
  readonly jobs: number;
  readonly tuning: Tuning;
}

/** A build with its conditions decided, and the place for its outputs. Paths are relative to the root. */
export interface PlacedBuild extends BuildInProject {
  /** Its name, with its project's folder and its variant. */
  readonly owner: string;
  /** Where its outputs go. */
  readonly folder: string;
  /** Where its commands run: its project's folder. */
  readonly cwd: string;
  readonly type: BuildType;
  readonly toolchain: Toolchain;
  /** That of a built-in mode, or "". */
  readonly variant: string;
  readonly programStandards?: Flavour["programStandards"];
}

/** The same with its words expanded and its searches done. */
export interface Settings extends PlacedBuild {
  readonly pic: boolean;
  readonly flags: readonly string[];
  readonly linkageFlags: readonly string[];
  /** The parts of those two that reach its dependents. */
  readonly publicFlags: readonly string[];
  readonly publicLinkageFlags: readonly string[];
  /**
   * What its own compiles get in place of the fields of these names: nothing of its `interface`, and all of what is
   * `private`.
   */
  readonly own: Pick<Settings, "publicFlags" | "publicIdirs" | "languageFlags">;
  /** Those of its packages whose flags reach its dependents. */
  readonly publicPackages: Packages | undefined;
  /** What its packages give to one language. These reach its dependents too. */
  readonly languageFlags: LanguageFlags;
  readonly languageLinkFlags: LanguageFlags;
  /** The oldest standards that it and its dependents may use. The floors count only for one that names its own. */
  readonly publicStandards: readonly string[];
  readonly floorStandards: readonly string[];
  /** What `configure` writes. */
  readonly configured: readonly ConfiguredFile[];
  readonly idirs: readonly string[];
  readonly publicIdirs: readonly string[];
  readonly ldirs: readonly string[];
  /** Options such as -lm, and paths of library files. */
  readonly libraries: readonly string[];
  readonly packages: Packages | undefined;
  /** Only for a required library that its own tool has built. */
  readonly required?: ForeignUsage;
  readonly userFlags: UserFlags;
}

export interface ConfiguredFile {
  readonly path: string;
  /** The folder to search for it. Each has its own, so that one which is no longer wanted is never found. */
  readonly folder: string;
  readonly text: string;
  readonly isPublic: boolean;
}

/** What one build has to compile. */
export interface Sources {
  readonly settings: Settings;
  readonly needs: readonly Unit[];
  readonly sources: readonly string[];
  /** Files that must exist before anything is compiled. */
  readonly after: readonly string[];
  /** The texts of those among them that smake writes itself. */
  readonly written: ReadonlyMap<string, string>;
  /** Objects and libraries that were listed among the sources. */
  readonly linked: readonly string[];
}

/** Sources that are compiled alike. */
export interface CompileGroup {
  /** Tells it from the build's other groups, and stays when flags change. */
  readonly name: string;
  readonly compilation: Compilation;
  readonly sources: readonly string[];
  /** The texts of the headers that smake writes for them. */
  readonly written: ReadonlyMap<string, string>;
}

/** A source that provides a module. */
export interface ModuleSource {
  readonly name: string;
  readonly source: string;
  readonly requires: readonly string[];
  readonly compilation: Compilation;
  /** Its build's folder. */
  readonly folder: string;
}

export interface UnitModules {
  readonly provided: readonly ModuleSource[];
  /** The output of its `order`. */
  readonly order: string;
  /** The standard of C++ that they are written in. */
  readonly standard: string;
  /** The objects of the standard library's modules that it imports, by name. */
  readonly standardObjects: ReadonlyMap<string, string>;
}

/** A planned build. */
export interface Unit {
  readonly settings: Settings;
  /** Its direct dependencies. */
  readonly needs: readonly Unit[];
  /** Only if some of them are private: the others. */
  readonly passedOn?: readonly Unit[];
  readonly actions: readonly Action[];
  readonly groups: readonly CompileGroup[];
  readonly objects: readonly string[];
  /** Files that a compile in a dependent build might read. */
  readonly provides: readonly string[];
  readonly hasCxx: boolean;
  /** Seen from a build that only follows it, and takes nothing from it. */
  readonly isOnlyFirst?: boolean;
  /** The program or library. */
  readonly result: string | undefined;
  /** Only if it or one of its libraries has C++ modules. */
  readonly modules?: UnitModules;
  /** The files that a program needs beside it, such as DLLs. */
  readonly companions?: readonly string[];
  /** What `informing` gives for its needs, for each way that it has been asked. There is none within a cycle, or above one. */
  readonly informers?: Map<(unit: Unit) => boolean, readonly Unit[]>;
}

/** The units that `needs` leads to, each before those that it depends on: the order in which to link libraries. */
export function reachable(
  needs: readonly Unit[],
  through: (unit: Unit) => boolean = () => true,
  next = (unit: Unit): readonly Unit[] => unit.needs,
): Unit[] {
  const [seen, order]: [Set<Unit>, Unit[]] = [new Set(), []];
  // A chain of thousands would overflow the call stack.
  const stack: { readonly unit?: Unit; readonly left: Unit[] }[] = [{ left: [...needs] }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const unit = top.left.pop();
    if (unit === undefined) {
      stack.pop();
      if (top.unit) order.push(top.unit);
    } else if (!seen.has(unit) && through(unit)) {
      seen.add(unit);
      stack.push({ unit, left: [...next(unit)] });
    }
  }
  return order.reverse();
}

const ANY = (): boolean => true;

/** Those of `reachable` that give a compile anything. Each unit keeps its own, so a long chain is not walked again and again. */
export function informing(needs: readonly Unit[], through: (unit: Unit) => boolean = ANY): readonly Unit[] {
  const next = (unit: Unit): readonly Unit[] => (through === sharesSettings && unit.passedOn) || unit.needs;
  if (needs.some(({ informers }) => informers === undefined)) return reachable(needs, through, next).filter(informs);
  const lists = needs.filter(through).map((unit) => {
    const further = unit.informers?.get(through) ?? informing(next(unit), through);
    unit.informers?.set(through, further);
    return informs(unit) ? [unit].concat(further) : further;
  });
  return lists.length === 1 ? (lists[0] as Unit[]) : [...new Set(lists.flat().reverse())].reverse();
}

function informs({ settings, provides, modules }: Unit): boolean {
  const { build, publicFlags, publicIdirs, publicStandards, floorStandards, configured, packages } = settings;
  const lists = [
    provides,
    publicFlags,
    publicIdirs,
    publicStandards,
    floorStandards,
    configured,
    build.publicDefines,
    ...Object.values(settings.languageFlags),
  ];
  return !!modules || !!packages || build.embeds.length > 0 || lists.some((list) => list.length > 0);
}

/** The file that a build, or one that it needs, has under this name in `configure`. */
export function configuredNamed(name: string, unit: Unit): ConfiguredFile | undefined {
  const all = reachable([unit]).flatMap(({ settings }) => settings.configured);
  return all.find(({ folder, path }) => path === `${folder}/${name}`);
}

/** Whether dependents link it. A program, a `dll` and a `nolink` build merely come first. */
export function isLibrary({ settings: { build }, isOnlyFirst }: Unit): boolean {
  const { type = "executable", nolink, outputFormat } = build;
  return !isOnlyFirst && type !== "executable" && !nolink && !(type === "objects" && outputFormat);
}

/** Whether dependents get its public settings: those of anything but a program. */
export function sharesSettings({ settings, result, isOnlyFirst }: Unit): boolean {
  return !isOnlyFirst && (settings.type !== "executable" || result === undefined);
}

/** Whose link settings reach its link: its libraries, and those of headers alone, which may ask for others. */
export function librariesOf({ needs }: Unit): Unit[] {
  return reachable(needs, sharesSettings).filter((unit) => isLibrary(unit) || !unit.result);
}

export function isShared({ settings }: Unit): boolean {
  return settings.type === "shared";
}

/** The folders into which the units' actions of these kinds write their results. */
export function resultFolders(units: readonly Unit[], isWanted: (kind: Action["kind"]) => boolean = ANY): Set<string> {
  const actions = units.flatMap((unit) => unit.actions).filter(({ kind }) => isWanted(kind));
  return new Set(actions.map(({ outputs }) => folderOf(outputs[0])));
}

/** All that they write. */
export function outputsOf(units: readonly Unit[], isWanted: (kind: Action["kind"]) => boolean = ANY): string[] {
  return units.flatMap(({ actions }) => actions.flatMap(({ kind, outputs }) => (isWanted(kind) ? outputs : [])));
}

/** Each macro once. Of two values for one, the later counts. */
export function distinctDefines(defines: readonly Item[]): string[] {
  return uniqueBy(defines, ({ text }) => text.replace(/[(=].*/s, "")).map(({ text }) => text);
}

/** Its own objects, and those of `objects` builds that it depends on. */
export function allObjects({ objects, needs }: Unit): string[] {
  const loose = reachable(needs, (unit) => isLibrary(unit) && unit.settings.type === "objects");
  return [...new Set([...objects, ...loose.flatMap((unit) => unit.objects)])];
}

export function publicConfigured({ configured }: Settings): string[] {
  return configured.flatMap(({ path, isPublic }) => (isPublic ? path : []));
}

/** The public flags of its libraries, the farthest first. Two that say the same count once. */
export function inheritedFlags(settings: Settings, needs: readonly Unit[]): string[] {
  const others = informing(needs, sharesSettings).flatMap((unit) => (unit.settings === settings ? [] : unit.settings));
  const moved = ({ publicFlags, cwd }: Settings): string[] =>
    movedFlags(publicFlags, cwd, (path) => operand(settings.cwd, path));
  return uniqueBy(others.reverse().map(moved), String).flat();
}

export function namedStandards({ standard, defaultStandard }: Build): string[] {
  return [standard, defaultStandard].flatMap((item) => item?.text.split(" ") ?? []);
}

/** The standard of C++ that the build names, in its flags or its keys. */
export function writtenStandard({ build, publicStandards }: Settings, flags: readonly string[]): string | undefined {
  const inFlags = flags.findLast((word) => /^-std=\w+\+\+/.test(word))?.slice("-std=".length);
  const own = standardFor("c++", namedStandards(build), []);
  return inFlags ?? (own && standardFor("c++", [own], publicStandards));
}
