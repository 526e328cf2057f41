// Runs the agenda's tasks in one pool of jobs until nothing more can be done.

import pLimit, { type LimitFunction } from "p-limit";
import type { Action } from "../../action/action.ts";
import { isBookkeeping, NEEDS_NEW_PLAN } from "../../action/bookkeeping.ts";
import type { Emit } from "../../action/events.ts";
import type { Graph } from "../../action/graph.ts";
import { giveWay } from "../../base/pause.ts";
import type { WorkResult } from "../recorder.ts";
import { commandDigest } from "../track/freshness.ts";
import { Worker, type Workplace } from "../worker.ts";
import { Agenda, type Task } from "./agenda.ts";
import type { Throttle } from "./throttle.ts";

export interface ScheduleOptions {
  readonly jobs: number;
  readonly keepGoing: boolean;
  readonly dryRun: boolean;
  readonly throttle: Throttle;
  readonly emit: Emit;
  /** Offered each failure. If it returns true, the failure is dropped, and a revised plan is to be expected. */
  readonly excuses: (action: Action, output: string) => boolean;
}

interface Job {
  readonly action: Action;
  readonly cancel: AbortController;
  /** Identical compiles, which wait to take this one's result from the cache. */
  readonly twins: [Agenda, Task][];
}

/** So many scans share one process at most. */
const MOST_SCANS = 128;

export class Scheduler {
  private readonly worker: Worker;
  private readonly limit: LimitFunction;
  /** By first output. */
  private readonly running = new Map<string, Job>();
  private readonly byTwinKey = new Map<string, Job>();
  private pass: { readonly graph: Graph; readonly agenda: Agenda } | undefined;
  /** Actions that earlier passes finished, so that the count does not start over. */
  private doneBefore = 0;
  private halted = false;
  private stopped = false;
  private turns = 0;
  private waitingTurns = 0;
  private finish: ((complete: boolean) => void) | undefined;
  private crash: ((error: unknown) => void) | undefined;

  constructor(
    private readonly place: Workplace,
    private readonly options: ScheduleOptions,
  ) {
    this.worker = new Worker(place);
    this.limit = pLimit(options.jobs);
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
    const agenda = new Agenda(graph, this.place, (action) => this.running.has(action.outputs[0]));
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

  private mayRead({ rule, inputs, outputs }: Action, paths: ReadonlySet<string>): boolean {
    const { journal, headers } = this.place;
    const lastTime = journal.runOf(outputs[0])?.discovered.flatMap(({ facts }) => facts.map(([path]) => path)) ?? [];
    const foreseen = rule.kind === "compile" ? headers.foresee(rule, inputs[0] ?? "") : [];
    return [inputs, rule.optionalInputs ?? [], lastTime, foreseen].some((read) => read.some((path) => paths.has(path)));
  }

  /** p-limit serves turns in the order of asking, so a turn is not tied to a task: it takes the best one then ready. */
  private dispatch(): void {
    const wanted = this.halted ? 0 : Math.min(this.pass?.agenda.readyCount ?? 0, this.options.jobs);
    for (; this.waitingTurns < wanted; this.waitingTurns++) {
      this.turns++;
      this.limit(() => this.takeTurn()).then(() => {
        this.turns--;
        this.dispatch();
      }, this.crash);
    }
    if (this.turns > 0) return;
    this.finish?.(this.pass?.agenda.isComplete ?? false);
    this.finish = undefined;
  }

  private async takeTurn(): Promise<void> {
    const hasWork = (): boolean => !this.halted && (this.pass?.agenda.readyCount ?? 0) > 0;
    await giveWay();
    const release = await this.options.throttle.admit(hasWork);
    this.waitingTurns--;
    try {
      const agenda = this.pass?.agenda;
      const task = release && !this.halted ? agenda?.take() : undefined;
      if (agenda && task) await this.start(agenda, task);
    } finally {
      release?.();
    }
  }

  private async start(agenda: Agenda, task: Task): Promise<void> {
    const { action } = task.node;
    const { emit, dryRun, throttle } = this.options;
    const twinKey = dryRun ? undefined : this.worker.twinKey(action);
    const twin = twinKey === undefined ? undefined : this.byTwinKey.get(twinKey);
    if (twin) return void twin.twins.push([agenda, task]);

    const job: Job = { action, cancel: new AbortController(), twins: [] };
    this.running.set(action.outputs[0], job);
    if (twinKey !== undefined) this.byTwinKey.set(twinKey, job);
    emit({ type: "started", action, reason: task.reason });
    const began = performance.now();
    const company = (): [Action[], number] => [
      agenda.readyActions,
      Math.min(MOST_SCANS, Math.ceil(agenda.readyCount / this.options.jobs)),
    ];
    let result: WorkResult = dryRun
      ? { outcome: "planned", output: "" }
      : await throttle.locally(action, () => this.worker.perform(action, job.cancel.signal, company));
    if (
      result.outcome === "failed" &&
      this.options.excuses(action, result.problem === NEEDS_NEW_PLAN ? NEEDS_NEW_PLAN : result.output)
    ) {
      result = { outcome: "cancelled", output: "" };
    }
    this.running.delete(action.outputs[0]);
    if (twinKey !== undefined) this.byTwinKey.delete(twinKey);
    for (const [itsAgenda, waiting] of job.twins) itsAgenda.putBack(waiting);
    this.settle(agenda, task, result);
    this.emitProgress();
    emit({ type: "finished", action, ...result, milliseconds: performance.now() - began });
  }

  private emitProgress(): void {
    const progress = this.pass?.agenda.progress;
    const { doneBefore } = this;
    if (progress)
      this.options.emit({ ...progress, done: progress.done + doneBefore, total: progress.total + doneBefore });
  }

  private settle(startedFrom: Agenda, { node }: Task, { outcome }: WorkResult): void {
    const { graph, agenda } = this.pass as NonNullable<typeof this.pass>;
    if (agenda !== startedFrom) {
      const successor = graph.producers.get(node.action.outputs[0]);
      if ((outcome === "ran" || outcome === "cached") && !isBookkeeping(node.action)) this.doneBefore++;
      if (successor) agenda.release(successor);
    } else if (outcome === "failed") this.halted ||= !this.options.keepGoing;
    else if (outcome !== "cancelled") agenda.complete(node, outcome === "planned");
  }
}
