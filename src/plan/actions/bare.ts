// Plans what is special to a bare folder: an index of the sources that its programs share, and links that choose from it.

import type { Action, ArchiveAction, LinkAction } from "../../action/action.ts";
import type { BareIndex, BareProgram } from "../../action/bare.ts";
import { asBareLink, describeObjects, indexAction } from "../../bare/actions.ts";
import type { BareBuild } from "../../bare/roles.ts";
import { diagnosticsOf } from "../../base/diagnostic.ts";
import type { Unit } from "../context.ts";

async function described(unit: Unit, bare: BareBuild): Promise<Omit<BareIndex, "mains">> {
  const { cwd, toolchain } = unit.settings;
  return {
    objects: describeObjects(unit.objects, unit.actions, bare, cwd),
    nm: await toolchain.tool("nm").catch((error) => diagnosticsOf(error) && ["nm"]),
    marksInline: toolchain.platform.marksInline,
  };
}

/** The unit of the shared sources. To the links that depend on it, its index stands for all its objects. */
export async function withIndex(unit: Unit, bare: BareBuild): Promise<Unit> {
  const { owner, cwd, folder } = unit.settings;
  const index = indexAction(owner, cwd, `${folder}/index`, { ...(await described(unit, bare)), mains: bare.mains });
  return { ...unit, actions: [...unit.actions, index], objects: index.outputs };
}

/** For the link of a program, or the archive of a library. */
export async function withCandidates(action: LinkAction | ArchiveAction, unit: Unit, bare: BareBuild): Promise<Action> {
  const program = bare.program as BareProgram;
  return asBareLink(action, { ...(await described(unit, bare)), program, index: unit.needs[0]?.objects[0] });
}
