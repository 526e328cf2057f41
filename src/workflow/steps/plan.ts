// Plans the selected goals.

import type { Action } from "../../action/action.ts";
import { TARGET_CONTEXT } from "../../action/rule.ts";
import { SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { below } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import type { StoredPlan } from "../../engine/store/stored-plan.ts";
import type { Work } from "../../engine/work.ts";
import type { PlanContext } from "../../plan/context.ts";
import { reachable } from "../../plan/context.ts";
import { type Plan, type PlannedGoal, Planner } from "../../plan/planner.ts";
import { testsOf } from "../../plan/tests.ts";
import { DATABASE } from "../../project/locate.ts";

import type { World } from "../../world/world.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary, TestSpec } from "../request.ts";
import { isLaunched } from "../request.ts";
import { keepMemos, withPlanContext } from "./context.ts";
import type { Selection } from "./select.ts";

/** What is known of a build before it runs. */
export interface Planned extends StoredPlan<Summary> {
  /** Only if the plan was made in this run. */
  readonly fresh?: { readonly selection: Selection; readonly plan: Plan; readonly context: PlanContext };
}

export type FreshPlan = Planned & Required<Pick<Planned, "fresh">>;

/** Throws if no goal is left to build. */
export async function plan(invocation: Invocation, selection: Selection): Promise<FreshPlan> {
  const { request, reporter, cancel } = invocation;
  const { project, world, verb, title, goals } = selection;
  reporter.showBar();
  const { plan, context } = await withPlanContext(invocation, selection, [], async (usual) => {
    // A link may show that a library's batches, which were planned before it, have to be taken apart.
    for (;;) {
      const warnings = [...selection.warnings];
      const context: PlanContext = {
        ...usual,
        fast: request.fast,
        explains: reporter.options.explain,
        cxxLibrary: { isLibcxx: false },
        warnings,
      };
      const plan = await new Planner(project, context)
        .plan(goals)
        .finally(() => cancel.aborted || reporter.introduce({ title, warnings }));
      if (!invocation.tuning.takeRevision()) return { plan, context };
    }
  });
  cancel.throwIfAborted();
  if (plan.goals.length === 0) throw new SmakeError(plan.errors, plan.status);
  if (!request.dryRun && statOf(DATABASE))
    await (await import("./database.ts")).refreshDatabase(plan, selection, context);
  keepMemos(invocation, world);
  const built = plan.goals.map((goal) => goal.built);
  const work = await workOf(plan, invocation, isLaunched({ verb, goals: built }));
  const summary: Summary = {
    title,
    verb,
    warnings: context.warnings,
    goals: built,
    results: work.housekeeping.isLaunched ? work.housekeeping.results : [],
    variables: project.variables,
    tests: verb === "test" ? plan.goals.flatMap(testSpecsOf) : [],
    coverage: verb === "test" && request.mode === "coverage" ? await coverageOf(plan, world) : undefined,
    hasRequired: reachable(plan.goals.map(({ unit }) => unit)).some(({ settings }) => settings.project.requires?.size),
    hasPrebuild: goals.some(({ prebuild }) => prebuild.length > 0),
  };
  return { summary, work, world, fresh: { selection, plan, context } };
}

async function workOf(
  plan: Plan,
  { location, load }: Invocation,
  isLaunched: boolean,
): Promise<Required<Omit<Work, "index">>> {
  const { folders, resultFolder, idleOutputs } = plan;
  const projectFile = location.file ?? "";
  const targetAt = new Map(plan.goals.map(({ built }) => [built.path, built.target]));
  const [results, trees]: [string[], Set<string>] = [[], new Set(idleOutputs.length > 0 ? [""] : [])];
  const actions = plan.actions.map((action): Action => {
    const { rule, outputs } = action;
    if (action.kind !== "copy") {
      if (!outputs.every(isInStateFolder)) trees.add(rule.cwd);
      return action;
    }
    results.push(...outputs.filter((path) => below(resultFolder, path)));
    const target = targetAt.get(outputs[0]);
    if (target === undefined) return action;
    return { ...action, rule: { ...rule, context: { [TARGET_CONTEXT]: JSON.stringify([projectFile, target]) } } };
  });
  const targets = [...(await load()).project.targets.keys()];
  const housekeeping = { resultFolder, results, isLaunched, trees: [...trees], idleOutputs, projectFile, targets };
  return { actions, folders, housekeeping };
}

async function coverageOf({ goals, actions }: Plan, world: World): Promise<Summary["coverage"]> {
  const driver = await goals[0]?.unit.settings.toolchain.driver(false);
  const compiles = actions.flatMap(({ rule, inputs, outputs }) =>
    outputs.filter((path) => path.endsWith(".gcno")).map((notes) => [rule.cwd, inputs[0] ?? "", notes] as const),
  );
  return driver && { compiles, gcov: (await import("../../toolchain/analysis/coverage.ts")).gcovFor(driver, world) };
}

function testSpecsOf(planned: PlannedGoal, goal: number): TestSpec[] {
  if (planned.goal.isForTests) return [];
  const placed = (items: readonly Item[]): TestSpec["args"] => items.map((item) => [item.text, item.at()]);
  return testsOf(planned).map(([name, { args, each, cwd, ...plain }]) => ({
    ...plain,
    name,
    goal,
    args: placed(args),
    each: each && placed(each),
    cwd: cwd && ([cwd.text, cwd.at()] as const),
    place: planned.goal.target.at(),
  }));
}
