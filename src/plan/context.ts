// What all parts of the planner share.
import type { Action } from "../base/action.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import type { Premises } from "../base/premises.ts";
import type { Build, BuildType, Project } from "../project/model.ts";
import type { Lookups } from "./lookups.ts";
import type { Tuning } from "./tuning.ts";

export interface PlanContext {
  readonly premises: Premises;
  readonly lookups: Lookups;
  /** Where the builds' own folders go. */
  readonly folder: string;
  /** An `index` is for editors, and lists each source as it is. An `export` is built elsewhere, by another tool. */
  readonly purpose: "build" | "index" | "export";
  readonly fast: boolean;
  readonly jobs: number;
  readonly tuning: Tuning;
  readonly warnings: Diagnostic[];
}

/** A build, and the project that it is in. */
export interface Site {
  readonly project: Project;
  readonly build: Build;
}

/** A build with its words expanded and its searches done. Paths are relative to the root. */
export interface Settings extends Site {
  /** Its name, with its project's folder and its variant. */
  readonly owner: string;
  /** Where its outputs go. */
  readonly folder: string;
  /** Where its commands run: its project's folder. */
  readonly cwd: string;
  readonly type: BuildType;
  readonly pic: boolean;
  readonly flags: readonly string[];
  /** Those of a built-in mode. */
  readonly modeFlags: readonly string[];
  readonly linkageFlags: readonly string[];
  readonly idirs: readonly string[];
  readonly publicIdirs: readonly string[];
  readonly ldirs: readonly string[];
  /** Options such as -lm, and paths of library files. */
  readonly libraries: readonly string[];
  readonly packageFlags: readonly string[];
}

/** A planned build. */
export interface Unit {
  readonly settings: Settings;
  /** Its direct dependencies. */
  readonly needs: readonly Unit[];
  readonly actions: readonly Action[];
  readonly objects: readonly string[];
  /** Files that a compile in a dependent build might read. */
  readonly provides: readonly string[];
  readonly hasCxx: boolean;
  /** Seen from a build that only follows it, and takes nothing from it. */
  readonly isOnlyFirst?: boolean;
  /** The program or library. */
  readonly result: string | undefined;
}

/** The units that `needs` leads to, each before those that it depends on: the order in which to link libraries. */
export function reachable(needs: readonly Unit[], through: (unit: Unit) => boolean = () => true): Unit[] {
  const order = new Set<Unit>();
  const visit = (unit: Unit): void => {
    if (order.has(unit) || !through(unit)) return;
    for (const needed of unit.needs.toReversed()) visit(needed);
    order.add(unit);
  };
  for (const unit of needs.toReversed()) visit(unit);
  return [...order].reverse();
}

/** Whether dependents link it. A program, a `dll` and a `nolink` build merely come first. */
export function isLibrary({ settings: { build }, isOnlyFirst }: Unit): boolean {
  if (isOnlyFirst) return false;
  return (
    build.type !== undefined &&
    build.type !== "executable" &&
    !build.nolink &&
    !(build.type === "objects" && build.outputFormat)
  );
}

/** Whether dependents get its public settings: those of anything but a program. */
export function sharesSettings({ settings, result, isOnlyFirst }: Unit): boolean {
  return !isOnlyFirst && (settings.type !== "executable" || result === undefined);
}

/** Its own objects, and those of `objects` builds that it depends on. */
export function allObjects({ objects, needs }: Unit): string[] {
  const loose = reachable(needs, (unit) => isLibrary(unit) && unit.settings.type === "objects");
  return [...new Set([...objects, ...loose.flatMap((unit) => unit.objects)])];
}
