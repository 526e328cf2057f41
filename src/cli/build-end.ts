// What follows the last action of a build, however the build was planned.
import { ifWritable } from "../base/atomic.ts";
import { type Diagnostic, EXIT_BAD_INPUT, EXIT_FAILED } from "../base/diagnostic.ts";
import type { Premises } from "../base/premises.ts";
import type { Engine } from "../engine/engine.ts";
import type { StoredPlan } from "../engine/stored-plan.ts";
import { writeReceipt } from "../engine/write-receipt.ts";
import type { Invocation } from "./invocation.ts";
import { type BuildSummary, requestKey } from "./request.ts";

/** Sums up, and returns the exit status. `errors` are those of targets that could not be planned. */
export function reportEnd(
  { reporter, cancel }: Invocation,
  engine: Engine,
  complete: boolean,
  errors: readonly Diagnostic[] = [],
): number {
  reporter.hideBar();
  if (cancel.aborted) return EXIT_FAILED;
  reporter.diagnose(errors);
  reporter.summarize(complete);
  engine.settleCache();
  return errors.length > 0 ? EXIT_BAD_INPUT : complete ? 0 : EXIT_FAILED;
}

/** The build may have changed its own premises, as a generator does that writes into a globbed folder. */
export function leaveReceipt(
  { args, location }: Invocation,
  { work, summary }: StoredPlan<BuildSummary>,
  premises: Premises,
  engine: Engine,
): void {
  if (args.has("dry-run")) return;
  premises.files.expireAll(({ racy, exact, kind }) => exact && (racy || kind === "folder"));
  if (!premises.hold() || !engine.isUpToDate(work)) return;
  ifWritable(() => writeReceipt(requestKey(args, location), summary, premises));
}
