// Takes one task through its steps, and runs its commands. It knows no kind of work: task.ts has the contract.
// Actions and queries both come here. They differ only in their recorder, which says where a run is remembered.

import { dirname } from "node:path";
import { JobFailure, type Outcome } from "../action/events.ts";
import { describeSystemError, errorCode, explained, NoVerdict } from "../base/diagnostic.ts";
import { requireVerdict } from "../process/verdict.ts";
import type { Auditor, Traced } from "./audit/auditor.ts";
import { ShellPool } from "./schedule/shell-pool.ts";
import type { Executor, Task } from "./task.ts";
import { type Discovery, NOTHING_DISCOVERED } from "./track/discovery.ts";
import type { Recorded } from "./track/run.ts";

export interface Recorder {
  /** Throws if the job cannot be run at all. */
  begin?(): void;
  /** Returns the record, which says whether the run can be relied on. */
  succeed(discovery: Discovery, milliseconds: number): Recorded;
  fail?(isCancelled: boolean): void;
}

export interface Performed<Value> extends Outcome {
  readonly value?: Value;
  /** What made it fail. */
  readonly error?: unknown;
}

export class Worker {
  private readonly shells = new ShellPool();

  constructor(private readonly auditor: Auditor | undefined) {}

  async perform<Value>(
    task: Task<Value>,
    recorder: Recorder,
    scratch: string,
    cancel: AbortSignal,
  ): Promise<Performed<Value>> {
    const traced: Traced[] = [];
    const executor = this.executorFor(scratch, cancel, traced);
    const began = Date.now();
    try {
      recorder.begin?.();
      task.prepare?.();
      const { milliseconds, diagnostics = [], ...result } = await task.run(executor);
      const discovery = (await task.discover?.(executor)) ?? NOTHING_DISCOVERED;
      const recorded = recorder.succeed(discovery, milliseconds ?? Date.now() - began);
      if (recorded.status === "ok") task.keep?.(discovery);
      const findings = traced.flatMap((command) => this.auditor?.findings(command, recorded) ?? []);
      return { outcome: "ran", ...result, diagnostics: [...diagnostics, ...findings] };
    } catch (error) {
      recorder.fail?.(cancel.aborted);
      return cancel.aborted ? { outcome: "cancelled", error } : { outcome: "failed", ...detailsOf(error), error };
    }
  }

  /** Ends the shells that have nothing to do. */
  close(): void {
    this.shells.close();
  }

  /** Under an audit, each command is added to `traced`. */
  private executorFor(scratch: string, cancel: AbortSignal, traced: Traced[]): Executor {
    const run: Executor["run"] = async (action, argv, { launcher = [], stdout } = {}) => {
      const trace = `${scratch}.${traced.length}.trace`;
      if (this.auditor) traced.push({ action, trace });
      const words = this.auditor?.traced(argv, trace) ?? [...launcher, ...argv];
      const result = await this.shells.run(words, action.rule, { log: `${scratch}.log`, stdout }, cancel);
      cancel.throwIfAborted();
      requireVerdict(action.label, result, [dirname(scratch), dirname(action.outputs[0])]);
      return result;
    };
    return { cancel, scratch, run };
  }
}

function detailsOf(error: unknown): Omit<Outcome, "outcome"> {
  if (error instanceof JobFailure) return error.details;
  if (error instanceof NoVerdict) return { output: error.output, problem: error.problem };
  return errorCode(error) ? { problem: describeSystemError(error) } : { diagnostics: explained(error).diagnostics };
}
