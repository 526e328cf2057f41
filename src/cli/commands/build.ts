// `smake`, `smake build` and `smake run`.
import { ifWritable } from "../../base/atomic.ts";
import { readReceipt, receiptHolds } from "../../engine/receipt.ts";
import { storePlan } from "../../engine/stored-plan.ts";
import { leaveReceipt } from "../build-end.ts";
import { Builder } from "../builder.ts";
import type { CommandHandler, Invocation } from "../invocation.ts";
import { PICKERS } from "../pickers.ts";
import { type BuildSummary, requestKey } from "../request.ts";
import { select } from "../selection.ts";
import { resumeUpToDate, runPostbuilds } from "../user-commands.ts";

export const buildAndPostbuild: CommandHandler = (invocation, words) => build(invocation, words, "default");
export const buildOnly: CommandHandler = (invocation, words) => build(invocation, words, "build");
export const buildAndRun: CommandHandler = (invocation, words) => build(invocation, words, "run");

async function build(
  invocation: Invocation,
  words: readonly string[],
  command: BuildSummary["command"],
): Promise<number> {
  const { args, location, start, reporter } = invocation;
  reporter.showBar();
  const loaded = await invocation.load();
  const selection = select(invocation, loaded, () => PICKERS[command](loaded.project, words));
  const builder = new Builder(invocation);
  const request = requestKey(args, location);
  const hasPrebuild = await builder.prebuild(selection);
  const receipt = hasPrebuild ? readReceipt<BuildSummary>(request) : undefined;
  if (receipt && receiptHolds(receipt, start.ranAlready)) return resumeUpToDate(invocation, receipt.summary);

  const { planned, complete } = await builder.execute(await builder.plan(selection));
  const status = builder.report(planned, complete);
  const { plan, premises, title, warnings, context } = planned;
  const summary = { title, command, goals: plan.goals.map(({ goal }) => goal), warnings, hasPrebuild };
  // A prebuild needs the project, and batches are planned anew as they are edited or fail.
  const standsAlone = !hasPrebuild && !context.tuning.isInUse && plan.errors.length === 0;
  if (standsAlone && !args.has("dry-run")) ifWritable(() => storePlan(request, { work: plan, summary }, premises));
  if (status !== 0) return status;
  leaveReceipt(invocation, { work: plan, summary }, premises, builder.engine);
  return runPostbuilds(invocation, summary);
}
