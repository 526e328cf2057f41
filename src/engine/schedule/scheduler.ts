// Starts the agenda's stale actions, each in a slot of the pool, until nothing more can be done.

import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import pLimit from "p-limit";
import type { Action } from "../../action/action.ts";
import { isBookkeeping } from "../../action/bookkeeping.ts";
import type { Emit, Outcome } from "../../action/events.ts";
import type { Graph } from "../../action/graph.ts";
import { millisecondsSoFar } from "../../base/clock.ts";
import { giveWay } from "../../base/pause.ts";
import { statePath } from "../../base/state-folder.ts";
import { remove } from "../../base/write.ts";
import { usableCores } from "../../process/machine.ts";
import type { Auditor } from "../audit/auditor.ts";
import { taskFor } from "../kinds/kinds.ts";
import { ActionRecorder, inputFacts } from "../recorder.ts";
import { stateFilesIn } from "../store/state-files.ts";
import type { Workplace } from "../task.ts";
import { commandDigest } from "../track/freshness.ts";
import { type Performed, Worker } from "../worker.ts";
import { Agenda, type Stale } from "./agenda.ts";
import type { Pool } from "./pool.ts";

export interface ScheduleOptions {
  readonly keepGoing: boolean;
  readonly dryRun: boolean;
  readonly emit: Emit;
  /** Offered each failure. If it returns true, the failure is dropped, and a revised plan is to be expected. */
  readonly excuses: (action: Action, failure: Performed<void>) => boolean;
}

interface Running {
  readonly action: Action;
  readonly cancel: AbortController;
  /** Identical compiles, which wait to take this one's result from the cache. */
  readonly twins: [Agenda, Stale][];
}

/** So many actions share one process at most. */
const MOST_SHARED = 128;

export class Scheduler {
  private readonly worker: Worker;
  private readonly place: Workplace;
  /** A -j that is meant for a cluster of compile servers must not start that many links here. */
  private readonly links = pLimit(usableCores());
  /** By first output. */
  private readonly running = new Map<string, Running>();
  private readonly byTwinKey = new Map<string, Running>();
  private pass: { readonly graph: Graph; readonly agenda: Agenda } | undefined;
  /** Actions that earlier passes finished, so that the count does not start over. */
  private doneBefore = 0;
  private halted = false;
  private stopped = false;
  private serial = 0;
  private turns = 0;
  private waitingTurns = 0;
  private finish: ((complete: boolean) => void) | undefined;
  private crash: ((error: unknown) => void) | undefined;

  constructor(
    place: Omit<Workplace, "ready">,
    private readonly pool: Pool,
    private readonly auditor: Auditor | undefined,
    private readonly options: ScheduleOptions,
  ) {
    this.worker = new Worker(auditor);
    const ready: Workplace["ready"] = () => {
      const actions = this.pass?.agenda.readyActions ?? [];
      // An audit has to know which command has read what.
      return { actions, share: auditor ? 0 : Math.min(MOST_SHARED, Math.ceil(actions.length / pool.size)) };
    };
    this.place = { ...place, ready };
  }

  /** Resolves to whether everything is now built. */
  async run(graph: Graph): Promise<boolean> {
    try {
      return await new Promise<boolean>((resolve, reject) => {
        [this.finish, this.crash] = [resolve, reject];
        this.revise(graph);
      });
    } finally {
      this.worker.close();
    }
  }

  /**
   * Starts over in mid-build, after files or the plan have changed. Jobs that the change does not touch run on.
   * False if the build has already ended.
   */
  revise(graph: Graph, changed: ReadonlySet<string> = new Set()): boolean {
    if (this.finish === undefined) return false;
    const isBusy = (action: Action): boolean => this.running.has(action.outputs[0]);
    const agenda = new Agenda(graph, this.place, !!this.auditor, isBusy, this.options.emit);
    for (const [output, job] of this.running) {
      const successor = graph.producers.get(output);
      const same = successor !== undefined && commandDigest(successor.action) === commandDigest(job.action);
      if (!same || agenda.isBlocked(successor) || this.mayRead(job.action, changed)) job.cancel.abort();
    }
    this.doneBefore = changed.size > 0 ? 0 : this.doneBefore + (this.pass?.agenda.progress.done ?? 0);
    this.pass = { graph, agenda };
    this.halted = this.stopped;
    this.emitProgress();
    this.dispatch();
    return true;
  }

  /** Ends the running jobs and starts no more. */
  stop(): void {
    this.halted = this.stopped = true;
    for (const job of this.running.values()) job.cancel.abort();
  }

