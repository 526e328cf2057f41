// What the engine tells the outside. The terminal and the trace writer render these.
import type { Diagnostic } from "../base/diagnostic.ts";
import type { Action } from "./action.ts";

/** Work that planning has to wait for, since the plan depends on its answer. */
export interface Query {
  readonly kind: "check" | "fetch" | "library" | "ask";
  readonly label: string;
  /** A line to print when it starts, for one that may take long. */
  readonly announcement?: string;
}

/** Anything that takes a slot of the pool. */
export type Job = Action | Query;

export function isAction(job: Job): job is Action {
  return "rule" in job;
}

/** How a job has ended. */
export interface Outcome {
  /** `planned` is the outcome in a dry run. With `kept`, the tool's work has turned out not to be needed. */
  readonly outcome: "ran" | "cached" | "kept" | "left out" | "planned" | "failed" | "cancelled";
  /** Why its result was kept. */
  readonly reason?: string;
  /** What the command printed, colours included. */
  readonly output?: string;
  /** Those that it was run with, if it chose among its inputs. */
  readonly operands?: readonly string[];
  /** Why it failed. */
  readonly problem?: string;
  readonly diagnostics?: readonly Diagnostic[];
}

/** Thrown by a job whose tool has said no. */
export class JobFailure extends Error {
  constructor(readonly details: Omit<Outcome, "outcome">) {
    super(details.problem);
  }
}

export interface Finished<ItsJob extends Job = Action> extends Outcome {
  readonly type: "finished";
  readonly job: ItsJob;
  readonly milliseconds: number;
}

export interface Progress {
  readonly type: "progress";
  readonly done: number;
  readonly total: number;
  /** The share of the expected work that is done, from 0 to 1. Actions differ in cost, so this is not done/total. */
  readonly share: number;
}

export type BuildEvent =
  | { readonly type: "started"; readonly job: Job; readonly reason: string }
  /** A job of several steps lets those that wait for a slot go first, between two of its steps. */
  | { readonly type: "paused" | "resumed"; readonly job: Job }
  /** An input of the action has changed, in a way that cannot change its result. */
  | { readonly type: "spared"; readonly job: Job; readonly reason: string }
  | Finished<Job>
  | Progress
  | { readonly type: "diagnostic"; readonly diagnostic: Diagnostic };

export type Emit = (event: BuildEvent) => void;
