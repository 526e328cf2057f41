// What each action read and wrote when it last ran. The file is a header line, then sealed lines that are only ever
// appended, so a crash costs at most the last one. docs/formats.md describes it.
import { appendFileSync, closeSync, openSync, readFileSync } from "node:fs";
import { writeAtomically } from "../base/atomic.ts";
import type { Fact, FileTable } from "../base/files.ts";
import { STATE_FOLDER } from "../base/paths.ts";
import { seal, unseal } from "../base/sealed.ts";
import { type Stamp, sameStamp, sight } from "../base/stamp.ts";

const PATH = `${STATE_FOLDER}/journal`;
const HEADER = "smake journal 1";
/** The file is rewritten once it is this much larger than twice its size after the last rewrite. */
const SLACK_BYTES = 32 * 1024;

/** Facts that go together, such as a header's content and the absence of any that would shadow it. */
export interface FactGroup {
  /** A digest of the facts. */
  readonly id: string;
  readonly facts: readonly Fact[];
}

export interface Run {
  /** `unsure`: it succeeded, but what it read is not known for certain. */
  readonly status: "ok" | "failed" | "unsure";
  /** A digest of the command. */
  readonly command: string;
  readonly context: Readonly<Record<string, string>>;
  readonly inputs: readonly Fact[];
  /** What it turned out to read. Many actions share each group. */
  readonly discovered: readonly FactGroup[];
  readonly outputs: readonly Fact[];
  /** Outputs that were the user's files before a generator changed them. smake never removes these. */
  readonly borrowed?: readonly string[];
  readonly milliseconds: number;
}

type StoredRun = Omit<Run, "discovered"> & { readonly discovered: readonly number[] };
type Entry =
  | readonly ["file", path: string, digest: string, stamp: Stamp]
  | readonly ["group", FactGroup]
  | readonly ["run", output: string, StoredRun | null];

export class Journal {
  /** By the action's first output. */
  readonly runs = new Map<string, Run>();
  /** The first error in writing. The build goes on without a journal, and the next one repeats its work. */
  trouble: unknown;
  private readonly files: FileTable;
  private readonly digests = new Map<string, readonly [digest: string, stamp: Stamp]>();
  /** Groups are stored once, and named afterwards by their position in the file. */
  private readonly groupNumbers = new Map<string, number>();
  private descriptor: number | undefined;
  private intact = false;
  private size = 0;
  private compactSize = 0;
  private stampWhenClosed: Stamp | undefined;

  constructor(files: FileTable) {
    this.files = files;
    this.load();
    files.memory = (path, stamp) => {
      const known = this.digests.get(path);
      return known && sameStamp(known[1], stamp) ? known[0] : undefined;
    };
  }

  /** False once another smake has written to the file. */
  isCurrent(): boolean {
    return sameStamp(sight(PATH).stamp, this.stampWhenClosed);
  }

  /** Records a run, or with undefined forgets the action. It is on disk when this returns. */
  record(output: string, run: Run | undefined): void {
    if (run) this.runs.set(output, run);
    else this.runs.delete(output);
    this.append(() => this.entriesFor(output, run));
  }

  /** Saves the digests of files that were touched but not changed, so that they need not be read again. */
  close(): void {
    const learned: Entry[] = [];
    for (const [path] of this.files.current()) this.noteDigest(path, learned);
    if (learned.length > 0 && this.runs.size > 0) this.append(() => learned);
    if (this.size > 2 * this.compactSize + SLACK_BYTES) this.attempt(() => this.rewrite());
    this.closeFile();
    this.stampWhenClosed = sight(PATH).stamp;
  }

  private load(): void {
    if (sight(PATH).kind !== "file") return;
    const text = readFileSync(PATH).toString();
    const [header, ...lines] = text.split("\n");
    if (header !== HEADER) return;
    const groups: FactGroup[] = [];
    const unfinished = lines.pop();
    for (const line of lines) {
      const entries = unseal<Entry[]>(line);
      // Later lines count groups from the start, so none can be used after a gap.
      if (entries === undefined || !entries.every((entry) => this.apply(entry, groups))) return;
    }
    this.intact = unfinished === "";
    this.size = text.length;
    this.compactSize = lines[0]?.length ?? 0;
  }

  private apply(entry: Entry, groups: FactGroup[]): boolean {
    if (entry[0] === "file") this.digests.set(entry[1], [entry[2], entry[3]]);
    else if (entry[0] === "group") this.groupNumbers.set(entry[1].id, groups.push(entry[1]) - 1);
    else if (entry[2] === null) this.runs.delete(entry[1]);
    else {
      const discovered = entry[2].discovered.flatMap((number) => groups[number] ?? []);
      if (discovered.length !== entry[2].discovered.length) return false;
      this.runs.set(entry[1], { ...entry[2], discovered });
    }
    return true;
  }

  private entriesFor(output: string, run: Run | undefined, entries: Entry[] = []): Entry[] {
    for (const [path] of run ? [...run.inputs, ...run.outputs] : []) this.noteDigest(path, entries);
    const numberOf = (group: FactGroup): number => {
      if (!this.groupNumbers.has(group.id)) {
        this.groupNumbers.set(group.id, this.groupNumbers.size);
        entries.push(["group", { id: group.id, facts: group.facts }]);
      }
      return this.groupNumbers.get(group.id) as number;
    };
    const stored = run ? { ...run, discovered: run.discovered.map(numberOf) } : null;
    entries.push(["run", output, stored]);
    return entries;
  }

  private noteDigest(path: string, entries: Entry[]): void {
    const state = this.files.known().get(path);
    if (!state?.digest || !state.stamp || state.racy || sameStamp(this.digests.get(path)?.[1], state.stamp)) return;
    this.digests.set(path, [state.digest, state.stamp]);
    entries.push(["file", path, state.digest, state.stamp]);
  }

  private append(entries: () => readonly Entry[]): void {
    this.attempt(() => {
      if (!this.intact) return this.rewrite();
      const line = `${seal(entries())}\n`;
      this.descriptor ??= openSync(PATH, "a");
      appendFileSync(this.descriptor, line);
      this.size += line.length;
    });
  }

  /** Writes only what is still of use, as one line. */
  private rewrite(): void {
    this.groupNumbers.clear();
    const entries: Entry[] = [];
    for (const [output, run] of this.runs) this.entriesFor(output, run, entries);
    const mentioned = new Set<string>();
    for (const entry of entries) {
      const facts =
        entry[0] === "group"
          ? entry[1].facts
          : entry[0] === "run" && entry[2]
            ? [...entry[2].inputs, ...entry[2].outputs]
            : [];
      for (const [path] of facts) mentioned.add(path);
    }
    const kept: Entry[] = entries.filter((entry) => entry[0] !== "file");
    for (const [path, [digest, stamp]] of this.digests) {
      if (mentioned.has(path) || this.files.known().get(path)?.digest) kept.push(["file", path, digest, stamp]);
      else this.digests.delete(path);
    }
    const text = `${HEADER}\n${seal(kept)}\n`;
    this.closeFile();
    writeAtomically(PATH, text);
    this.intact = true;
    this.size = this.compactSize = text.length;
  }

  private attempt(write: () => void): void {
    if (this.trouble !== undefined) return;
    try {
      write();
    } catch (error) {
      this.trouble = error;
    }
  }

  private closeFile(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
