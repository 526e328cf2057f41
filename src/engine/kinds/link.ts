// Links a program or a shared library, or archives a static one. In a bare folder both first choose among their objects.

import { normalize } from "node:path";
import type { ArchiveAction, LinkAction } from "../../action/action.ts";
import { JobFailure } from "../../action/events.ts";
import type { BareResult } from "../../bare/link.ts";
import { takeText } from "../../base/write.ts";
import { describeStatus } from "../../process/exit-status.ts";
import type { CommandResult } from "../../process/verdict.ts";
import { linkerDepfileFlags } from "../../toolchain/depfile.ts";
import type { Journal } from "../store/journal.ts";
import type { ActionRun, Executor, Task } from "../task.ts";
import { type Discovery, NOTHING_DISCOVERED } from "../track/discovery.ts";
import { groupOf } from "../track/headers.ts";
import { discoverLibraries } from "../track/libraries.ts";
import { contentsOf, type FactGroup } from "../track/run.ts";
import { requireSuccess, runCommand } from "./command.ts";

/** What a bare folder's choice rests on, beyond the action's inputs. */
interface Consulted {
  readonly groups: Set<FactGroup>;
  /** Those that the tool has been given. */
  readonly objects: Set<string>;
}

export function linkTask(action: LinkAction, { place, outputs, start }: ActionRun): Task {
  const consulted: Consulted = { groups: new Set(), objects: new Set() };
  let depfile: string | undefined;
  return {
    prepare: () => outputs.clear(action.mayWrite),

    async run(executor) {
      const listing = linkerDepfileFlags(action.rule, `${executor.scratch}.d`);
      const { status, ...result } = await combine(action, listing, executor, place.journal, consulted);
      depfile = takeText(`${executor.scratch}.d`);
      if (status !== 0 && action.mayFail) {
        outputs.clear();
        return { outcome: "left out" };
      }
      if (status !== 0) {
        requireExplained({ status, ...result });
        const diagnostics = await (await import("./link-hint.ts")).linkHints(action, result.output, place.journal);
        throw new JobFailure({ output: result.output, problem: describeStatus(status), diagnostics });
      }
      outputs.require([action.outputs[0]], result.output);
      return result;
    },

    discover() {
      if (!action.bare) return discoverLibraries(action, depfile, place, start);
      const declared = new Set(action.inputs);
      const taken = [...consulted.objects].filter((path) => !declared.has(path));
      const groups = taken.map((path) => groupOf([[path, place.files.digest(path)]]));
      const chosen = { ...action, inputs: [...declared, ...taken] };
      return including([...consulted.groups, ...groups], discoverLibraries(chosen, depfile, place, start));
    },
  };
}

export function archiveTask(action: ArchiveAction, { place, outputs }: ActionRun): Task {
  const consulted: Consulted = { groups: new Set(), objects: new Set() };
  return {
    prepare: () => outputs.clear(),

    async run(executor) {
      const { status, ...result } = await combine(action, [], executor, place.journal, consulted);
      requireExplained({ status, ...result });
      requireSuccess({ status, ...result });
      outputs.require([action.outputs[0]], result.output);
      return result;
    },

    discover: () => including([...consulted.groups], NOTHING_DISCOVERED),
  };
}

/**
 * Runs the tool, with `more` after its operands. A bare folder's choice follows from the headers that the objects were
 * compiled with, and another `#include` may leave an object as it was. So those facts are added to `consulted`.
 */
async function combine(
  action: LinkAction | ArchiveAction,
  more: readonly string[],
  executor: Executor,
  journal: Journal,
  consulted: Consulted,
): Promise<BareResult> {
  const attempt = (operands: readonly string[], objects: readonly string[] = action.inputs): Promise<CommandResult> => {
    for (const object of action.bare ? objects : []) consulted.objects.add(object);
    return runCommand(action.bare ? { ...action, inputs: objects } : action, operands.concat(more), executor);
  };
  if (!action.bare) return attempt(action.operands);
  const readBy = (object: string): string[] => {
    const groups = journal.runOf(object)?.discovered ?? [];
    for (const group of groups) consulted.groups.add(group);
    return groups.flatMap(contentsOf).map(normalize);
  };
  return (await import("../../bare/link.ts")).linkBare(action, action.bare, attempt, readBy);
}

/** The errors of a bare folder's link say what is wrong better than an exit status would. */
function requireExplained({ status, output, diagnostics }: BareResult): void {
  if (status !== 0 && diagnostics) throw new JobFailure({ output, diagnostics });
}

function including(groups: readonly FactGroup[], discovery: Discovery): Discovery {
  return { ...discovery, groups: [...discovery.groups, ...groups.map((group) => ({ ...group, unlisted: [] }))] };
}
