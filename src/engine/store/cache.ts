// Finds compiles that were done before. What a compile reads is known only afterwards, so there are two steps:
// the command and its source lead to the lists of headers that it has been seen to read, and the state of those
// headers today leads to the object.
import type { CompileAction } from "../../action/action.ts";
import { digestOf } from "../../base/digest.ts";
import type { Fact, FileTable } from "../../world/files.ts";
import type { Discovery } from "../track/discovery.ts";
import { ruleDigest } from "../track/freshness.ts";
import type { HeaderTracker } from "../track/headers.ts";
import type { CacheStore } from "./cache-store.ts";

export interface CompileResult {
  readonly discovery: Discovery;
  /** The compiler's warnings. */
  readonly output: string;
  readonly milliseconds: number;
}

/** `others` are the keys of further outputs, such as a compiled module. Each is its content's digest. */
type Notes = Omit<CompileResult, "discovery"> & { readonly others?: readonly string[] };
const MOST_LISTS = 16;

export class CompileCache {
  /** Writes that wait until the next command has been started, by key. */
  private readonly pending = new Map<string, () => void>();

  constructor(
    private readonly entries: CacheStore,
    private readonly files: FileTable,
    private readonly headers: HeaderTracker,
  ) {}

  /** Undefined for an action that is not cached. The output's name is left out, so that builds can share. */
  keyOf(action: CompileAction, inputs: readonly Fact[]): string | undefined {
    const { rule, operands } = action;
    if (!rule.cacheable) return undefined;
    const words = operands.filter((word, i) => operands[i - 1] !== "-o" && !word.startsWith("-fmodule-output="));
    return digestOf(JSON.stringify([ruleDigest(action), rule.context, words, inputs]));
  }

  lookUp(
    action: CompileAction,
    inputs: readonly Fact[],
  ): (CompileResult & { readonly contents: Buffer[] }) | undefined {
    const key = this.keyOf(action, inputs);
    if (key === undefined) return undefined;
    if (this.pending.has(key)) this.flush();
    for (const read of this.listsFor(key)) {
      if (!read.every((path) => this.files.kind(path) === "file")) continue;
      const discovery = { read, groups: this.headers.facts(action.rule, read), certain: true };
      const entry = this.entries.read<Notes>(resultKey(key, discovery));
      const others = (entry?.notes.others ?? []).map((digest) => this.entries.read(digest)?.content);
      if (entry === undefined || others.length !== action.outputs.length - 1 || others.includes(undefined)) continue;
      this.entries.tally.hits++;
      return { ...entry.notes, discovery, contents: [entry.content, ...(others as Buffer[])] };
    }
    this.entries.tally.misses++;
    return undefined;
  }

  store(action: CompileAction, inputs: readonly Fact[], { discovery, ...notes }: CompileResult): void {
    const key = this.keyOf(action, inputs);
    if (key === undefined || discovery.isBeyondCache || this.headers.usesClock(discovery.read)) return;
    const [first, ...further] = action.outputs.map((path): Fact => [path, this.files.digest(path)]);
    if (this.pending.size === 0) setImmediate(() => this.flush());
    this.pending.set(key, () => {
      for (const fact of further) this.entries.write(fact[1], null, fact);
      const digests = further.length > 0 && { others: further.map(([, digest]) => digest) };
      this.entries.write(resultKey(key, discovery), { ...notes, ...digests }, first);
      const others = this.listsFor(key).filter((list) => list.join("\0") !== discovery.read.join("\0"));
      this.entries.write(key, [discovery.read, ...others].slice(0, MOST_LISTS));
    });
  }

  flush(): void {
    for (const write of this.pending.values()) write();
    this.pending.clear();
  }

  private listsFor(key: string): string[][] {
    return this.entries.read<string[][]>(key)?.notes ?? [];
  }
}

function resultKey(key: string, { groups }: Discovery): string {
  return digestOf(key + groups.flatMap(({ id, isVacuous }) => (isVacuous ? [] : id)).join());
}
