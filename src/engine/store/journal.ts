// What each action read and wrote when it last ran. The file is a header line, a table, and then sealed lines that are
// only ever appended, so a crash costs at most the last one. docs/formats.md describes it.

import { appendFileSync, closeSync, openSync, readFileSync } from "node:fs";
import { seal, sealPack, unseal, unsealPack } from "../../base/sealed.ts";
import { lookAt, type Stamp, sameStamp } from "../../base/stamp.ts";
import { writeFile } from "../../base/write.ts";
import type { FileTable } from "../../world/files.ts";
import type { Run } from "../track/run.ts";
import { Entries, type Entry, fromVersion1 } from "./journal-entries.ts";
import { type Columns, Table } from "./journal-table.ts";
import { journalPath } from "./receipt.ts";

const HEADER = "smake journal 3\n";
/** These have no table. */
const OLDER_HEADERS = ["smake journal 1\n", "smake journal 2\n"];
/** The lines go into the table once they are this share of its size, and some slack. */
const GROWTH = 0.05;
const SLACK_BYTES = 32 * 1024;

export class Journal {
  /** The first error in writing. The build goes on without a journal, and the next one repeats its work. */
  trouble: unknown;
  /** The digest of the table, while lines can be added to the file. Runs keep their numbers for as long as it stays. */
  edition: string | undefined;
  private entries: Entries;
  private descriptor: number | undefined;
  private size = 0;
  private compactSize = 0;
  private stampWhenClosed: Stamp | undefined;

  constructor(private readonly files: FileTable) {
    this.entries = new Entries(files);
    this.load();
    files.memory = (path, stamp) => this.entries.digestFor(path, stamp);
  }

  /** The history, in which an action goes by its first output. */
  get past(): Pick<Entries, "numbers" | "runOf" | "commandOf" | "untouched"> {
    return this.entries;
  }

  runOf(output: string): Run | undefined {
    return this.entries.runOf(output);
  }

  /** False once another smake has written to the file. */
  isCurrent(): boolean {
    return sameStamp(lookAt(journalPath()).stamp, this.stampWhenClosed);
  }

  /** Records a run, or with undefined forgets the action. It is on disk when this returns. */
  record(output: string, run: Run | undefined): void {
    this.append(this.entries.record(output, run));
  }

  /** Saves the digests of files that were touched but not changed, so that they need not be read again. */
  close(): void {
    const learned = this.entries.numbers.size > 0 ? this.entries.forNewDigests() : [];
    if (learned.length > 0) this.append(learned);
    if (this.size > (1 + GROWTH) * this.compactSize + SLACK_BYTES) this.attempt(() => this.rewrite());
    this.closeFile();
    this.stampWhenClosed = lookAt(journalPath()).stamp;
  }

  private load(): void {
    if (lookAt(journalPath()).kind !== "file") return;
    const bytes = readFileSync(journalPath());
    const header = bytes.toString("utf8", 0, HEADER.length);
    const table = header === HEADER ? unsealPack<Columns>(bytes, HEADER.length) : undefined;
    if (table === undefined && !OLDER_HEADERS.includes(header)) return;
    if (table) this.entries = new Entries(this.files, new Table(table.record));
    let start = table?.end ?? HEADER.length;
    this.compactSize = start;
    for (let end = bytes.indexOf("\n", start); end !== -1; start = end + 1, end = bytes.indexOf("\n", start)) {
      const written = unseal<never[]>(bytes.subarray(start, end));
      const entries: Entry[] | undefined = header === OLDER_HEADERS[0] ? written?.map(fromVersion1) : written;
      // Later lines count from the start, so none can be used after a gap.
      if (!entries?.every((entry) => this.entries.read(entry))) return;
    }
    this.edition = start === bytes.length ? table?.digest : undefined;
    this.size = bytes.length;
  }

  private append(entries: readonly Entry[]): void {
    this.attempt(() => {
      if (this.edition === undefined) return this.rewrite();
      const line = Buffer.from(`${seal(entries)}\n`);
      this.descriptor ??= openSync(journalPath(), "a");
      appendFileSync(this.descriptor, line);
      this.size += line.length;
    });
  }

  /** Writes only what is still of use, as a table. */
  private rewrite(): void {
    const columns = this.entries.asColumns();
    const { digest, bytes } = sealPack(columns, HEADER.length);
    this.closeFile();
    writeFile(journalPath(), Buffer.concat([Buffer.from(HEADER), bytes]));
    this.entries = new Entries(this.files, new Table(columns));
    this.edition = digest;
    this.size = this.compactSize = HEADER.length + bytes.length;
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