  private mayRead({ kind, rule, inputs, outputs }: Action, paths: ReadonlySet<string>): boolean {
    const { journal, headers } = this.place;
    const lastTime = journal.runOf(outputs[0])?.discovered.flatMap(({ facts }) => facts.map(([path]) => path)) ?? [];
    const foreseen = kind === "compile" ? headers.foresee(rule, inputs[0] ?? "") : [];
    return [inputs, rule.optionalInputs ?? [], lastTime, foreseen].some((read) => read.some((path) => paths.has(path)));
  }

  /** The pool serves turns in the order of asking, so a turn is not tied to an action: it takes the best one then ready. */
  private dispatch(): void {
    const wanted = this.halted ? 0 : Math.min(this.pass?.agenda.readyCount ?? 0, this.pool.size);
    for (; this.waitingTurns < wanted; this.waitingTurns++) {
      this.turns++;
      this.takeTurn().then(() => {
        this.turns--;
        this.dispatch();
      }, this.crash);
    }
    if (this.turns > 0) return;
    this.finish?.(this.pass?.agenda.isComplete ?? false);
    this.finish = undefined;
  }

  private async takeTurn(): Promise<void> {
    const release = await this.pool.take();
    try {
      await giveWay();
      this.waitingTurns--;
      const agenda = this.pass?.agenda;
      const stale = this.halted ? undefined : agenda?.take();
      if (agenda && stale) await this.start(agenda, stale);
    } finally {
      release();
    }
  }

  private async start(agenda: Agenda, stale: Stale): Promise<void> {
    const { action } = stale.node;
    const { emit, dryRun, excuses } = this.options;
    const { cache, files } = this.place;
    const isCached = action.kind === "compile" && action.rule.cacheable && !dryRun;
    const twinKey = isCached ? cache?.keyOf(action, inputFacts(action, files)) : undefined;
    const twin = twinKey === undefined ? undefined : this.byTwinKey.get(twinKey);
    if (twin) return void twin.twins.push([agenda, stale]);

    const job: Running = { action, cancel: new AbortController(), twins: [] };
    this.running.set(action.outputs[0], job);
    if (twinKey !== undefined) this.byTwinKey.set(twinKey, job);
    emit({ type: "started", job: action, reason: stale.reason });
    const began = millisecondsSoFar();
    const perform = async (): Promise<Performed<void>> => (dryRun ? { outcome: "planned" } : this.perform(job));
    let result = await (action.kind === "link" || action.kind === "archive" ? this.links(perform) : perform());
    if (result.outcome === "failed" && excuses(action, result)) result = { outcome: "cancelled" };
    this.running.delete(action.outputs[0]);
    if (twinKey !== undefined) this.byTwinKey.delete(twinKey);
    for (const [itsAgenda, waiting] of job.twins) itsAgenda.putBack(waiting);
    this.advance(agenda, stale, result);
    this.emitProgress();
    emit({ type: "finished", job: action, ...result, milliseconds: millisecondsSoFar() - began });
  }

  private async perform({ action, cancel }: Running): Promise<Performed<void>> {
    const run = new ActionRecorder(action, this.place);
    const result = await this.worker.perform(await taskFor(action, run), run, this.scratchName(), cancel.signal);
    return { ...result, diagnostics: [...run.outputs.restore(), ...(result.diagnostics ?? [])] };
  }

  private scratchName(): string {
    if (this.serial === 0) {
      // What a smake that was killed has left.
      for (const path of stateFilesIn("tmp")) remove(path);
      mkdirSync(statePath("tmp"), { recursive: true });
    }
    return resolve(statePath("tmp"), `${process.pid}-${this.serial++}`);
  }

  private emitProgress(): void {
    const progress = this.pass?.agenda.progress;
    const { doneBefore } = this;
    if (progress)
      this.options.emit({ ...progress, done: progress.done + doneBefore, total: progress.total + doneBefore });
  }

  private advance(startedFrom: Agenda, { node }: Stale, { outcome }: Outcome): void {
    const { graph, agenda } = this.pass as NonNullable<typeof this.pass>;
    if (agenda !== startedFrom) {
      const successor = graph.producers.get(node.action.outputs[0]);
      if (["ran", "cached", "kept"].includes(outcome) && !isBookkeeping(node.action)) this.doneBefore++;
      if (successor) agenda.release(successor);
    } else if (outcome === "failed") this.halted ||= !this.options.keepGoing;
    else if (outcome !== "cancelled") agenda.complete(node, outcome === "planned");
  }
}
