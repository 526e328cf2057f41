// Turns runs into the entries that follow the journal's table, and back. What many runs share is written once and then
// named by its number. docs/formats.md lists the entries.
import { type Stamp, sameStamp } from "../../base/stamp.ts";
import type { Fact, FileTable } from "../../world/files.ts";
import type { Context, FactGroup, Run } from "../track/run.ts";
import { type Columns, columnsOf, type KnownFile, Table } from "./journal-table.ts";

/** A number stands for the fact of that `file` entry. */
type StoredFact = Fact | number;
/** The inputs of the action's last run, with others at these positions. */
type Changes = { readonly changes: readonly (readonly [position: number, StoredFact])[] };
export type Entry =
  | readonly ["file", Fact, Stamp]
  | readonly ["context", Context]
  | readonly ["group", id: string, facts: readonly StoredFact[]]
  | readonly ["forget", output: string]
  | readonly [
      "run",
      output: string,
      status: Run["status"],
      command: string,
      context: Context | number,
      milliseconds: number,
      inputs: readonly StoredFact[] | Changes,
      groups: readonly number[],
      outputs: readonly StoredFact[],
      borrowed?: readonly string[],
    ];

type EntryOfVersion1 =
  | readonly ["file", path: string, digest: string, stamp: Stamp]
  | readonly ["group", FactGroup]
  | readonly ["run", output: string, (Omit<Run, "discovered"> & { readonly discovered: readonly number[] }) | null];

export function fromVersion1(entry: EntryOfVersion1): Entry {
  if (entry[0] === "file") return ["file", [entry[1], entry[2]], entry[3]];
  if (entry[0] === "group") return ["group", entry[1].id, entry[1].facts];
  if (entry[2] === null) return ["forget", entry[1]];
  const { status, command, context, milliseconds, inputs, discovered, outputs, borrowed } = entry[2];
  return ["run", entry[1], status, command, context, milliseconds, inputs, discovered, outputs, borrowed];
}

/** With fewer inputs, a run is written out whole. */
const FEWEST_FOR_CHANGES = 16;

/** What a table and a sequence of entries add up to. Files, contexts, groups and runs are numbered on from the table's. */
export class Entries {
  /** The number of each action's last run, by its first output. */
  readonly numbers = new Map<string, number>();
  private readonly runs: (Run | undefined)[];
  /** The number of the latest digest of each path. */
  private readonly known = new Map<string, number>();
  private readonly laterFiles: KnownFile[] = [];
  private readonly laterGroups: FactGroup[] = [];
  private readonly contexts: Context[] = [];
  private readonly contextNumbers = new Map<string, number>();
  private groupNumbers: Map<string, number> | undefined;

  constructor(
    private readonly files: FileTable,
    private readonly table: Table = new Table(),
  ) {
    const { names, paths, fileCount, contexts } = table;
    this.runs = new Array(names.length);
    for (let i = 0; i < names.length; i++) this.numbers.set(names[i] as string, i);
    for (let i = 0; i < fileCount; i++) this.known.set(paths[i] as string, i);
    for (const context of contexts) this.addContext(context);
  }

  runOf(output: string): Run | undefined {
    const number = this.numbers.get(output);
    if (number === undefined) return undefined;
    this.runs[number] ??= this.table.run(number);
    return this.runs[number];
  }

  commandOf(output: string): Pick<Run, "command" | "context"> | undefined {
    const number = this.numbers.get(output);
    return number === undefined ? undefined : (this.runs[number] ?? this.table.command(number));
  }

  /** Tells of an output whether its last run is among those numbered, and has no fact about any of the paths. */
  untouched(numbers: Int32Array, paths: ReadonlySet<string>): (output: string) => boolean {
    const resting = this.table.restingOn(paths);
    const good = new Uint8Array(this.runs.length);
    const isAbout = (fact: Fact): boolean => paths.has(fact[0]);
    for (let i = 0; i < numbers.length; i++) {
      const number = numbers[i] as number;
      const run = number < resting.length ? undefined : this.runs[number];
      const isTouched = run
        ? run.inputs.some(isAbout) ||
          run.outputs.some(isAbout) ||
          run.discovered.some(({ facts }) => facts.some(isAbout))
        : resting[number] !== 0;
      if (!isTouched) good[number] = 1;
    }
    return (output) => good[this.numbers.get(output) ?? good.length] === 1;
  }

  digestFor(path: string, stamp: Stamp): string | undefined {
    const number = this.known.get(path);
    return number !== undefined && sameStamp(this.stamp(number), stamp) ? this.fact(number)?.[1] : undefined;
  }

  /** False if it names something that no earlier entry gave. */
  read(entry: Entry): boolean {
    const fact = (stored: StoredFact): Fact | undefined => (typeof stored === "number" ? this.fact(stored) : stored);
    if (entry[0] === "file") this.addFile([entry[1], entry[2]]);
    else if (entry[0] === "context") this.addContext(entry[1]);
    else if (entry[0] === "forget") this.setRun(entry[1], undefined);
    else if (entry[0] === "group") {
      const facts = entry[2].map(fact);
      if (!isWhole(facts)) return false;
      this.addGroup({ id: entry[1], facts });
    } else {
      const [, output, status, command, written, milliseconds, read] = entry;
      const context = typeof written === "number" ? this.contexts[written] : written;
      // The earlier run is about to go, so its list can be used again.
      const inputs = "changes" in read ? (this.runOf(output)?.inputs as (Fact | undefined)[]) : read.map(fact);
      if (inputs && "changes" in read) for (const [position, stored] of read.changes) inputs[position] = fact(stored);
      const [discovered, outputs] = [entry[7].map((number) => this.group(number)), entry[8].map(fact)];
      if (!context || !inputs || !isWhole(inputs) || !isWhole(discovered) || !isWhole(outputs)) return false;
      const run = { status, command, context, milliseconds, inputs, discovered, outputs };
      this.setRun(output, entry[9] ? { ...run, borrowed: entry[9] } : run);
    }
    return true;
  }

