// The contract between the worker and the kinds of work. A kind's module makes a `Task` for one job, and the worker takes
// it through its steps. A task knows its tool, and nothing of the pool, the terminal or how its run is recorded.

import type { Action } from "../action/action.ts";
import type { Outcome } from "../action/events.ts";
import type { CommandResult } from "../process/verdict.ts";
import type { Fact } from "../world/files.ts";
import type { Evidence, Outputs } from "./outputs.ts";
import type { CompileCache } from "./store/cache.ts";
import type { OpenInputs } from "./track/concerned.ts";
import type { Discovery } from "./track/discovery.ts";
import type { HeaderTracker } from "./track/headers.ts";
import type { Run } from "./track/run.ts";

export interface Task<Value = void> {
  /** Makes room for the outputs, or refuses to. */
  prepare?(): void;
  /** Does the work, and throws if it fails. */
  run(executor: Executor): Result<Value> | Promise<Result<Value>>;
  /** Tells what the work has turned out to read. */
  discover?(executor: Executor): Discovery | Promise<Discovery>;
  /** Stores the result for other projects. It is called only if nothing that was read has changed meanwhile. */
  keep?(discovery: Discovery): void;
}

export interface Result<Value = void> extends Partial<Outcome> {
  /** A query's answer. */
  readonly value?: Value;
  /** How long the work takes, if not as long as it took now, as with a result from the cache. */
  readonly milliseconds?: number;
}

/** The worker's side of the contract. */
export interface Executor {
  readonly cancel: AbortSignal;
  /** A name for temporary files, which is the job's alone. Add an ending to it. */
  readonly scratch: string;
  /** Runs a command for an action, in that action's folder. Throws if it is cancelled or gives no verdict. */
  run(action: Action, argv: readonly string[], options?: CommandOptions): Promise<CommandResult>;
}

export interface CommandOptions {
  /** Words to put before the command. An audit leaves them out. */
  readonly launcher?: readonly string[];
  /** A file for its standard output, which is then no part of its result. */
  readonly stdout?: string;
}

/** What the tasks of one build share. */
export interface Workplace extends Evidence {
  readonly headers: HeaderTracker;
  readonly cache: CompileCache | undefined;
  readonly openInputs: OpenInputs;
  /** The actions that could start now, and how many of them one job may take on beside its own. */
  readonly ready: () => { readonly actions: readonly Action[]; readonly share: number };
}

/** What the module of an action's kind is given, beside the action. */
export interface ActionRun {
  readonly place: Workplace;
  /** Its inputs as they were before it ran. */
  readonly inputs: readonly Fact[];
  readonly outputs: Outputs;
  readonly last: Run | undefined;
  /** Whatever it reads must have stayed the same since this time. */
  start: number;
}
