// Brings a plan's actions up to date, reports the end, and keeps what lets the next build exit early.
import { NEEDS_NEW_PLAN } from "../../action/bookkeeping.ts";
import { ifWritable } from "../../base/atomic.ts";
import { EXIT_FAILED } from "../../base/diagnostic.ts";
import { Engine, type EngineOptions } from "../../engine/engine.ts";
import { handBack, isInOthersProject } from "../../engine/hand-back.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { storePlan } from "../../engine/store/stored-plan.ts";
import { writeReceipt } from "../../engine/store/write-receipt.ts";
import { usableCores } from "../../process/machine.ts";
import type { Planned } from "../build.ts";
import type { Invocation } from "../invocation.ts";
import { storageKey } from "../request.ts";

/** `onClash` is called when a failure turns out to be the plan's fault, as with a batch, and a new one would avoid it. */
export function newEngine(
  { request, start, files, reporter, tuning }: Invocation,
  onClash: () => void,
  own: Partial<EngineOptions> = {},
): Engine {
  return new Engine(files, {
    jobs: request.jobs || usableCores(),
    keepGoing: request.keepGoing,
    dryRun: request.dryRun,
    store: request.noCache ? undefined : new CacheStore(start.startedIn),
    emit: (event) => reporter.handle(event),
    excuses(action, output) {
      const isClash = output === NEEDS_NEW_PLAN || tuning.excuses(action, output);
      if (isClash) onClash();
      return isClash;
    },
    ...own,
  });
}

export async function execute(
  invocation: Invocation,
  first: Planned,
  replan: () => Promise<Planned>,
  own: Partial<EngineOptions> = {},
): Promise<number> {
  const { request, reporter, cancel } = invocation;
  let planned = first;
  let revisions = Promise.resolve();
  let isBehind = true;
  let complete = false;
  const engine = newEngine(
    invocation,
    () => {
      revisions = revisions.then(async () => {
        planned = await replan();
        if (reporter.failures.length === 0 || request.keepGoing) isBehind = !engine.revise(planned.work, new Set());
      });
    },
    own,
  );
  reporter.showBar();
  while (isBehind && !cancel.aborted) {
    isBehind = false;
    complete = await engine.build(planned.work, cancel);
    await revisions;
  }
  const status = report(invocation, planned, complete);
  // The user's program need not wait for this.
  setImmediate(() => {
    engine.settleCache();
    if (!request.dryRun && !["install", "tidy"].includes(planned.summary.verb))
      keep(invocation, engine, planned, status === 0);
    if (isInOthersProject(request)) handBack("");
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
  reporter.diagnose(errors);
  reporter.summarize(complete);
  return fresh?.plan.status || (complete ? 0 : EXIT_FAILED);
}

function keep(invocation: Invocation, engine: Engine, planned: Planned, isBuilt: boolean): void {
  const { summary, work, world, fresh, file } = planned;
  const { files, tuning } = invocation;
  const request = storageKey(invocation.request, invocation.location);
  // A prebuild needs the project, and batches are planned anew as they are edited or fail.
  const standsAlone = !summary.hasPrebuild && !tuning.isInUse && fresh?.plan.errors.length === 0;
  let plan = file?.digest;
  if (standsAlone) {
    ifWritable(() => {
      plan = storePlan(request, planned);
    });
  }
  if (!isBuilt) return;
  const verified = engine.verified(work);
  if (file) world.adopt(file.premises(verified.part?.paths));
  // The build may have changed its own premises, as a generator does that writes into a globbed folder.
  files.expireAll(({ racy, exact, kind }) => exact && (racy || kind === "folder"));
  if (world.hold() && engine.isUpToDate(work))
    ifWritable(() => writeReceipt({ request, summary, plan: plan ?? "" }, verified, world));
}
