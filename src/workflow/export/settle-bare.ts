// What a bare folder's programs need shows only when they are linked. So one is built before it is written down.
import { attempt } from "../../base/attempt.ts";
import { warning } from "../../base/diagnostic.ts";
import { readText } from "../../base/read.ts";
import { goalsInOwnModes } from "../../plan/goals.ts";
import { Planner } from "../../plan/planner.ts";
import { loadProject } from "../../project/load.ts";
import type { Project } from "../../project/model.ts";
import { isInStateFolder } from "../../world/state-folder.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import { newEngine } from "../steps/execute.ts";
import { planContext } from "../steps/plan.ts";

/**
 * The project with plain lists of sources. A program that cannot be built gets its own, and an archive of the rest.
 * `candidates` are given when it is to become a project file, which then keeps the command line's flags.
 */
export async function settleBare(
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
    const selection = { ...loaded, goals, verb: "build", title: "", warnings: [] } as const;
    reporter.say("building this folder, to learn which sources each program needs");
    const plan = await new Planner(project, planContext(invocation, selection)).plan(goals);
    await newEngine(invocation, () => {}, { keepGoing: true, emit() {} }).build(plan, cancel);
    cancel.throwIfAborted();
    for (const { built, unit } of plan.goals) {
      const list = unit.actions.find(({ choice }) => choice)?.outputs.at(-1);
      const sources = attempt(() => JSON.parse(readText(list ?? "")) as string[]);
      if (sources)
        chosen.set(
          built.target,
          sources.filter((source) => source[0] !== "/" && !isInStateFolder(source)),
        );
      else if (goals.length > 1)
        reporter.diagnose([warning(`'${built.target}' cannot be built, so its list of sources may be wrong`)]);
    }
  }
  return loadProject("", world, { ...request, chosen, keepsFlags: candidates !== undefined }, candidates);
}
