// What the engine tells the outside. The terminal and the trace writer render these.
import type { Diagnostic } from "../base/diagnostic.ts";
import type { Action } from "./action.ts";

export interface Finished {
  readonly type: "finished";
  readonly action: Action;
  /** `planned` is the outcome in a dry run. */
  readonly outcome: "ran" | "cached" | "planned" | "failed" | "cancelled";
  /** What the command printed, colours included. */
  readonly output: string;
  /** Those that it was run with, if it chose among its inputs. */
  readonly operands?: readonly string[];
  /** Why it failed. */
  readonly problem?: string;
  readonly diagnostics?: readonly Diagnostic[];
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
  | { readonly type: "started"; readonly action: Action; readonly reason: string }
  | Finished
  | Progress
  | { readonly type: "diagnostic"; readonly diagnostic: Diagnostic };

export type Emit = (event: BuildEvent) => void;
