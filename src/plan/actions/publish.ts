// Copies of a result, where users and their scripts look for it.

import { basename } from "node:path";
import type { Action } from "../../action/action.ts";
import { copyAction } from "../../action/bookkeeping.ts";
import { uniqueBy } from "../../base/collections.ts";
import { folderOf, fromRoot, within } from "../../base/paths.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { isLibrary, isShared, outputsOf, type PlanContext, type Settings, type Unit } from "../context.ts";
import { resultName, resultTargetPath, targetPath, targetsFolder, twinOf } from "../layout.ts";

/** The places that `output_dir` and `target_name` ask for. */
export function requestedPlaces(settings: Settings, { world }: PlanContext): string[] {
  const { outputDir, targetName, copies } = settings.build;
  if (copies.length > 0) return copies.map(({ text }) => fromRoot(settings.cwd, text));
  const besideTargets = targetName && settings.cwd === "" ? [targetPath(resultName(settings))] : [];
  if (outputDir === undefined) return besideTargets;
  const path = within(fromRoot(settings.cwd, outputDir.text), resultName(settings));
  // Python smake put only objects there, so a folder of the build's name was no obstacle. With "/." the answer
  // stays the same once the result is there.
  return !targetName && world.kind(`${path}/.`) === "folder" ? [] : [...besideTargets, path];
}

/** A dependency that is not linked may be run or loaded by its dependents, under the path of its target. */
export function publishTool(unit: Unit): Action[] {
  const { settings, result } = unit;
  if (result === undefined || isLibrary(unit) || settings.cwd !== "") return [];
  return [...settings.project.targets.values()]
    .filter(({ modes }) => modes.get(DEFAULT_MODE)?.build?.text === settings.build.name)
    .flatMap(({ name }) => copiesOf(unit, resultTargetPath(name, settings)));
}

/** The result at `path`, with what it needs beside it. */
export function copiesOf({ settings: { owner }, result, companions = [] }: Unit, path: string): Action[] {
  if (result === undefined) return [];
  const beside = companions.map((file) => copyAction(owner, file, within(folderOf(path), basename(file))));
  return [copyAction(owner, result, path), ...beside];
}

/**
 * Gives each target's file a second name in the result folder. The project's shared libraries are copied there too, and
 * programs look for them there first, so that what runs from that folder rests on nothing that another build replaces.
 */
export function withResultsIn(folder: string, actions: readonly Action[], units: readonly Unit[]): Action[] {
  const withSecondName = (action: Action): Action => {
    const [path] = action.outputs;
    const isTarget = action.kind === "copy" && folderOf(path) === targetsFolder();
    return isTarget ? { ...action, outputs: [path, `${folder}/${basename(path)}`] } : action;
  };
  const twins = units.filter(isShared).flatMap((unit) => {
    const { settings, result } = unit;
    if (result === undefined || !twinOf(result) || !settings.toolchain.platform.origin) return [];
    const names = [result, ...outputsOf([unit], (kind) => kind === "symlink")];
    const outputs = names.map((path) => `${folder}/${twinOf(path)}`) as [string, ...string[]];
    return { ...copyAction(settings.owner, result, outputs[0]), outputs };
  });
  return [...actions.map(withSecondName), ...uniqueBy(twins, ({ outputs }) => outputs[0])];
}
