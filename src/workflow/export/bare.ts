// What a bare folder's programs need shows only when they are linked. So one is built before it is written down.

import { type Emit, isAction } from "../../action/events.ts";
import { attempt } from "../../base/attempt.ts";
import { warning } from "../../base/diagnostic.ts";
import { readText } from "../../base/read.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { outputsOf, reachable } from "../../plan/context.ts";
import { type Goal, goalsInOwnModes } from "../../plan/goals.ts";
import { type Plan, Planner } from "../../plan/planner.ts";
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
  const { request, reporter } = invocation;
  const { project, world } = loaded;
  const builds = [...project.builds.values()];
  if (!builds.some(({ bare }) => bare)) return project;
  const chosen = new Map<string, string[]>();
  if (!request.dryRun && builds.some(({ sources, dependencies }) => sources.length + dependencies.length > 1)) {
    const goals = goalsInOwnModes([...project.targets.values()]);
    reporter.say("building this folder, to learn which sources each program needs");
    const { plan, failed } = await buildQuietly(invocation, loaded, goals);
    for (const { built, unit } of plan.goals) {
      const list = unit.actions.find((action) => "bare" in action)?.outputs.at(-1) ?? "";
      // A link that has not run leaves the list of an earlier build in place.
      const isBuilt = !outputsOf(reachable([unit])).some((path) => failed.has(path));
      const sources = isBuilt ? attempt(() => JSON.parse(readText(list)) as string[]) : undefined;
      const own = sources?.filter((source) => source[0] !== "/" && !isInStateFolder(source));
      if (own) chosen.set(built.target, own);
      else if (goals.length > 1)
        reporter.diagnose([warning(`'${built.target}' cannot be built, so its list of sources may be wrong`)]);
    }
  }
  return loadProject("", world, { ...request, chosen, keepsFlags: candidates !== undefined }, candidates);
}

/** Builds all that it can. `failed` has the first output of each action that has failed. */
async function buildQuietly(
  invocation: Invocation,
  loaded: LoadedProject,
  goals: readonly Goal[],
): Promise<{ readonly plan: Plan; readonly failed: ReadonlySet<string> }> {
  const plan = await new Planner(loaded.project, planContext(invocation, loaded, [])).plan(goals);
  const failed = new Set<string>();
  const emit: Emit = (event) => {
    if (event.type === "finished" && event.outcome === "failed" && isAction(event.job))
      failed.add(event.job.outputs[0]);
  };
  let needsPlan = false;
  const options = buildOptions(invocation, () => {
    needsPlan = true;
  });
  await engineOf(invocation).build(plan, { ...options, keepGoing: true, emit }, invocation.cancel);
  invocation.cancel.throwIfAborted();
  return needsPlan ? buildQuietly(invocation, loaded, goals) : { plan, failed };
}
