// Writes in the journal how a job has ended.

import type { Action } from "../action/action.ts";
import type { Finished } from "../action/events.ts";
import { EXECUTABLE, type Fact, type FileTable } from "../world/files.ts";
import { isInStateFolder } from "../world/state-folder.ts";
import { ownerOfOutput } from "./ownership.ts";
import type { Journal } from "./store/journal.ts";
import type { Discovery } from "./track/discovery.ts";
import { commandDigest } from "./track/freshness.ts";
import { groupOf } from "./track/headers.ts";
import type { Run } from "./track/run.ts";

export type WorkResult = Pick<Finished, "outcome" | "output" | "problem" | "diagnostics" | "operands">;

/** What an action is known to have read before it ran. */
export interface Job {
  readonly action: Action;
  readonly last: Run | undefined;
  readonly inputs: readonly Fact[];
  readonly borrowed: readonly string[];
  readonly start: number;
}

export class Recorder {
  constructor(private readonly place: { readonly files: FileTable; readonly journal: Journal }) {}

  /** Returns whether the record can be relied on. */
  succeed(job: Job, discovery: Discovery, milliseconds: number, unnamed: readonly string[] = []): boolean {
    const { files, journal } = this.place;
    // A flag may name a folder, which changes with every file that comes or goes.
    const isSteady = ({ 0: path }: Fact): boolean =>
      files.kind(path) === "folder" ||
      // Under the lock nobody else writes an object, and a large link has thousands.
      (path.endsWith(".o") && isInStateFolder(path) && journal.past.numbers.has(path)
        ? files.ownSince(path, job.start)
        : files.steadySince(path, job.start));
    const certain = job.inputs.filter((fact) => !isSteady(fact)).length === 0 && discovery.certain;
    const outputs = this.written([...job.action.outputs, ...unnamed]);
    const runnable: Fact = [job.action.outputs[0], EXECUTABLE];
    const modes = job.action.rule.kind !== "compile" && files.holds(runnable) ? [groupOf([runnable])] : [];
    this.record(job, {
      status: certain ? "ok" : "unsure",
      discovered: [...discovery.groups, ...modes],
      outputs,
      milliseconds,
    });
    return certain;
  }

  fail(job: Job, problem: string, output = "", left: readonly string[] = []): WorkResult {
    this.recordFailure(job, left);
    return { outcome: "failed", output, problem };
  }

  /** `left` are files that the command wrote all the same. */
  recordFailure(job: Job, left: readonly string[]): void {
    const { discovered = [], outputs = [], milliseconds = 0 } = job.last ?? {};
    this.record(job, {
      status: "failed",
      discovered,
      outputs: [...new Map([...outputs, ...this.written(left)])],
      milliseconds,
    });
  }

  private written(paths: readonly string[]): Fact[] {
    return paths.map((path) => [path, this.place.files.wrote(path)]);
  }

  private record({ action, inputs, last, borrowed }: Job, run: Omit<Run, "command" | "context" | "inputs">): void {
    // An edited file that the generator has put back as it was holds nothing of the user's any more.
    const isRestored = (path: string): boolean => ownerOfOutput(path, last, this.place.files) === "smake";
    const users = borrowed.filter((path) => !isRestored(path));
    this.place.journal.record(action.outputs[0], {
      ...run,
      command: commandDigest(action),
      context: action.rule.context ?? {},
      inputs,
      ...(users.length > 0 && { borrowed: users }),
    });
  }
}
