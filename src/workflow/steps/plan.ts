// Plans the selected goals.
import { ifWritable } from "../../base/atomic.ts";
import { SmakeError } from "../../base/diagnostic.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { refuseForeignState } from "../../engine/store/state-files.ts";
import type { PlanContext } from "../../plan/context.ts";
import type { Plan } from "../../plan/planner.ts";
import { Planner } from "../../plan/planner.ts";
import { usableCores } from "../../process/machine.ts";
import type { Target } from "../../project/model.ts";
import { STATE_FOLDER } from "../../world/state-folder.ts";
import type { Planned } from "../build.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary, TestSpec } from "../request.ts";
import type { Selection } from "./select.ts";

export function planContext({ request, tuning }: Invocation, { world, warnings }: Selection): PlanContext {
  const jobs = request.jobs || usableCores();
  return { folder: STATE_FOLDER, purpose: "build", fast: false, jobs, tuning, world, warnings: [...warnings] };
}

/** Throws if no goal is left to build. */
export async function plan(invocation: Invocation, selection: Selection): Promise<Required<Planned>> {
  const { request, reporter, cancel } = invocation;
  const { project, world, verb, title, goals } = selection;
  const store = request.noCache || request.dryRun ? undefined : new CacheStore(invocation.start.startedIn);
  world.memos.shared = store;
  let context: PlanContext;
  let plan: Plan;
  reporter.showBar();
  // A link may show that a library's batches, which were planned before it, have to be taken apart.
  do {
    context = { ...planContext(invocation, selection), fast: request.fast };
    const { warnings } = context;
    plan = await new Planner(project, context)
      .plan(goals)
      .finally(() => cancel.aborted || reporter.introduce({ title, warnings }));
  } while (invocation.tuning.takeRevision());
  cancel.throwIfAborted();
  if (plan.goals.length === 0) throw new SmakeError(plan.errors);
  refuseForeignState();
  if (!request.dryRun) ifWritable(() => world.memos.save());
  store?.close();
  const summary: Summary = {
    title,
    verb,
    warnings: context.warnings,
    goals: plan.goals.map(({ built }) => built),
    tests: verb === "test" ? plan.goals.map(({ goal }) => testSpecOf(goal.target)) : [],
    hasPrebuild: goals.some(({ prebuild }) => prebuild.length > 0),
  };
  return { summary, work: plan, world, fresh: { selection, plan, context } };
}

function testSpecOf({ test, at }: Target): TestSpec {
  return { ...test, args: (test?.args ?? []).map((item) => [item.text, item.at()]), place: at() };
}
