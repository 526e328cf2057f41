// The engine's front door: brings a set of actions up to date, under the project's lock.

import type { Action } from "../action/action.ts";
import { buildGraph, type Graph } from "../action/graph.ts";
import { describeSystemError, warning } from "../base/diagnostic.ts";
import type { FileTable } from "../world/files.ts";
import type { Auditor } from "./audit/auditor.ts";
import { removeLeftovers } from "./outputs.ts";
import { type ScheduleOptions, Scheduler } from "./schedule/scheduler.ts";
import { Throttle } from "./schedule/throttle.ts";
import { CompileCache } from "./store/cache.ts";
import type { CacheStore } from "./store/cache-store.ts";
import { Journal } from "./store/journal.ts";
import { lockProject } from "./store/lock.ts";
import { markStateFolder, refuseForeignState } from "./store/state-files.ts";
import { Judge } from "./track/freshness.ts";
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
}

/** One engine can serve many builds, and keeps in memory what it has read. */
export class Engine {
  private readonly headers: HeaderTracker;
  private readonly graphs = new WeakMap<Work, Graph>();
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
    const graph = this.graphOf(work);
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
      const cache = store && new CompileCache(store, files, headers);
      const scheduler = new Scheduler(
        { files, journal, headers, cache, auditor: options.auditor },
        { ...options, throttle },
      );
      const active = { work, scheduler };
      this.active = active;
      const stop = (): void => scheduler.stop();
      cancel.addEventListener("abort", stop);
      const complete = await scheduler.run(graph).finally(() => cancel.removeEventListener("abort", stop));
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
    if (!this.active?.scheduler.revise(this.graphOf(work), changed)) return false;
    this.active.work = work;
    return true;
  }

  /** Makes the file table look at what a compile is about to read, which it would not learn if the compile failed. */
  lookAhead({ rule, inputs }: Action): void {
    if (rule.kind === "compile" || rule.kind === "scan") this.headers.foresee(rule, inputs[0] ?? "");
  }

  /** Whether nothing is stale, as far as the file table knows. Inputs may have changed while a build ran. */
  isUpToDate({ actions }: Work): boolean {
    const judge = new Judge(this.files);
    return actions.every((action) => !judge.staleness(action, this.journal?.runs.get(action.outputs[0])));
  }

  /** Adds the builds so far to the cache's counts, and trims it if need be. */
  settleCache(): void {
    this.options.store?.close();
  }

  private tidyUp(journal: Journal, built: Work | undefined): void {
    if (built) removeLeftovers(built.folders, built.actions, journal, this.files);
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

  private graphOf(work: Work): Graph {
    const graph = this.graphs.get(work) ?? buildGraph(work.actions);
    this.graphs.set(work, graph);
    return graph;
  }
}
