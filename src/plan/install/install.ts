// Plans the built-in install: which files go where, and a second link for whatever has a run-time search path.

import { basename, relative, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { below, folderOf, fromRoot, within } from "../../base/paths.ts";
import type { InstallSettings } from "../../project/model.ts";
import { isHeader } from "../../source/languages.ts";
import { companionsOf, importLibraryOf, programName } from "../../toolchain/platform.ts";
import { isInStateFolder } from "../../world/state-folder.ts";
import { walk } from "../../world/walk.ts";
import { planLink } from "../actions/link.ts";
import { isLibrary, type PlanContext, reachable, sharesSettings, type Unit } from "../context.ts";
import { resultName } from "../layout.ts";
import type { PlannedGoal } from "../planner.ts";
import { resolveFiles } from "../sources.ts";
import { addInterfaces } from "./interfaces.ts";

export interface InstallStep {
  readonly target: string;
  readonly from: string;
  /** Relative to PREFIX, unless it is absolute or `isInProject`. */
  readonly to: string;
  readonly executable: boolean;
  /** It is a symbolic link to this name, which leads to `from` once that is installed. */
  readonly linkTo?: string;
  /** Its first line sets `prefix`, which an export knows only when it installs. */
  readonly namesPrefix?: boolean;
}

export interface InstallPlan {
  readonly actions: readonly Action[];
  /** To be called after the build, whose generators may write headers. */
  readonly steps: () => Promise<InstallStep[]>;
}

export function isInProject(destination: string): boolean {
  return /^\.\.?(\/|$)/.test(destination);
}

export async function planInstall(
  goals: readonly PlannedGoal[],
  prefix: string,
  context: PlanContext,
): Promise<InstallPlan> {
  const actions = new Map<string, Action>();
  const steps: (InstallStep | (() => Promise<InstallStep[]>))[] = [];
  for (const { goal, unit: main } of goals) {
    const { name: target, install } = goal.target;
    const settings = install || {};
    const { bin = "bin", lib = "lib", include = "include" } = settings;
    // A program needs its shared libraries. Whoever uses a library needs those below it too, and their headers.
    const libraries = reachable(main.needs, isLibrary);
    const isProgram = main.settings.type === "executable" && main.result !== undefined;
    const needed = libraries.filter((unit) => unit.settings.type === "shared" || main.settings.type === "static");
    const followed = reachable(main.needs, ({ isOnlyFirst }) => !!isOnlyFirst);
    for (const unit of new Set([main, ...needed, ...followed])) {
      if (unit.result === undefined) continue;
      const { type, build } = unit.settings;
      const { platform, isForeign } = unit.settings.toolchain;
      const importLibrary = type === "shared" ? importLibraryOf(unit.result, platform) : undefined;
      const folder = type === "executable" || importLibrary ? bin : lib;
      const placed = (path: string): string => resolve(isInProject(path) ? "" : prefix, path);
      const toLib = within(platform.origin ?? "", relative(placed(folder), placed(lib)));
      const others = build.products.slice(0, -1).map(({ text }) => fromRoot(unit.settings.cwd, text));
      steps.push(...others.map((from) => ({ target, from, to: `${lib}/${basename(from)}`, executable: false })));
      const extras = [
        ...(importLibrary ? [[importLibrary, lib]] : []),
        ...companionsOf(unit.result, platform).map((file) => [file, bin]),
      ];
      steps.push(
        ...extras.map(([from = "", place]) => ({ target, from, to: `${place}/${basename(from)}`, executable: false })),
      );
      const keepsLink = type === "static" || build.products.length > 0 || platform.origin === undefined;
      const relink = keepsLink ? undefined : await relinked(unit, toLib, isForeign, context);
      if (relink) actions.set(relink.outputs[0], relink);
      const name =
        unit === main && type === "executable" && !build.targetName && !build.output
          ? programName(basename(target), platform)
          : resultName(unit.settings);
      const step = {
        target,
        from: relink?.outputs[0] ?? unit.result,
        to: `${folder}/${name}`,
        executable: type !== "static",
      };
      const links = unit.actions.filter(({ rule }) => rule.kind === "symlink");
      steps.push(
        step,
        ...links.map(({ outputs, text }) => ({ ...step, to: `${folder}/${basename(outputs[0])}`, linkTo: text })),
      );
    }
    for (const unit of [
      main,
      ...(isProgram || settings.headers
        ? []
        : reachable(main.needs, sharesSettings).filter(
            (unit) => (isLibrary(unit) || !unit.result) && unit.settings.project.requiredAs === undefined,
          )),
      ...followed,
    ]) {
      const step = ([from, name]: [string, string]): InstallStep => ({
        target,
        from,
        to: `${include}/${name}`,
        executable: false,
      });
      steps.push(async () => [...headersOf(unit, unit === main ? settings : ownSettings(unit), context)].map(step));
    }
  }
  for (const { goal, unit } of goals) {
    const { install, name: target } = goal.target;
    for (const entry of install ? (install.files ?? []) : []) {
      steps.push(async () => (await import("./further-files.ts")).furtherFiles(entry, target, unit, context));
    }
  }
  if (goals.some(({ goal: { target } }) => target.install && (target.install.pkgconfig || target.install.cmake))) {
    for (const { step, action } of (await import("./descriptions.ts")).planDescriptions(goals, prefix, context)) {
      actions.set(step.from, action);
      steps.push(step);
    }
  }
  const allSteps = (): Promise<(InstallStep | InstallStep[])[]> =>
    Promise.all(steps.map((step) => (typeof step === "function" ? step() : step)));
  return { actions: [...actions.values()], steps: async () => (await allSteps()).flat() };
}

/** A library that is installed for another's sake still says itself which headers it has. */
function ownSettings({ settings: { project, build } }: Unit): InstallSettings {
  return build.install || project.targets.get(build.name)?.install || {};
}

/** Undefined if the result has no path into the build folder, and so can be installed as it is. */
async function relinked(
  unit: Unit,
  toLib: string,
  isForeign: boolean,
  context: PlanContext,
): Promise<Action | undefined> {
  let changed = false;
  const rpaths = (folders: readonly string[]): string[] =>
    folders.flatMap((folder) => {
      const isBuilt =
        isInStateFolder(folder) ||
        reachable(unit.needs).some(({ actions }) =>
          actions.some(({ rule, outputs }) => rule.kind !== "compile" && folderOf(outputs[0]) === folder),
        );
      // A folder of the project is not on the machine where the result will run.
      changed ||= isBuilt || (isForeign && folder[0] !== "/");
      return isBuilt || ((context.purpose === "export" || isForeign) && folder[0] !== "/")
        ? toLib
        : within(process.cwd(), folder);
    });
  const variant = toLib.replace(/\W/g, "_");
  const output = `${unit.settings.folder}+install/${variant}/${resultName(unit.settings)}`;
  const [action] = await planLink(unit, output, rpaths, false, context);
  if (!changed || !action) return undefined;
  return unit.settings.build.bare ? (await import("../actions/choice.ts")).withChoice(action, unit) : action;
}

/** Each header with its name below the include folder. */
function headersOf(unit: Unit, { headers, flat }: InstallSettings, context: PlanContext): Map<string, string> {
  const { project, cwd, publicIdirs, type } = unit.settings;
  const generated = unit.provides.filter(isHeader);
  const found = new Map<string, string>();
  const addFolder = (folder: string): void => {
    for (const path of [...walk(folder, context.world), ...generated]) {
      const name = below(folder, path);
      if (name !== undefined && isHeader(path) && !found.has(path)) found.set(path, name);
    }
  };
  if (headers === undefined && (type !== "executable" || unit.result === undefined)) publicIdirs.forEach(addFolder);
  for (const { path, folder, isPublic } of unit.settings.configured)
    if (isPublic) found.set(path, below(folder, path) as string);
  if (type !== "executable") addInterfaces(found, unit, context);
  for (const item of headers ?? []) {
    const path = fromRoot(cwd, item.text);
    const root =
      flat || publicIdirs.includes(path)
        ? undefined
        : publicIdirs.find((folder) => folder !== "" && below(folder, path) !== undefined);
    if (context.world.kind(path) === "folder") {
      const before = new Set(found.keys());
      addFolder(path);
      for (const file of found.keys()) {
        if (root !== undefined && !before.has(file)) found.set(file, below(root, file) as string);
      }
      continue;
    }
    // Below a public folder a header keeps the name that it is included by; elsewhere, its path from the glob's start.
    const start = root ?? folderOf(path.replace(/[*?[{].*/s, "x"));
    const query = { what: "header", willExist: (name: string) => unit.provides.includes(name) };
    for (const file of resolveFiles([item], project, query, context))
      found.set(file, below(start, file) ?? basename(file));
  }
  return found;
}
