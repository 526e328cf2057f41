// The journal's history in columns, from which one run can be read without the others. docs/formats.md describes it.

import { numberIn } from "../../base/collections.ts";
import { type Lists, listAt, listsOf, markLists } from "../../base/lists.ts";
import { type Stamp, stampAt } from "../../base/stamp.ts";
import type { Fact } from "../../world/files.ts";
import type { Context, FactGroup, Run } from "../track/run.ts";

/** Each text is a JSON list of strings. */
export interface Columns {
  readonly paths: string;
  readonly values: string;
  /** Four numbers for each of the first facts, which are digests of files. */
  readonly stamps: Float64Array;
  readonly contexts: readonly Context[];
  readonly groupIds: string;
  readonly groups: Lists;
  readonly names: string;
  readonly commands: string;
  /** For each run, its status, its context and its milliseconds. */
  readonly details: Int32Array;
  readonly inputs: Lists;
  readonly discovered: Lists;
  readonly outputs: Lists;
  readonly borrowed: Readonly<Record<number, readonly string[]>>;
}

/** A file's digest while it has this stamp. */
export type KnownFile = readonly [Fact, Stamp];

const STATUSES = ["ok", "failed", "unsure"] as const;

/** `files` has one item for a path at most. */
export function columnsOf(runs: readonly (readonly [name: string, Run])[], files: readonly KnownFile[]): Columns {
  const facts = files.map(([fact]) => fact);
  const [ofFile, others] = [new Map(facts.map(([path], i) => [path, i])), new Map<string, number>()];
  const numbered = (fact: Fact): number => {
    const file = ofFile.get(fact[0]);
    if (file !== undefined && facts[file]?.[1] === fact[1]) return file;
    const number = files.length + numberIn(others, `${fact[1].length} ${fact[1]}${fact[0]}`);
    facts[number] = fact;
    return number;
  };
  const [groupIds, contexts] = [new Map<string, number>(), new Map<string, number>()];
  const groups: number[][] = [];
  const numberedGroup = (group: FactGroup): number => {
    const number = numberIn(groupIds, group.id);
    groups[number] ??= group.facts.map(numbered);
    return number;
  };
  const column = <T>(of: (run: Run) => T): T[] => runs.map(([, run]) => of(run));
  const detailsOf = ({ status, context, milliseconds }: Run): number[] => [
    STATUSES.indexOf(status),
    numberIn(contexts, JSON.stringify(context)),
    milliseconds,
  ];
  return {
    names: JSON.stringify(runs.map(([name]) => name)),
    commands: JSON.stringify(column((run) => run.command)),
    details: Int32Array.from(column(detailsOf).flat()),
    inputs: listsOf(column((run) => run.inputs.map(numbered))),
    discovered: listsOf(column((run) => run.discovered.map(numberedGroup))),
    outputs: listsOf(column((run) => run.outputs.map(numbered))),
    borrowed: Object.fromEntries(runs.flatMap(([, { borrowed }], i) => (borrowed ? [[i, borrowed]] : []))),
    contexts: [...contexts.keys()].map((text) => JSON.parse(text) as Context),
    groupIds: JSON.stringify([...groupIds.keys()]),
    groups: listsOf(groups),
    paths: JSON.stringify(facts.map(([path]) => path)),
    values: JSON.stringify(facts.map(([, value]) => value)),
    stamps: Float64Array.from(files.flatMap(([, stamp]) => stamp)),
  };
}

export class Table {
  readonly paths: readonly string[];
  readonly values: readonly string[];
  readonly groupIds: readonly string[];
  /** Each run's first output. */
  readonly names: readonly string[];
  readonly contexts: readonly Context[];
  /** So many of the first facts have a stamp. */
  readonly fileCount: number;
  private readonly commands: readonly string[];
  private readonly facts: (Fact | undefined)[];
  private readonly groups: (FactGroup | undefined)[];
  private readonly columns: Omit<Columns, "paths" | "values" | "groupIds" | "names" | "commands">;

  constructor({ paths, values, groupIds, names, commands, ...columns }: Columns = columnsOf([], [])) {
    this.columns = columns;
    this.paths = JSON.parse(paths);
    this.values = JSON.parse(values);
    this.groupIds = JSON.parse(groupIds);
    this.names = JSON.parse(names);
    this.commands = JSON.parse(commands);
    this.contexts = columns.contexts;
    this.fileCount = columns.stamps.length / 4;
    this.facts = new Array(this.paths.length);
    this.groups = new Array(this.groupIds.length);
  }

  readonly fact = (i: number): Fact => {
    this.facts[i] ??= [this.paths[i] as string, this.values[i] as string];
    return this.facts[i];
  };

  readonly group = (i: number): FactGroup => {
    this.groups[i] ??= { id: this.groupIds[i] as string, facts: listAt(this.columns.groups, i, this.fact) };
    return this.groups[i];
  };

  stamp(i: number): Stamp {
    return stampAt(this.columns.stamps, i);
  }

  command(i: number): Pick<Run, "command" | "context"> {
    const context = this.contexts[this.columns.details[3 * i + 1] as number] as Context;
    return { command: this.commands[i] as string, context };
  }

  run(i: number): Run {
    const { details, inputs, discovered, outputs, borrowed } = this.columns;
    const { command, context } = this.command(i);
    const run = {
      status: STATUSES[details[3 * i] as number] as Run["status"],
      command,
      context,
      milliseconds: details[3 * i + 2] as number,
      inputs: listAt(inputs, i, this.fact),
      discovered: listAt(discovered, i, this.group),
      outputs: listAt(outputs, i, this.fact),
    };
    return borrowed[i] ? { ...run, borrowed: borrowed[i] } : run;
  }

  /** Has a 1 for each run with a fact about one of these paths. */
  restingOn(paths: ReadonlySet<string>): Uint8Array {
    const { groups, inputs, discovered, outputs } = this.columns;
    const facts = new Uint8Array(this.paths.length);
    for (let i = 0; i < facts.length; i++) if (paths.has(this.paths[i] as string)) facts[i] = 1;
    const [inGroups, runs] = [new Uint8Array(this.groupIds.length), new Uint8Array(this.names.length)];
    markLists(groups, facts, inGroups);
    markLists(discovered, inGroups, runs);
    markLists(inputs, facts, runs);
    markLists(outputs, facts, runs);
    return runs;
  }
}
