// Finds compiles that were done before. What a compile reads is known only afterwards, so there are two steps:
// the command and its source lead to the lists of headers that it has been seen to read, and the state of those
// headers today leads to the object.

import { readFileSync } from "node:fs";
import type { CompileAction } from "../../action/action.ts";
import type { CompileRule } from "../../action/rule.ts";
import { attempt } from "../../base/attempt.ts";
import { cached } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { readText } from "../../base/read.ts";
import { isOwnHeader } from "../../source/includes.ts";
import { ABSENT, type Fact, type FileTable } from "../../world/files.ts";
import type { Discovery } from "../track/discovery.ts";
import { ruleDigest } from "../track/freshness.ts";
import type { HeaderTracker } from "../track/headers.ts";
import { contentsOf, type FactGroup, type Run } from "../track/run.ts";
import type { CacheStore } from "./cache-store.ts";

export interface CompileResult {
  readonly discovery: Discovery;
  /** The compiler's warnings. */
  readonly output: string;
  readonly milliseconds: number;
}

export interface CachedCompile extends CompileResult {
  /** Those of its outputs. */
  readonly contents: readonly Buffer[];
}

interface Notes extends Omit<CompileResult, "discovery"> {
  /** The keys of further outputs, such as a compiled module. Each is its content's digest. */
  readonly others?: readonly string[];
  /** The digest of the list of headers. */
  readonly list?: string;
  /** A folder that the object names, although a flag should have renamed it. No other checkout may take that object. */
  readonly folder?: string;
}

const MOST_LISTS = 16;

export class CompileCache {
  /** Writes that wait until the next command has been started, by key. */
  private readonly pending = new Map<string, () => void>();

  /** The digests of the headers whose texts are known to be in the cache. */
  private readonly texts = new Set<string>();
  private readonly namingGroups = new Map<string, boolean>();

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
    return digestOf(JSON.stringify([portableDigest(action), rule.context, words, inputs]));
  }

  lookUp(action: CompileAction, inputs: readonly Fact[]): CachedCompile | undefined {
    const key = this.keyOf(action, inputs);
    if (key === undefined) return undefined;
    if (this.pending.has(key)) this.flush();
    for (const read of this.listsFor(key)) {
      if (!read.every((path) => this.files.kind(path) === "file")) continue;
      const discovery = { read, groups: this.headers.facts(action.rule, read), certain: true };
      const entry = this.resultFor(key, action, discovery.groups);
      const others = (entry?.notes.others ?? []).map((digest) => this.entries.read(digest)?.content);
      if (entry === undefined || others.length !== action.outputs.length - 1 || others.includes(undefined)) continue;
      this.entries.tally.hits++;
      return { ...entry.notes, discovery, contents: [entry.content, ...(others as Buffer[])] };
    }
    this.entries.tally.misses++;
    return undefined;
  }

  /** What an earlier run with the same inputs has read and made, if it printed nothing. */
  quietResultOf(
    action: CompileAction,
    { inputs, discovered }: Run,
  ): { read: readonly string[]; object: Buffer } | undefined {
    const key = this.keyOf(action, inputs);
    const entry = key && this.resultFor(key, action, discovered);
    const read =
      entry && entry.notes.output === "" && this.listsFor(key).find((list) => listDigest(list) === entry.notes.list);
    return read ? { read, object: entry.content } : undefined;
  }

  /** That of a header of the project's which some compile has read. */
  earlierText(digest: string): Buffer | undefined {
    return this.entries.read(digest)?.content;
  }

  store(action: CompileAction, inputs: readonly Fact[], { discovery, ...notes }: CompileResult): void {
    const key = this.keyOf(action, inputs);
    if (key === undefined || discovery.isBeyondCache || this.headers.usesClock(discovery.read)) return;
    const [first, ...further] = action.outputs.map((path): Fact => [path, this.files.digest(path)]);
    const headers = action.rule.sees ? discovery.read.slice(1).filter(isOwnHeader) : [];
    const texts = headers.map((path): Fact => [path, this.files.digest(path)]);
    if (this.pending.size === 0) setTimeout(() => this.flush()).unref();
    this.pending.set(key, () => {
      for (const fact of further) this.entries.write(fact[1], null, fact);
      const digests = further.length > 0 && { others: further.map(([, digest]) => digest) };
      for (const fact of texts) {
        if (!this.texts.has(fact[1]) && !this.entries.read(fact[1])) this.entries.write(fact[1], null, fact);
        this.texts.add(fact[1]);
      }
      const list = listDigest(discovery.read);
      const { mappedFolder } = action.rule;
      const isNamed = mappedFolder && attempt(() => readFileSync(action.outputs[0]).includes(mappedFolder)) !== false;
      const all: Notes = { ...notes, ...digests, list, ...(isNamed && { folder: mappedFolder }) };
      this.entries.write(this.resultKey(key, action, discovery.groups), all, first);
      const lists = this.listsFor(key);
      const others = lists.filter((other) => listDigest(other) !== list);
      // Replacing a file is slow on some file systems, and the list is usually the same as before.
      if (others[0] === lists[0]) this.entries.write(key, [discovery.read, ...others].slice(0, MOST_LISTS));
    });
  }

  flush(): void {
    for (const write of this.pending.values()) write();
    this.pending.clear();
  }

  private resultFor(
    key: string,
    action: CompileAction,
    groups: readonly FactGroup[],
  ): { readonly notes: Notes; readonly content: Buffer } | undefined {
    const entry = this.entries.read<Notes>(this.resultKey(key, action, groups));
    return entry?.notes.folder === undefined || entry.notes.folder === action.rule.mappedFolder ? entry : undefined;
  }

  private resultKey(key: string, { rule: { mappedFolder } }: CompileAction, groups: readonly FactGroup[]): string {
    // Such a group says only that there is no precompiled header.
    const isVacuous = ({ facts }: FactGroup): boolean =>
      facts.every(([path, value]) => value === ABSENT && /\.[gp]ch$/.test(path));
    // The flag that renames a folder also renames each path that starts like it, be that a header's or one in a `#line`.
    const namesFolder = (folder: string, group: FactGroup): boolean =>
      cached(this.namingGroups, folder + group.id, () =>
        contentsOf(group).some(
          (path) => path.startsWith(folder) || (isOwnHeader(path) && readText(path).includes(folder)),
        ),
      );
    const folder = mappedFolder && groups.some((group) => namesFolder(mappedFolder, group)) ? mappedFolder : "";
    return digestOf(key + groups.flatMap((group) => (isVacuous(group) ? [] : group.id)).join() + folder);
  }

  private listsFor(key: string): string[][] {
    return this.entries.read<string[][]>(key)?.notes ?? [];
  }
}

const portableRules = new WeakMap<CompileRule, CompileRule>();

/** Without the name of a folder that a flag keeps out of the object. */
function portableDigest(action: CompileAction): string {
  const { rule } = action;
  if (rule.mappedFolder === undefined) return ruleDigest(action);
  const portable = cached(portableRules, rule, () => {
    const flags = rule.flags.map((word) => word.replace(`-prefix-map=${rule.mappedFolder}=`, "-prefix-map=\0="));
    return { ...rule, flags };
  });
  return ruleDigest({ ...action, rule: portable });
}

/** No path has a NUL in it, so two lists cannot be taken for one. */
function listDigest(paths: readonly string[]): string {
  return digestOf(paths.join("\0"));
}
