// The engine's front door: brings a set of actions up to date, under the project's lock.

import type { Action } from "../action/action.ts";
import { type Graph, graphOf } from "../action/graph.ts";
import { describeSystemError, warning } from "../base/diagnostic.ts";
import type { FileTable } from "../world/files.ts";
import type { Auditor } from "./audit/auditor.ts";
import { removeLeftovers } from "./outputs.ts";
import { type ScheduleOptions, Scheduler } from "./schedule/scheduler.ts";
import { Throttle } from "./schedule/throttle.ts";
import { CompileCache } from "./store/cache.ts";
import type { CacheStore } from "./store/cache-store.ts";
import { Drift } from "./store/drift.ts";
import { Journal } from "./store/journal.ts";
import { lockProject } from "./store/lock.ts";
import { markStateFolder, refuseForeignState } from "./store/state-files.ts";
import type { Verified } from "./store/write-receipt.ts";
import { type Concerned, concernedBy, indexOf, type WorkIndex } from "./track/concerned.ts";
import { commandDigest, Judge } from "./track/freshness.ts";
import { HeaderTracker } from "./track/headers.ts";

export interface EngineOptions extends Omit<ScheduleOptions, "throttle"> {
  readonly store: CacheStore | undefined;
  /** With one, every action runs. */
  readonly auditor?: Auditor;
}

export interface Work {
  readonly actions: readonly Action[];
  /** Folders in which only these actions' outputs belong. */
  readonly folders: readonly string[];
  /** Only if it is the very plan that the drift's receipt was written for. Most of `actions` need then never be read. */
  readonly index?: WorkIndex;
}

/** One engine can serve many builds, and keeps in memory what it has read. */
export class Engine {
  private readonly headers: HeaderTracker;
  /** What the last build judged, if that was not all. */
  private part: Concerned | undefined;
  private journal: Journal | undefined;
  private active: { work: Work; readonly scheduler: Scheduler } | undefined;

  constructor(
    private readonly files: FileTable,
    private readonly options: EngineOptions,
  ) {
    this.headers = new HeaderTracker(files);
  }

  /** Resolves to whether every action is now built. */
  async build(work: Work, cancel: AbortSignal): Promise<boolean> {
    const { files, headers, options } = this;
    const { store, emit, dryRun } = options;
    // A cycle is reported before anything is written.
    if (!work.index) graphOf(work.actions);
    refuseForeignState();
    const unlock = dryRun ? undefined : await lockProject(emit, cancel, () => files.expireAll());
    const throttle = new Throttle();
    try {
      cancel.throwIfAborted();
      if (!this.journal?.isCurrent()) {
        if (this.journal) files.expireAll();
        this.journal = new Journal(files);
      }
      const { journal } = this;
      const drift = Drift.of(files);
      if (drift && !drift.fits(journal)) files.expireAll();
      this.part =
        Drift.of(files) && drift && concernedBy(drift, work.index ?? indexOf(work.actions), !!work.index, journal);
      const graph = graphOf((this.part ?? work).actions);
      const cache = store && new CompileCache(store, files, headers);
      const scheduler = new Scheduler(
        { files, journal, headers, cache, auditor: options.auditor },
        { ...options, throttle },
      );
      const active = { work, scheduler };
      this.active = active;
      const stop = (): void => scheduler.stop();
      cancel.addEventListener("abort", stop);
      const running = scheduler.run(graph).finally(() => cancel.removeEventListener("abort", stop));
      setImmediate(() => this.prepareWaiting(graph));
      const complete = await running;
      cache?.flush();
      if (!dryRun) this.tidyUp(journal, complete ? active.work : undefined);
      return complete;
    } finally {
      this.active = undefined;
      throttle.close();
      unlock?.();
    }
  }

  /** Tells a running build that the plan or some files have changed. False if no build could take that in. */
  revise(work: Work, changed: ReadonlySet<string>): boolean {
    if (!this.active?.scheduler.revise(graphOf(work.actions), changed)) return false;
    this.part = undefined;
    this.active.work = work;
    return true;
  }

  /** Makes the file table look at what a compile is about to read, which it would not learn if the compile failed. */
  lookAhead({ rule, inputs }: Action): void {
    if (rule.kind === "compile" || rule.kind === "scan") this.headers.foresee(rule, inputs[0] ?? "");
  }

  /** Whether nothing is stale, as far as the file table knows. Inputs may have changed while a build ran. */
  isUpToDate(work: Work): boolean {
    const judge = new Judge(this.files);
    return (this.part ?? work).actions.every(
      (action) => !judge.staleness(action, this.journal?.runOf(action.outputs[0])),
    );
  }

  /** For the receipt of work that is up to date. */
  verified(work: Work): Verified {
    const { journal, part } = this;
    const names = work.index?.names ?? work.actions.map(({ outputs }) => outputs[0]);
    const runs = new Int32Array(names.length).map((_, i) => journal?.past.numbers.get(names[i] as string) ?? -1);
    return { edition: journal?.edition ?? "", runs, part };
  }

  /** Adds the builds so far to the cache's counts, and trims it if need be. */
  settleCache(): void {
    this.options.store?.close();
  }

  /** While the first compile runs, smake has time to work out what a large link will ask. */
  private prepareWaiting({ nodes }: Graph): void {
    const { part, files, active } = this;
    for (const { action, needs } of part && active ? nodes : []) {
      if (needs.length === 0) continue;
      commandDigest(action);
      for (const path of action.inputs) if (!part?.paths.has(path)) files.digest(path);
    }
  }

  private tidyUp(journal: Journal, built: Work | undefined): void {
    if (built && !(built.index && this.part)) removeLeftovers(built.folders, built.actions, journal, this.files);
    journal.close();
    if (journal.trouble === undefined) {
      markStateFolder();
      return;
    }
    const message = `cannot write the journal: ${describeSystemError(journal.trouble)}`;
    this.options.emit({
      type: "diagnostic",
      diagnostic: warning(message, "the next run will repeat some of this work"),
    });
    this.journal = undefined;
  }
}