  /** Takes in a run, or forgets it, and gives the entries that say so. They must follow all earlier ones. */
  record(output: string, run: Run | undefined): Entry[] {
    const before = this.runOf(output)?.inputs;
    this.setRun(output, run);
    if (run === undefined) return [["forget", output]];
    const entries: Entry[] = [];
    const stored = (fact: Fact): StoredFact => {
      const number = this.numbered(fact[0], entries);
      return number !== undefined && this.fact(number)?.[1] === fact[1] ? number : fact;
    };
    const groups = run.discovered.map(({ id, facts }) => {
      if (this.numberOfGroup(id) === undefined) entries.push(["group", id, facts.map(stored)]);
      return this.numberOfGroup(id) ?? this.addGroup({ id, facts });
    });
    let context = this.contextNumbers.get(JSON.stringify(run.context));
    if (context === undefined) {
      context = this.addContext(run.context);
      entries.push(["context", run.context]);
    }
    const { status, command, milliseconds, inputs, outputs, borrowed } = run;
    const read =
      before?.length === inputs.length && inputs.length >= FEWEST_FOR_CHANGES
        ? { changes: positionsOfChanges(before, inputs).map((i) => [i, stored(inputs[i] as Fact)] as const) }
        : inputs.map(stored);
    const entry = ["run", output, status, command, context, milliseconds, read, groups, outputs.map(stored)] as const;
    return [...entries, borrowed ? [...entry, borrowed] : entry];
  }

  /** Entries for the digests that the file table has worked out since, so that those files need not be read again. */
  forNewDigests(): Entry[] {
    const entries: Entry[] = [];
    this.files.known().forEach((state, path) => {
      if (state.digest !== undefined) this.numbered(path, entries);
    });
    return entries;
  }

  /** All that is still of use. */
  asColumns(): Columns {
    this.forNewDigests();
    const runs = [...this.numbers.keys()].map((output) => [output, this.runOf(output) as Run] as const);
    const used = new Set(this.files.known().keys());
    const groups = new Set<FactGroup>();
    for (const [, { inputs, outputs, discovered }] of runs) {
      for (const facts of [inputs, outputs]) for (const fact of facts) used.add(fact[0]);
      for (const group of discovered) groups.add(group);
    }
    for (const { facts } of groups) for (const fact of facts) used.add(fact[0]);
    const numbers = [...this.known].flatMap(([path, number]) => (used.has(path) ? number : []));
    const files = numbers.map((number) => [this.fact(number), this.stamp(number)] as KnownFile);
    return columnsOf(runs, files);
  }

  /** The number of the latest that is known of a file's digest, with an entry added if that is new. */
  private numbered(path: string, entries: Entry[]): number | undefined {
    const number = this.known.get(path);
    const state = this.files.known().get(path);
    if (!state?.digest || !state.stamp || state.racy) return number;
    if (number !== undefined && sameStamp(this.stamp(number), state.stamp)) return number;
    entries.push(["file", [path, state.digest], state.stamp]);
    return this.addFile([[path, state.digest], state.stamp]);
  }

  private fact(number: number): Fact | undefined {
    const { fileCount } = this.table;
    return number < fileCount ? this.table.fact(number) : this.laterFiles[number - fileCount]?.[0];
  }

  private stamp(number: number): Stamp | undefined {
    const { fileCount } = this.table;
    return number < fileCount ? this.table.stamp(number) : this.laterFiles[number - fileCount]?.[1];
  }

  private group(number: number): FactGroup | undefined {
    const count = this.table.groupIds.length;
    return number < count ? this.table.group(number) : this.laterGroups[number - count];
  }

  private numberOfGroup(id: string): number | undefined {
    if (this.groupNumbers === undefined) {
      const ids = this.table.groupIds.concat(this.laterGroups.map((group) => group.id));
      this.groupNumbers = new Map();
      for (let i = 0; i < ids.length; i++) this.groupNumbers.set(ids[i] as string, i);
    }
    return this.groupNumbers.get(id);
  }

  private setRun(output: string, run: Run | undefined): void {
    const old = this.numbers.get(output);
    if (old !== undefined) this.runs[old] = undefined;
    if (run) this.numbers.set(output, this.runs.push(run) - 1);
    else this.numbers.delete(output);
  }

  private addFile(file: KnownFile): number {
    const number = this.table.fileCount + this.laterFiles.push(file) - 1;
    this.known.set(file[0][0], number);
    return number;
  }

  private addContext(context: Context): number {
    this.contextNumbers.set(JSON.stringify(context), this.contexts.length);
    return this.contexts.push(context) - 1;
  }

  private addGroup(group: FactGroup): number {
    const number = this.table.groupIds.length + this.laterGroups.push(group) - 1;
    this.groupNumbers?.set(group.id, number);
    return number;
  }
}

function isWhole<T>(items: readonly (T | undefined)[]): items is readonly T[] {
  return !items.includes(undefined);
}

function positionsOfChanges(before: readonly Fact[], after: readonly Fact[]): number[] {
  const positions: number[] = [];
  after.forEach((fact, i) => {
    if (fact[1] !== before[i]?.[1] || fact[0] !== before[i]?.[0]) positions.push(i);
  });
  return positions;
}
