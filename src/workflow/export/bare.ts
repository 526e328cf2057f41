// What a bare folder's programs need shows only when they are linked. So one is built before it is written down.

import { attempt } from "../../base/attempt.ts";
import { warning } from "../../base/diagnostic.ts";
import { readText } from "../../base/read.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { goalsInOwnModes } from "../../plan/goals.ts";
import type { Plan } from "../../plan/planner.ts";
import { Planner } from "../../plan/planner.ts";
import { loadProject } from "../../project/load.ts";
import type { Project } from "../../project/model.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import { engineOf, planContext } from "../steps/context.ts";
import { buildOptions } from "../steps/execute.ts";

/**
 * The project with plain lists of sources. A program that cannot be built gets its own, and an archive of the rest.
 * `candidates` are given when it is to become a project file, which then keeps the command line's flags.
 */
export async function withListedSources(
  invocation: Invocation,
  loaded: LoadedProject,
  candidates?: readonly string[],
): Promise<Project> {
  const { request, cancel, reporter } = invocation;
  const { project, world } = loaded;
  const builds = [...project.builds.values()];
  if (!builds.some(({ bare }) => bare)) return project;
  const chosen = new Map<string, string[]>();
  if (!request.dryRun && builds.some(({ sources, dependencies }) => sources.length + dependencies.length > 1)) {
    const goals = goalsInOwnModes([...project.targets.values()]);
    reporter.say("building this folder, to learn which sources each program needs");
    let plan: Plan;
    let needsPlan: boolean;
    do {
      needsPlan = false;
      plan = await new Planner(project, planContext(invocation, loaded, [])).plan(goals);
      const options = buildOptions(invocation, () => {
        needsPlan = true;
      });
      await engineOf(invocation).build(plan, { ...options, keepGoing: true, emit() {} }, cancel);
      cancel.throwIfAborted();
    } while (needsPlan);
    for (const { built, unit } of plan.goals) {
      const list = unit.actions.find((action) => "bare" in action)?.outputs.at(-1);
      const sources = attempt(() => JSON.parse(readText(list ?? "")) as string[]);
      const own = sources?.filter((source) => source[0] !== "/" && !isInStateFolder(source));
      if (own) chosen.set(built.target, own);
      else if (goals.length > 1)
        reporter.diagnose([warning(`'${built.target}' cannot be built, so its list of sources may be wrong`)]);
    }
  }
  return loadProject("", world, { ...request, chosen, keepsFlags: candidates !== undefined }, candidates);
}
