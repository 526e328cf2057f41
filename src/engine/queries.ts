// Runs the jobs that planning has to wait for: checks, downloads, the builds of libraries, and questions to CMake.
// They take the same pool and the same worker as actions, and send the same events. They are not in the journal, since
// their answers serve all of a user's projects, and are needed in a dry run too, which writes nothing in the project.

import { commandLine } from "../action/action.ts";
import type { Emit, Query } from "../action/events.ts";
import { millisecondsSoFar } from "../base/clock.ts";
import { inTemporaryFolder } from "../base/write.ts";
import type { CheckProgram } from "../toolchain/check.ts";
import { FileTable } from "../world/files.ts";
import type { WorldContext } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { Auditor } from "./audit/auditor.ts";
import type { CheckResult } from "./kinds/check.ts";
import type { Pool } from "./schedule/pool.ts";
import type { Executor, Task } from "./task.ts";
import { HeaderTracker } from "./track/headers.ts";
import { type Recorder, Worker } from "./worker.ts";

export interface QueryContext extends WorldContext {
  readonly queries: Queries;
}

/** What a query may do with its slot. */
export interface Slot {
  readonly pool: Pool;
  /** Lets the jobs that wait go first. Jobs of several long steps then end close together, and leave no slot idle. */
  pause(): Promise<void>;
  /** Tells the bar how many steps of its own the job has. */
  progress(done: number, total: number): void;
}

export class Queries {
  /** Checks have a table of their own, so that their temporary files never get into a receipt. */
  private readonly files = new FileTable();
  private readonly headers = new HeaderTracker(this.files);
  /** The steps of the queries since the last time that there was none. */
  private readonly steps = new Map<Query, { readonly done: number; readonly total: number }>();
  private unfinished = 0;
  private worker: Worker | undefined;

  constructor(
    private readonly pool: Pool,
    readonly emit: Emit,
    readonly cancel: AbortSignal,
    readonly auditor: Auditor | undefined,
  ) {}

  /** Its answer is a memo, which rests on the facts that the job has found. An audit makes every check afresh. */
  check(program: CheckProgram, world: World): Promise<CheckResult> {
    const find = async (own: World, reason: string): Promise<CheckResult> => {
      const { checkTask } = await import("./kinds/check.ts");
      const task = checkTask(program, { files: this.files, headers: this.headers });
      return this.perform({ kind: "check", label: program.compile.label }, reason, () => task, own);
    };
    return world.remember(topicOf(program), find, this.auditor && "it is audited");
  }

  /** For a query whose task has only the one step. */
  run<T>(query: Query, reason: string, work: (executor: Executor) => Promise<T>): Promise<T> {
    return this.perform(query, reason, () => ({ run: async (executor) => ({ value: await work(executor) }) }));
  }

  /** Resolves to the answer, or throws what the task has thrown. The facts that it finds become premises of `world`. */
  async perform<T>(job: Query, reason: string, taskFor: (slot: Slot) => Task<T>, world?: World): Promise<T> {
    const { pool, emit, cancel } = this;
    const worker = this.enter(job);
    let release = await pool.take();
    const pause = async (): Promise<void> => {
      if (!pool.isWanted) return;
      emit({ type: "paused", job });
      release();
      release = await pool.take();
      emit({ type: "resumed", job });
    };
    try {
      cancel.throwIfAborted();
      const task = taskFor({ pool, pause, progress: (done, total) => this.count(job, done, total) });
      const began = millisecondsSoFar();
      const { value, error, outcome, diagnostics } = await inTemporaryFolder((folder) => {
        emit({ type: "started", job, reason });
        return worker.perform(task, premisesIn(world), `${folder}/job`, cancel);
      });
      // Whoever has asked reports a failure, and knows its place in the project file.
      const findings = outcome === "ran" ? diagnostics : [];
      emit({ type: "finished", job, outcome, diagnostics: findings, milliseconds: millisecondsSoFar() - began });
      if (outcome !== "ran") throw error;
      return value as T;
    } finally {
      release();
      this.leave(job);
    }
  }

  private enter(job: Query): Worker {
    // A file that is first seen to have changed after a check has started cannot be told from one saved meanwhile.
    if (this.unfinished++ === 0) this.files.refreshAll();
    this.count(job, 0, 1);
    this.worker ??= new Worker(this.auditor);
    return this.worker;
  }

  private leave(job: Query): void {
    const total = this.steps.get(job)?.total ?? 1;
    this.count(job, total, total);
    if (--this.unfinished > 0) return;
    this.worker?.close();
    this.worker = undefined;
    this.steps.clear();
    this.emit({ type: "progress", done: 0, total: 0, share: 0 });
  }

  private count(job: Query, done: number, total: number): void {
    this.steps.set(job, { done, total });
    const sum = (field: "done" | "total"): number =>
      [...this.steps.values()].reduce((all, each) => all + each[field], 0);
    this.emit({ type: "progress", done: sum("done"), total: sum("total"), share: sum("done") / sum("total") });
  }
}

function topicOf({ text, compile, link }: CheckProgram): unknown[] {
  const actions = link ? [compile, link] : [compile];
  return ["check", text, actions.map((action) => [action.rule.cwd, commandLine(action), action.rule.context])];
}

function premisesIn(world: World | undefined): Recorder {
  return {
    succeed({ groups, certain }) {
      world?.restOn(groups.flatMap(({ facts }) => facts));
      if (!certain) world?.distrust();
      return { status: certain ? "ok" : "unsure", inputs: [], discovered: groups, outputs: [] };
    },
  };
}
