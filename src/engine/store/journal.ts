// What each action read and wrote when it last ran. The file is a header line, then sealed lines that are only ever
// appended, so a crash costs at most the last one. docs/formats.md describes it.

import { appendFileSync, closeSync, openSync, readFileSync } from "node:fs";
import { writeAtomically } from "../../base/atomic.ts";
import { seal, unseal } from "../../base/sealed.ts";
import { lookAt, type Stamp, sameStamp } from "../../base/stamp.ts";
import type { FileTable } from "../../world/files.ts";
import { statePath } from "../../world/state-folder.ts";
import type { Run } from "../track/run.ts";
import { Entries, type Entry, fromVersion1 } from "./journal-entries.ts";

const FILE = "journal";
const HEADER = "smake journal 2";
const HEADER_OF_VERSION_1 = "smake journal 1";
/** The file is rewritten once it has grown by this share of its size after the last rewrite, and some slack. */
const GROWTH = 0.25;
const SLACK_BYTES = 32 * 1024;

export class Journal {
  /** The first error in writing. The build goes on without a journal, and the next one repeats its work. */
  trouble: unknown;
  private readonly entries: Entries;
  private descriptor: number | undefined;
  /** The file is of this version and undamaged, so lines can be added to it. */
  private intact = false;
  private size = 0;
  private compactSize = 0;
  private stampWhenClosed: Stamp | undefined;

  constructor(files: FileTable) {
    this.entries = new Entries(files);
    this.load();
    files.memory = (path, stamp) => this.entries.digestFor(path, stamp);
  }

  /** By the action's first output. */
  get runs(): ReadonlyMap<string, Run> {
    return this.entries.runs;
  }

  /** False once another smake has written to the file. */
  isCurrent(): boolean {
    return sameStamp(lookAt(statePath(FILE)).stamp, this.stampWhenClosed);
  }

  /** Records a run, or with undefined forgets the action. It is on disk when this returns. */
  record(output: string, run: Run | undefined): void {
    this.append(this.entries.record(output, run));
  }

  /** Saves the digests of files that were touched but not changed, so that they need not be read again. */
  close(): void {
    const learned = this.runs.size > 0 ? this.entries.forNewDigests() : [];
    if (learned.length > 0) this.append(learned);
    if (this.size > (1 + GROWTH) * this.compactSize + SLACK_BYTES) this.attempt(() => this.rewrite());
    this.closeFile();
    this.stampWhenClosed = lookAt(statePath(FILE)).stamp;
  }

  private load(): void {
    if (lookAt(statePath(FILE)).kind !== "file") return;
    const bytes = readFileSync(statePath(FILE));
    let start = bytes.indexOf("\n") + 1;
    const header = bytes.toString("utf8", 0, start - 1);
    if (header !== HEADER && header !== HEADER_OF_VERSION_1) return;
    for (let end = bytes.indexOf("\n", start); end !== -1; start = end + 1, end = bytes.indexOf("\n", start)) {
      const written = unseal<never[]>(bytes.subarray(start, end));
      const entries: Entry[] | undefined = header === HEADER ? written : written?.map(fromVersion1);
      // Later lines count from the start, so none can be used after a gap.
      if (!entries?.every((entry) => this.entries.read(entry))) return;
      this.compactSize ||= end;
    }
    this.intact = header === HEADER && start === bytes.length;
    this.size = bytes.length;
  }

  private append(entries: readonly Entry[]): void {
    this.attempt(() => {
      if (!this.intact) return this.rewrite();
      const line = Buffer.from(`${seal(entries)}\n`);
      this.descriptor ??= openSync(statePath(FILE), "a");
      appendFileSync(this.descriptor, line);
      this.size += line.length;
    });
  }

  /** Writes only what is still of use, as one line. */
  private rewrite(): void {
    const bytes = Buffer.from(`${HEADER}\n${seal(this.entries.forEverything())}\n`);
    this.closeFile();
    writeAtomically(statePath(FILE), bytes);
    this.intact = true;
    this.size = this.compactSize = bytes.length;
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
