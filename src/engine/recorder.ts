// One run of an action, as the journal gets to know it: what it rested on, what it wrote, and how it ended.

import type { Action } from "../action/action.ts";
import { JobFailure } from "../action/events.ts";
import { isGarbled, RENAME } from "../base/diagnostic.ts";
import { statOf } from "../base/stamp.ts";
import { ABSENT, EXECUTABLE, type Fact, type FileTable } from "../world/files.ts";
import { noteWritten, Outputs } from "./outputs.ts";
import type { ActionRun, Workplace } from "./task.ts";
import { isOwnObject } from "./track/concerned.ts";
import type { Discovery } from "./track/discovery.ts";
import { commandDigest } from "./track/freshness.ts";
import { groupOf } from "./track/headers.ts";
import { forLink } from "./track/interfaces.ts";
import type { Run } from "./track/run.ts";
import type { Recorder } from "./worker.ts";

export class ActionRecorder implements ActionRun, Recorder {
  readonly inputs: readonly Fact[];
  readonly outputs: Outputs;
  start: number;
  readonly last: Run | undefined;

  constructor(
    readonly action: Action,
    readonly place: Workplace,
  ) {
    const { files, journal } = place;
    this.last = journal.runOf(action.outputs[0]);
    // A file that is first looked at after the command has started cannot be told from one saved meanwhile.
    for (const group of this.last?.discovered ?? [])
      if (!files.holdsAll(group.facts)) for (const fact of group.facts) files.holds(fact);
    const open = place.openInputs(action);
    this.inputs = open && this.last ? refreshed(this.last.inputs, open, action, files) : inputFacts(action, files);
    this.outputs = new Outputs(action, this.last, place);
    this.start = Date.now();
  }

  begin(): void {
    // If smake is killed, the next one must at least know that these files may not be the user's.
    if (this.action.kind === "generate" && this.last === undefined) {
      const outputs = this.action.outputs.filter((path) => !statOf(path)).map((path): Fact => [path, ABSENT]);
      this.record({ status: "failed", discovered: [], outputs, milliseconds: 0 });
    }
    const missing = this.action.inputs.find(
      (path, i) => this.inputs[i]?.[1] === ABSENT && this.place.files.kind(path) === "absent",
    );
    if (missing === undefined || this.action.mayFail) return;
    const problem = isGarbled(missing) ? `its name is not valid UTF-8; ${RENAME}` : `${missing} does not exist`;
    throw new JobFailure({ problem });
  }

  succeed(discovery: Discovery, milliseconds: number): Run {
    const { action, start } = this;
    const { files, journal } = this.place;
    // A flag may name a folder, which changes with every file that comes or goes.
    const isSteady = ({ 0: path }: Fact): boolean =>
      files.kind(path) === "folder" ||
      // A large link has thousands of objects, and looking at each again would take long.
      (isOwnObject(path, journal.past) ? files.knownSince(path, start) : files.steadySince(path, start));
    const open = this.place.openInputs(action)?.map((i) => this.inputs[i] as Fact) ?? this.inputs;
    const isCertain = open.filter((fact) => !isSteady(fact)).length === 0 && discovery.certain;
    const outputs = this.factsOf([...new Set([...action.outputs, ...this.outputs.created(start)])]);
    const runnable: Fact = [action.outputs[0], EXECUTABLE];
    const discovered = [...discovery.groups, ...(files.holds(runnable) ? [groupOf([runnable])] : [])];
    return this.record({ status: isCertain ? "ok" : "unsure", discovered, outputs, milliseconds });
  }

  /** A failed run is always repeated. Its record serves only to know its files, and to start it first next time. */
  fail(isCancelled: boolean): void {
    for (const path of this.action.outputs) this.place.files.expire(path);
    const created = this.factsOf(this.outputs.created(this.start));
    if (isCancelled && created.length === 0) return;
    const { discovered = [], outputs = [], milliseconds = 0 } = this.last ?? {};
    this.record({ status: "failed", discovered, outputs: [...new Map([...outputs, ...created])], milliseconds });
  }

  private factsOf(written: readonly string[]): Fact[] {
    return written.map((path) => [path, this.place.files.wrote(path)]);
  }

  private record(ending: Omit<Run, "command" | "context" | "inputs">): Run {
    const { action, inputs, outputs } = this;
    // An edited file that the generator has put back as it was holds nothing of the user's any more.
    const borrowed = outputs.borrowed.filter((path) => outputs.ownerOf(path) !== "smake");
    const context = action.rule.context ?? {};
    const run: Run = { ...ending, command: commandDigest(action), context, inputs, ...(borrowed[0] && { borrowed }) };
    this.place.journal.record(action.outputs[0], run);
    if (action.kind === "generate" || (action.kind === "link" && action.mayWrite)) noteWritten(run, this.place);
    return run;
  }
}

export function inputFacts(action: Action, files: FileTable): Fact[] {
  return action.inputs.concat(action.rule.optionalInputs ?? []).map((path, i) => inputFact(action, path, i, files));
}

/** The last run's facts, with those at the `open` positions as they are now. */
function refreshed(last: readonly Fact[], open: readonly number[], action: Action, files: FileTable): Fact[] {
  const facts = last.slice();
  for (const i of open) facts[i] = inputFact(action, (last[i] as Fact)[0], i, files);
  return facts;
}

function inputFact(action: Action, path: string, position: number, files: FileTable): Fact {
  const fact: Fact = [path, files.digest(path)];
  const isDeclared = position < action.inputs.length;
  return isDeclared && action.kind === "link" && action.rule.takesOnlyInterfaces ? forLink(fact) : fact;
}
