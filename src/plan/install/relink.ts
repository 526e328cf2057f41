// Links a result once more for the install, so that it loads the installed libraries and not those of the build.

import type { Action } from "../../action/action.ts";
import { within } from "../../base/paths.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { namesStore } from "../../requires/store.ts";
import { withCandidates } from "../actions/bare.ts";
import { planLink } from "../actions/link.ts";
import { planSecondPostlink } from "../actions/postlink.ts";
import type { PlanContext, Unit } from "../context.ts";
import { outputsOf, reachable, resultFolders } from "../context.ts";
import { resultName } from "../layout.ts";

export interface SecondLinks {
  /** The units that are to be installed. */
  readonly planned: readonly Unit[];
  readonly actions: Action[];
  /** For each product of a postlink, the one that goes with the installed result. */
  readonly moved: Map<string, string>;
}

/** Adds its actions, and returns its result. Undefined if that has no path into the build folder, and so needs none. */
export async function relinked(
  unit: Unit,
  toLib: string,
  second: SecondLinks,
  context: PlanContext,
): Promise<string | undefined> {
  const {
    toolchain: { isForeign },
    folder: top,
    build,
  } = unit.settings;
  let changed = false;
  const made = resultFolders(reachable(unit.needs), (kind) => kind !== "compile");
  const rpathFor = (folder: string): string => {
    const isBuilt = isInStateFolder(folder) || made.has(folder) || namesStore(folder);
    // A folder of the project is not on the machine where the result will run.
    changed ||= isBuilt || (isForeign && folder[0] !== "/");
    const isLeftBehind = (context.purpose === "export" || isForeign) && folder[0] !== "/";
    return isBuilt || isLeftBehind ? toLib : within(process.cwd(), folder);
  };
  const [folder, name] = [`${top}+install/${toLib.replace(/\W/g, "_")}`, resultName(unit.settings)];
  const result = `${folder}/${name}`;
  if (second.actions.some(({ outputs }) => outputs[0] === result)) return result;
  const output = build.postlinks.length > 0 ? `${folder}+linked/${name}` : result;
  const [link] = await planLink(unit, output, (folders) => folders.map(rpathFor), false, context);
  if (!changed) return undefined;
  const after =
    output === result
      ? []
      : [...outputsOf(reachable(second.planned)), ...second.actions.map(({ outputs }) => outputs[0])];
  second.actions.push(build.bare ? await withCandidates(link, unit, build.bare) : link);
  if (output === result) return result;
  const { action, moved } = await planSecondPostlink(unit, link, result, after, context);
  second.actions.push(action);
  for (const [product, copy] of moved) second.moved.set(product, copy);
  return result;
}
