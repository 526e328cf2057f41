// The engine's front door. It owns the one pool of jobs, in which it answers the queries of planning, and brings a
// plan's actions up to date under the project's lock.

import { isDeepStrictEqual } from "node:util";
import type { Action } from "../action/action.ts";
import type { Emit } from "../action/events.ts";
import { type Graph, graphOf } from "../action/graph.ts";
import { describeSystemError, warning } from "../base/diagnostic.ts";
import type { FileTable } from "../world/files.ts";
import type { Auditor } from "./audit/auditor.ts";
import { removeFormerTargets, removeIdleOutputs, removeLeftovers, strayHeaders } from "./leftovers.ts";
import { writtenAt } from "./outputs.ts";
import { Queries } from "./queries.ts";
import { claimResults, withLeasedPaths } from "./results.ts";
import { Pool } from "./schedule/pool.ts";
import { type ScheduleOptions, Scheduler } from "./schedule/scheduler.ts";
import { CompileCache } from "./store/cache.ts";
import type { CacheStore } from "./store/cache-store.ts";
import { Drift } from "./store/drift.ts";
import { Journal } from "./store/journal.ts";
import { lockProject } from "./store/lock.ts";
import { markStateFolder, refuseForeignState } from "./store/state-files.ts";
import type { Verified } from "./store/write-receipt.ts";
import { type Concerned, concernedBy, indexOf, type OpenInputs } from "./track/concerned.ts";
import { commandDigest, Judge } from "./track/freshness.ts";
import { HeaderTracker } from "./track/headers.ts";
import type { Work } from "./work.ts";

export interface BuildOptions extends ScheduleOptions {
  readonly store: CacheStore | undefined;
}

/** One engine can serve many builds, and keeps in memory what it has read. */
export class Engine {
  /** With one, every action and every check runs. */
  auditor: Auditor | undefined;
  private readonly pool: Pool;
  private readonly headers: HeaderTracker;
  /** What the last build judged, if that was not all. */
  private part: Concerned | undefined;
  private journal: Journal | undefined;
  private isLocked = false;
  private active: { work: Work; readonly scheduler: Scheduler } | undefined;

  constructor(
    private readonly files: FileTable,
    jobs: number,
  ) {
    this.pool = new Pool(jobs);
    this.headers = new HeaderTracker(files);
  }

  queries(emit: Emit, cancel: AbortSignal): Queries {
    return new Queries(this.pool, emit, cancel, this.auditor);
  }

  /**
   * Resolves to the function that unlocks. A caller that wants to read the results before another smake can build locks
   * first.
   */
  async lock({ housekeeping }: Work, options: BuildOptions, cancel: AbortSignal): Promise<() => void> {
    if (options.dryRun || this.isLocked) return () => {};
    refuseForeignState();
    const waiter = { emit: options.emit, cancel, onWait: () => this.files.expireAll() };
    const unlock = await lockProject(waiter, options.store?.lockFolders(housekeeping?.trees ?? []));
    this.isLocked = true;
    return () => {
      this.isLocked = false;
      unlock();
    };
  }

  /** Resolves to whether every action is now built. */
  async build(planned: Work, options: BuildOptions, cancel: AbortSignal): Promise<boolean> {
    const { files, headers } = this;
    const { store, emit, dryRun } = options;
    // A cycle is reported before anything is written.
    if (!planned.index) graphOf(planned.actions);
    const unlock = await this.lock(planned, options, cancel);
    let endWriting: (() => void) | undefined;
    try {
      cancel.throwIfAborted();
      const journal = this.currentJournal();
      if (!dryRun) {
        endWriting = claimResults(planned, (each) => this.isUpToDate(each, true), files);
        const warnings = await removeIdleOutputs(planned.housekeeping?.idleOutputs ?? [], { files, journal, store });
        for (const diagnostic of warnings) emit({ type: "diagnostic", diagnostic });
      }
      const work = withLeasedPaths(planned);
      const drift = Drift.of(files);
      if (drift && !drift.fits(journal)) files.expireAll();
      this.part =
        Drift.of(files) && drift && concernedBy(drift, work.index ?? indexOf(work.actions), !!work.index, journal);
      const graph = graphOf((this.part ?? work).actions);
      const cache = store && new CompileCache(store, files, headers);
      const scheduler = new Scheduler(
        { files, journal, store, headers, cache, openInputs: this.openInputs },
        this.pool,
        this.auditor,
        options,
      );
      const active = { work, scheduler };
      this.active = active;
      const stop = (): void => scheduler.stop();
      cancel.addEventListener("abort", stop);
      const running = scheduler.run(graph).finally(() => cancel.removeEventListener("abort", stop));
      setImmediate(() => this.prepareWaiting(graph));
      const complete = await running;
      cache?.flush();
      if (!dryRun) this.tidyUp(journal, complete ? active.work : undefined, emit);
      return complete;
    } finally {
      this.active = undefined;
      endWriting?.();
      unlock();
    }
  }

