// Plans the built-in install: which files go where, and a second link for whatever has a run-time search path.

import { basename, relative, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { uniqueBy } from "../../base/collections.ts";
import { below, fromRoot, within } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import type { InstallSettings, Target } from "../../project/model.ts";
import { isHeader } from "../../source/languages.ts";
import { companionsOf, importLibraryOf, programName } from "../../toolchain/platform.ts";
import { walk } from "../../world/walk.ts";
import { isLibrary, isShared, librariesOf, type PlanContext, reachable, type Unit } from "../context.ts";
import { resultName } from "../layout.ts";
import type { PlannedGoal } from "../planner.ts";
import { resolveFiles } from "../sources.ts";
import { planDescriptions } from "./descriptions.ts";
import { furtherFiles, globStart, withWorkingLinks } from "./further-files.ts";
import { addInterfaces } from "./interfaces.ts";
import type { SecondLinks } from "./relink.ts";
import { relinked } from "./relink.ts";
import { requiredFileSteps, requiredHeaders } from "./required.ts";
import { type InstallStep, isInProject } from "./step.ts";

export interface InstallPlan {
  readonly actions: readonly Action[];
  /** To be called after the build, whose generators may write headers. */
  readonly steps: () => InstallStep[];
}

export async function planInstall(
  goals: readonly PlannedGoal[],
  prefix: string,
  context: PlanContext,
): Promise<InstallPlan> {
  const second: SecondLinks = { actions: [], moved: new Map(), planned: goals.map(({ unit }) => unit) };
  const { actions, moved } = second;
  const steps: (() => InstallStep[])[] = [];
  for (const planned of goals) {
    const { goal, unit: main } = planned;
    const { name: target, install } = goal.target;
    const settings = install || {};
    // A program needs its shared libraries. Whoever uses a library needs those below it too, and their headers.
    const needed = reachable(main.needs, isLibrary).filter((unit) => isShared(unit) || main.settings.type === "static");
    const followed = reachable(main.needs, ({ isOnlyFirst }) => !!isOnlyFirst);
    for (const unit of new Set([main, ...needed, ...followed])) {
      const files = await resultSteps(unit, unit === main, goal.target, prefix, second, context);
      steps.push(() => (goal.mayFail && !statOf(unit.result ?? "") ? [] : files));
    }
    const isProgram = main.settings.type === "executable" && main.result !== undefined;
    const withHeaders = isProgram || settings.headers ? [] : librariesOf(main);
    const isOwn = (unit: Unit): boolean => !unit.settings.project.requiredAs && !unit.settings.required;
    steps.push(() => {
      const units = [main, ...withHeaders.filter(isOwn), ...followed];
      const own = units.flatMap((unit) => [...headersOf(unit, unit === main ? settings : ownSettings(unit), context)]);
      const ownPaths = own.map(([from]) => from);
      const headers = [...own, ...requiredHeaders(main, ownPaths)];
      return headers.map(([from, name]) => ({ target, from, to: `${settings.include ?? "include"}/${name}` }));
    });
    const required = requiredFileSteps(planned, goals);
    steps.push(() => required);
  }
  for (const {
    goal: { target },
    unit,
  } of goals) {
    for (const entry of target.install ? (target.install.files ?? []) : [])
      steps.push(() => furtherFiles(entry, target.name, unit, context));
  }
  for (const { step, action } of planDescriptions(goals, prefix, context)) {
    actions.push(action);
    steps.push(() => [step]);
  }
  const allSteps = (): InstallStep[] =>
    steps.flatMap((step) => step()).map((step) => ({ ...step, from: moved.get(step.from) ?? step.from }));
  return {
    actions: uniqueBy(actions, ({ outputs }) => outputs[0]),
    steps: () => withWorkingLinks(allSteps(), context.warnings),
  };
}

/** A unit's result, with its other names and the files that go with it.  */
async function resultSteps(
  unit: Unit,
  isMain: boolean,
  { name: target, install }: Target,
  prefix: string,
  second: SecondLinks,
  context: PlanContext,
): Promise<InstallStep[]> {
  const { result, settings } = unit;
  if (result === undefined) return [];
  const { bin = "bin", lib = "lib" } = install || {};
  const { type, build, toolchain } = settings;
  const { platform } = toolchain;
  const into = (folder: string, from: string): InstallStep => ({ target, from, to: `${folder}/${basename(from)}` });
  const importLibrary = type === "shared" ? importLibraryOf(result, platform) : undefined;
  const folder = type === "executable" || importLibrary ? bin : lib;
  const placed = (path: string): string => resolve(isInProject(path) ? "" : prefix, path);
  const toLib = within(platform.origin ?? "", relative(placed(folder), placed(lib)));
  const keepsLink = type === "static" || build.products.length > 0 || platform.origin === undefined;
  const relink = keepsLink ? undefined : await relinked(unit, toLib, second, context);
  const isNamedByTarget = isMain && type === "executable" && !build.targetName && !build.output && !build.filename;
  const name = isNamedByTarget ? programName(basename(target), platform) : resultName(settings);
  const step = { target, from: relink ?? result, to: `${folder}/${name}`, executable: type !== "static" };
  const links = unit.actions.flatMap((action) => (action.kind === "symlink" ? action : []));
  return [
    ...build.products.slice(0, -1).map(({ text }) => into(lib, fromRoot(settings.cwd, text))),
    ...(importLibrary ? [into(lib, importLibrary)] : []),
    ...companionsOf(result, platform).map((file) => into(bin, file)),
    step,
    ...links.map(({ outputs, text }) => ({ ...step, to: `${folder}/${basename(outputs[0])}`, linkTo: text })),
  ];
}

/** A library that is installed for another's sake still says itself which headers it has. */
function ownSettings({ settings: { project, build } }: Unit): InstallSettings {
  return build.install || project.targets.get(build.name)?.install || {};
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
    const start = root ?? globStart(path);
    const query = { what: "header", willExist: (name: string) => unit.provides.includes(name) };
    for (const file of resolveFiles([item], project, query, context))
      found.set(file, below(start, file) ?? basename(file));
  }
  return found;
}
