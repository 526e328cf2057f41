// The build after an edit, which follows the stored plan and loads no reader and no planner.
import { Premises } from "../base/premises.ts";
import { recallPlan } from "../engine/stored-plan.ts";
import { leaveReceipt, reportEnd } from "./build-end.ts";
import type { Invocation } from "./invocation.ts";
import { newEngine } from "./new-engine.ts";
import { type BuildSummary, requestKey } from "./request.ts";
import { runPostbuilds } from "./user-commands.ts";

/** The exit status, or undefined if no stored plan holds and the project has to be read. */
export async function rebuild(invocation: Invocation): Promise<number | undefined> {
  const { args, location, start, files, reporter, cancel } = invocation;
  const premises = new Premises(files, start.ranAlready);
  const plan = await recallPlan<BuildSummary>(requestKey(args, location), premises);
  start.ranAlready.push(...premises.consultations());
  if (plan === undefined) return undefined;
  const engine = newEngine(invocation);
  reporter.title = plan.summary.title;
  reporter.diagnose(plan.summary.warnings);
  reporter.showBar();
  const status = reportEnd(invocation, engine, await engine.build(plan.work, cancel));
  if (status !== 0) return status;
  leaveReceipt(invocation, plan, premises, engine);
  return runPostbuilds(invocation, plan.summary);
}