  /** Whether each of these files is as a smake has written it. One that is writing them now is waited for. */
  async areGenerated(
    paths: readonly string[],
    work: Work,
    options: BuildOptions,
    cancel: AbortSignal,
  ): Promise<boolean> {
    const { files } = this;
    const unlock = await this.lock(work, options, cancel);
    try {
      const evidence = { files, journal: this.currentJournal(), store: options.store };
      return paths.every(
        (path) => files.look(path).kind === "file" && writtenAt(path, undefined, evidence) !== undefined,
      );
    } finally {
      unlock();
    }
  }

  /** Tells a running build that the plan or some files have changed. False if no build could take that in. */
  revise(planned: Work, changed: ReadonlySet<string>): boolean {
    // Other housekeeping has to be done before a build begins.
    if (!isDeepStrictEqual(planned.housekeeping, this.active?.work.housekeeping)) return false;
    const work = withLeasedPaths(planned);
    if (!this.active?.scheduler.revise(graphOf(work.actions), changed)) return false;
    this.part = undefined;
    this.active.work = work;
    return true;
  }

  /** Makes the file table look at what a compile is about to read, which it would not learn if the compile failed. */
  lookAhead({ kind, rule, inputs }: Action): void {
    if (kind === "compile" || kind === "scan") this.headers.foresee(rule, inputs[0] ?? "");
  }

  /** Whether nothing is stale, as far as the file table knows. Inputs may have changed while a build ran. */
  isUpToDate(work: Work, looksAgain = false): boolean {
    if (looksAgain) this.files.expireAll();
    const judge = new Judge(this.files);
    return ((!looksAgain && this.part) || withLeasedPaths(work)).actions.every(
      (action) => !judge.staleness(action, this.journal?.runOf(action.outputs[0]), this.openInputs(action)),
    );
  }

  /** For the receipt of work that is up to date. */
  verified(work: Work): Verified {
    const { journal, part } = this;
    const names = work.index?.names ?? work.actions.map(({ outputs }) => outputs[0]);
    const runs = new Int32Array(names.length).map((_, i) => journal?.past.numbers.get(names[i] as string) ?? -1);
    return { edition: journal?.edition ?? "", runs, part };
  }

  /** Call it under the lock. */
  private currentJournal(): Journal {
    if (this.journal?.isCurrent()) return this.journal;
    if (this.journal) this.files.expireAll();
    this.journal = new Journal(this.files);
    return this.journal;
  }

  /** While the first compile runs, smake has time to work out what a large link will ask. */
  private prepareWaiting({ nodes }: Graph): void {
    for (const { action, needs } of this.part && this.active ? nodes : []) {
      if (needs.length === 0) continue;
      commandDigest(action);
      this.openInputs(action);
      this.journal?.runOf(action.outputs[0]);
    }
  }

  /** The receipt vouches for nothing once a command may have written anything. */
  private readonly openInputs: OpenInputs = (action) =>
    this.part && this.part.drift === Drift.of(this.files) ? this.part.openInputs(action) : undefined;

  private tidyUp(journal: Journal, built: Work | undefined, emit: Emit): void {
    if (built && !(built.index && this.part)) {
      removeLeftovers(built.folders, built.actions, journal);
      if (built.housekeeping) removeFormerTargets(built.housekeeping, journal);
    }
    const strays = built?.housekeeping ? strayHeaders(built, (this.part ?? built).actions, journal, this.files) : [];
    for (const diagnostic of strays) emit({ type: "diagnostic", diagnostic });
    journal.close();
    if (journal.trouble === undefined) {
      markStateFolder();
      return;
    }
    const message = `cannot write the journal: ${describeSystemError(journal.trouble)}`;
    emit({ type: "diagnostic", diagnostic: warning(message, "the next run will repeat some of this work") });
    this.journal = undefined;
  }
}
