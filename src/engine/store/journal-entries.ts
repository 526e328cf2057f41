// Turns runs into the journal's entries and back. What many runs share is written once and then named by its number,
// since reading the journal is a large part of a small rebuild. docs/formats.md lists the entries.
import { type Stamp, sameStamp } from "../../base/stamp.ts";
import type { Fact, FileTable } from "../../world/files.ts";
import type { Context, FactGroup, Run } from "../track/run.ts";

/** A number stands for the fact of that `file` entry. */
type StoredFact = Fact | number;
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
      inputs: readonly StoredFact[],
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

/** A file's digest while it has this stamp. */
interface KnownFile {
  readonly fact: Fact;
  readonly stamp: Stamp;
  /** Undefined until it has an entry. */
  number: number | undefined;
}

/** What a sequence of entries adds up to. */
export class Entries {
  /** By the action's first output. */
  readonly runs = new Map<string, Run>();
  private readonly known = new Map<string, KnownFile>();
  private facts: Fact[] = [];
  private contexts: Context[] = [];
  private groups: FactGroup[] = [];
  private contextNumbers = new Map<string, number>();
  private groupNumbers = new Map<string, number>();

  constructor(private readonly files: FileTable) {}

  digestFor(path: string, stamp: Stamp): string | undefined {
    const file = this.known.get(path);
    return sameStamp(file?.stamp, stamp) ? file?.fact[1] : undefined;
  }

  /** False if it names something that no earlier entry gave. */
  read(entry: Entry): boolean {
    if (entry[0] === "file") {
      this.known.set(entry[1][0], { fact: entry[1], stamp: entry[2], number: this.facts.push(entry[1]) - 1 });
    } else if (entry[0] === "context") this.addContext(entry[1]);
    else if (entry[0] === "forget") this.runs.delete(entry[1]);
    else if (entry[0] === "group") {
      const facts = resolved(entry[2], this.facts);
      if (facts === undefined) return false;
      this.addGroup({ id: entry[1], facts });
    } else {
      const context = typeof entry[4] === "number" ? this.contexts[entry[4]] : entry[4];
      const inputs = resolved(entry[6], this.facts);
      const discovered = resolved<FactGroup>(entry[7], this.groups);
      const outputs = resolved(entry[8], this.facts);
      if (!context || !inputs || !discovered || !outputs) return false;
      const run = { status: entry[2], command: entry[3], context, milliseconds: entry[5], inputs, discovered, outputs };
      this.runs.set(entry[1], entry[9] ? { ...run, borrowed: entry[9] } : run);
    }
    return true;
  }

  /** Takes in a run, or forgets it, and gives the entries that say so. They must follow all earlier ones. */
  record(output: string, run: Run | undefined): Entry[] {
    if (run === undefined) {
      this.runs.delete(output);
      return [["forget", output]];
    }
    this.runs.set(output, run);
    return this.forRun(output, run, []);
  }

  private forRun(output: string, run: Run, entries: Entry[]): Entry[] {
    const stored = (facts: readonly Fact[]): StoredFact[] => facts.map((fact) => this.stored(fact, entries));
    const groups = run.discovered.map(({ id, facts }) => {
      if (!this.groupNumbers.has(id)) entries.push(["group", id, stored(facts)]);
      return this.groupNumbers.get(id) ?? this.addGroup({ id, facts });
    });
    let context = this.contextNumbers.get(JSON.stringify(run.context));
    if (context === undefined) {
      context = this.addContext(run.context);
      entries.push(["context", run.context]);
    }
    const { status, command, milliseconds, inputs, outputs, borrowed } = run;
    const [read, written] = [stored(inputs), stored(outputs)];
    const entry = ["run", output, status, command, context, milliseconds, read, groups, written] as const;
    entries.push(borrowed ? [...entry, borrowed] : entry);
    return entries;
  }

  /** Entries for the digests that the file table has worked out since, so that those files need not be read again. */
  forNewDigests(entries: Entry[] = []): Entry[] {
    this.files.known().forEach((state, path) => {
      if (state.digest !== undefined) this.numbered(path, entries);
    });
    return entries;
  }

  /** Starts the numbers over, and gives entries for all that is still of use. */
  forEverything(): Entry[] {
    [this.facts, this.contexts, this.groups] = [[], [], []];
    [this.contextNumbers, this.groupNumbers] = [new Map(), new Map()];
    for (const file of this.known.values()) file.number = undefined;
    const entries: Entry[] = [];
    for (const [output, run] of this.runs) this.forRun(output, run, entries);
    this.forNewDigests(entries);
    for (const [path, { number }] of this.known) if (number === undefined) this.known.delete(path);
    return entries;
  }

  private stored(fact: Fact, entries: Entry[]): StoredFact {
    const file = this.numbered(fact[0], entries);
    return file?.fact[1] === fact[1] ? (file.number as number) : fact;
  }

  /** The latest that is known of a file's digest, with an entry added if it has none. */
  private numbered(path: string, entries: Entry[]): KnownFile | undefined {
    let file = this.known.get(path);
    const state = this.files.known().get(path);
    if (state?.digest && state.stamp && !state.racy && !sameStamp(file?.stamp, state.stamp)) {
      file = { fact: [path, state.digest], stamp: state.stamp, number: undefined };
      this.known.set(path, file);
    }
    if (file && file.number === undefined) {
      file.number = this.facts.push(file.fact) - 1;
      entries.push(["file", file.fact, file.stamp]);
    }
    return file;
  }

  private addContext(context: Context): number {
    this.contextNumbers.set(JSON.stringify(context), this.contexts.length);
    return this.contexts.push(context) - 1;
  }

  private addGroup(group: FactGroup): number {
    this.groupNumbers.set(group.id, this.groups.length);
    return this.groups.push(group) - 1;
  }
}

/** Replaces each number by that item of `table`, in place, since the list has just been parsed and is nobody else's. */
function resolved<T extends object>(stored: readonly (T | number)[], table: readonly T[]): T[] | undefined {
  const items = stored as (T | number | undefined)[];
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    if (typeof item === "number") items[i] = table[item];
  }
  return items.includes(undefined) ? undefined : (items as T[]);
}
