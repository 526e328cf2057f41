// `smake`, `smake build` and `smake run`.
import { ifWritable } from "../../base/atomic.ts";
import { readReceipt, receiptHolds } from "../../engine/receipt.ts";
import { writeReceipt } from "../../engine/write-receipt.ts";
import { Builder } from "../builder.ts";
import type { CommandHandler, Invocation } from "../invocation.ts";
import { PICKERS } from "../pickers.ts";
import { type BuildSummary, requestKey } from "../request.ts";
import { type Planned, select } from "../selection.ts";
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
  if (status !== 0) return status;
  const summary = {
    title: planned.title,
    command,
    goals: planned.plan.goals.map(({ goal }) => goal),
    warnings: planned.warnings,
    hasPrebuild,
  };
  if (!args.has("dry-run")) leaveReceipt(request, summary, planned, builder);
  return runPostbuilds(invocation, summary);
}

/** The build may have changed its own premises, as a generator does that writes into a globbed folder. */
function leaveReceipt(request: string, summary: BuildSummary, { premises, plan }: Planned, { engine }: Builder): void {
  premises.files.expireAll(({ racy, exact, kind }) => exact && (racy || kind === "folder"));
  if (premises.hold() && engine.isUpToDate(plan)) ifWritable(() => writeReceipt(request, summary, premises));
}
