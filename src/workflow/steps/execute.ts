// Brings a plan's actions up to date, reports the end, and keeps what lets the next build exit early.

import { NEEDS_NEW_PLAN } from "../../action/bookkeeping.ts";
import { EXIT_FAILED, NoVerdict, warning } from "../../base/diagnostic.ts";
import { quote } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { someOf, titleFor } from "../../base/wording.ts";
import { ifWritable } from "../../base/write.ts";
import type { BuildOptions, Engine } from "../../engine/engine.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { hasDetour } from "../../engine/store/leases.ts";
import { storePlan } from "../../engine/store/stored-plan.ts";
import { writeReceipt } from "../../engine/store/write-receipt.ts";
import { chownToOwner, isInOthersProject } from "../../engine/sudo.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary } from "../request.ts";
import { storageKey } from "../request.ts";
import { engineOf } from "./context.ts";
import type { Planned } from "./plan.ts";

/** `onClash` is called when a failure turns out to be the plan's fault, as with a batch, and a new one would avoid it. */
export function buildOptions({ request, start, reporter, tuning }: Invocation, onClash?: () => void): BuildOptions {
  return {
    keepGoing: request.keepGoing,
    dryRun: request.dryRun,
    store: request.noCache ? undefined : new CacheStore(start.startedIn),
    emit: (event) => reporter.handle(event),
    excuses(action, { problem, output = "", error }) {
      const isClash = problem === NEEDS_NEW_PLAN || tuning.excuses(action, output, !(error instanceof NoVerdict));
      if (isClash) onClash?.();
      return isClash;
    },
  };
}

export async function execute(invocation: Invocation, first: Planned, replan: () => Promise<Planned>): Promise<number> {
  const { request, reporter, cancel } = invocation;
  let planned = first;
  let revisions = Promise.resolve();
  let isBehind = true;
  let complete = false;
  const engine = engineOf(invocation);
  const options = buildOptions(invocation, () => {
    revisions = revisions.then(async () => {
      planned = await replan();
      if (reporter.failures.length === 0 || request.keepGoing) isBehind = !engine.revise(planned.work, new Set());
    });
  });
  reporter.showBar();
  while (isBehind && !cancel.aborted) {
    isBehind = false;
    complete = await engine.build(planned.work, options, cancel);
    await revisions;
  }
  const status = report(invocation, planned, complete);
  // The user's program need not wait for this.
  setImmediate(() => {
    options.store?.close();
    if (!request.dryRun && !["install", "tidy"].includes(planned.summary.verb))
      keep(invocation, engine, planned, status === 0);
    if (isInOthersProject(request)) chownToOwner("");
  });
  return status;
}

/** Sums up a build that has ended, and returns its exit status. */
export function report(invocation: Invocation, { fresh, summary }: Planned, complete: boolean): number {
  const { request, reporter, tuning, cancel } = invocation;
  const errors = fresh?.plan.errors ?? [];
  if (!request.dryRun) ifWritable(() => tuning.conclude(complete));
  if (cancel.aborted) return EXIT_FAILED;
  if (errors.length > 0) reporter.title = summary.goals.map(({ target }) => target).join(", ");
  const built = complete && !request.dryRun ? withoutMissingExtras(summary) : summary;
  if (built !== summary) reporter.title = built.title;
  reporter.diagnose([...errors, ...built.warnings.slice(summary.warnings.length)]);
  reporter.summarize(complete);
  return fresh?.plan.status || (complete ? 0 : EXIT_FAILED);
}

/** The extras of a bare folder that could not be built leave the title, and get a warning. */
function withoutMissingExtras(summary: Summary): Summary {
  const all = summary.goals.map(({ target }) => target);
  const missing = summary.goals.flatMap(({ mayFail, path, target }) => (mayFail && !statOf(path) ? target : []));
  if (missing.length === 0) return summary;
  const built = all.filter((name) => !missing.includes(name));
  const complaint = warning(
    `these tests, examples or contributed programs cannot be built: ${someOf(missing, 4)}`,
    `'smake build ${quote(missing[0] as string)}' shows why`,
  );
  const title = summary.title.replace(titleFor(all), () => titleFor(built));
  return { ...summary, title, warnings: [...summary.warnings, complaint] };
}

function keep(invocation: Invocation, engine: Engine, planned: Planned, isBuilt: boolean): void {
  const { summary, work, world, fresh, file } = planned;
  const { files, tuning } = invocation;
  const request = storageKey(invocation.request, invocation.location);
  // A prebuild needs the project, and batches are planned anew as they are edited or fail.
  const standsAlone = !summary.hasPrebuild && !tuning.isInUse && fresh?.plan.errors.length === 0;
  let plan = file?.digest;
  if (standsAlone) plan = ifWritable(() => storePlan(request, planned));
  if (!isBuilt || hasDetour()) return;
  const verified = engine.verified(work);
  if (file) world.adopt(file.premises(verified.part?.paths));
  // The build may have changed its own premises, as a generator does that writes into a globbed folder.
  files.expireAll(({ racy, exact, kind }) => exact && (racy || kind === "folder"));
  if (!world.hold() || !engine.isUpToDate(work)) return;
  const head = { request, summary: withoutMissingExtras(summary), plan: plan ?? "" };
  ifWritable(() => writeReceipt(head, verified, world));
}
