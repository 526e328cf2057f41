// Plans the selected goals.

import { SmakeError } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import type { PlanContext } from "../../plan/context.ts";
import { type Plan, Planner } from "../../plan/planner.ts";
import { usableCores } from "../../process/machine.ts";
import { DATABASE } from "../../project/locate.ts";
import type { Target } from "../../project/model.ts";
import { stateFolder } from "../../world/state-folder.ts";
import type { World } from "../../world/world.ts";
import type { FreshPlan } from "../build.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary, TestSpec } from "../request.ts";
import { inquire, keepMemos, outsideOf } from "./inquire.ts";
import type { Selection } from "./select.ts";

export function planContext(invocation: Invocation, { world, warnings, toolchain }: Selection): PlanContext {
  const { request, tuning } = invocation;
  const jobs = request.jobs || usableCores();
  return {
    folder: stateFolder(),
    purpose: "build",
    fast: false,
    jobs,
    tuning,
    world,
    cxxLibrary: { isLibcxx: false },
    chosenToolchain: toolchain,
    outside: outsideOf(invocation),
    warnings: [...warnings],
  };
}

/** Throws if no goal is left to build. */
export async function plan(invocation: Invocation, selection: Selection): Promise<FreshPlan> {
  const { request, reporter, cancel } = invocation;
  const { project, world, verb, title, goals } = selection;
  reporter.showBar();
  const { plan, context } = await inquire(invocation, selection, [], async ({ onTrial }) => {
    // A link may show that a library's batches, which were planned before it, have to be taken apart.
    for (;;) {
      const context: PlanContext = { ...planContext(invocation, selection), fast: request.fast, onTrial };
      const { warnings } = context;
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
  const summary: Summary = {
    title,
    verb,
    warnings: context.warnings,
    goals: plan.goals.map(({ built }) => built),
    tests: verb === "test" ? plan.goals.map(({ goal }) => testSpecOf(goal.target)) : [],
    coverage: verb === "test" && request.mode === "coverage" ? await coverageOf(plan, world) : undefined,
    hasPrebuild: goals.some(({ prebuild }) => prebuild.length > 0),
  };
  return { summary, work: plan, world, fresh: { selection, plan, context } };
}

async function coverageOf({ goals, folders }: Plan, world: World): Promise<Summary["coverage"]> {
  const driver = await goals[0]?.unit.settings.toolchain.driver(false);
  return driver && { folders, gcov: (await import("../../toolchain/analysis/coverage.ts")).gcovFor(driver, world) };
}

function testSpecOf({ test, at }: Target): TestSpec {
  const { args = [], cwd, ...plain } = test || {};
  return { ...plain, args: args.map((item) => [item.text, item.at()]), cwd: cwd && [cwd.text, cwd.at()], place: at() };
}
