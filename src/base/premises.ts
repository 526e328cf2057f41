// Loading and planning ask the outside world only through this class, which writes down each question and answer.
// A plan is good for as long as the same questions get the same answers.
import { readdirSync, readFileSync } from "node:fs";
import { delimiter } from "node:path";
import { type Captured, capture } from "./capture.ts";
import { digestOf } from "./digest.ts";
import { DIRECT_ANSWERS, type DirectQuestion } from "./direct-answers.ts";
import type { FileTable } from "./files.ts";
import { within } from "./paths.ts";
import type { FileKind } from "./stamp.ts";

export type Question = DirectQuestion | "kind" | "content" | "stamp" | "listing";
export type Premise = readonly [question: Question, subject: string, answer: string | null];

/** A shell command whose output went into the plan. Nothing tells when that changes, so each run repeats it. */
export interface Consultation extends Captured {
  readonly cwd: string;
  readonly script: string;
}

export interface FolderEntry {
  readonly name: string;
  readonly kind: FileKind;
  readonly link: boolean;
}

const ABOUT_CONTENT: readonly Question[] = ["content", "stamp", "listing"];

export class Premises {
  readonly files: FileTable;
  private readonly began = Date.now();
  /** By question, and then by subject. */
  private readonly answers = new Map<Question, Map<string, Premise>>();
  private readonly consulted = new Map<string, Consultation>();
  private readonly ranAlready: readonly Consultation[];

  /** `ranAlready` are commands that this run has run for an earlier check: none is run twice. */
  constructor(files: FileTable, ranAlready: readonly Consultation[] = []) {
    this.files = files;
    this.ranAlready = ranAlready;
  }

  env(name: string): string | undefined {
    return this.ask("env", name) ?? undefined;
  }

  /** A digest of a variable whose value must not be written down. Undefined if it is not set. */
  secret(name: string): string | undefined {
    return this.ask("secret", name) ?? undefined;
  }

  kind(path: string): FileKind {
    return this.ask("kind", path) as FileKind;
  }

  digest(path: string): string {
    return this.ask("content", path) as string;
  }

  read(path: string): Buffer {
    this.digest(path);
    return readFileSync(path);
  }

  /** Depends on a file without reading it. */
  touch(path: string): void {
    this.ask("stamp", path);
  }

  isRunnable(path: string): boolean {
    return this.ask("runnable", path) !== null;
  }

  /** The path from the root without symbolic links, or undefined if it leads nowhere. */
  realPath(path: string): string | undefined {
    return this.ask("real path", path) ?? undefined;
  }

  /** A folder's entries in name order, without hidden files and editors' backups. Empty if it cannot be read. */
  list(folder: string): FolderEntry[] {
    const entries = this.entriesOf(folder);
    this.note(["listing", folder, digestOf(JSON.stringify(entries))]);
    return entries;
  }

  /** Where sh would find `program` from `cwd`. */
  which(program: string, cwd = ""): string | undefined {
    const folders = program.includes("/") ? [""] : (this.env("PATH") ?? "/usr/bin:/bin").split(delimiter);
    return folders.map((folder) => within(cwd, within(folder, program))).find((path) => this.kind(path) === "file");
  }

  async consult(script: string, cwd: string): Promise<Captured> {
    const key = `${cwd}\0${script}`;
    const result = this.consulted.get(key) ??
      this.ranAlready.find((ran) => ran.cwd === cwd && ran.script === script) ?? {
        cwd,
        script,
        ...(await capture(["/bin/sh", "-c", script], cwd)),
      };
    this.consulted.set(key, result);
    return result;
  }

  all(): Premise[] {
    return [...this.answers.values()].flatMap((answers) => [...answers.values()]);
  }

  consultations(): Consultation[] {
    return [...this.consulted.values()];
  }

  /** Whether every answer is still the same. Commands are not run again. */
  hold(premises: readonly Premise[] = this.all()): boolean {
    return premises.every(([question, subject, answer]) => this.answer(question, subject) === answer);
  }

  /** The same, when only `paths` have changed and each is still the kind of thing that it was. */
  holdDespite(paths: Iterable<string>): boolean {
    const about = [...paths].flatMap((path) => ABOUT_CONTENT.map((question) => this.answers.get(question)?.get(path)));
    return this.hold(about.filter((premise) => premise !== undefined));
  }

  /** Runs the commands again, and tells whether each still says the same. */
  async repeatAlike(consultations: readonly Consultation[]): Promise<boolean> {
    for (const before of consultations) {
      const now = await this.consult(before.script, before.cwd);
      if (now.status !== before.status || now.stdout !== before.stdout || now.stderr !== before.stderr) return false;
    }
    return true;
  }

  /** Whether each file that was read has been left alone since the first question, and not merely changed back. */
  wereSteady(): boolean {
    return [...(this.answers.get("content")?.keys() ?? [])].every((path) => this.files.steadySince(path, this.began));
  }

  /** Takes over the premises of a result that was worked out elsewhere. */
  adopt(premises: readonly Premise[]): void {
    for (const premise of premises) this.note(premise);
  }

  private ask(question: Question, subject: string): string | null {
    const answer = this.answer(question, subject);
    this.note([question, subject, answer]);
    return answer;
  }

  /** The first answer stays: if a later one differs, the plan mixes two states of the world and must not hold. */
  private note(premise: Premise): void {
    if (!this.answers.has(premise[0])) this.answers.set(premise[0], new Map());
    const answers = this.answers.get(premise[0]) as Map<string, Premise>;
    if (!answers.has(premise[1])) answers.set(premise[1], premise);
  }

  private answer(question: Question, subject: string): string | null {
    switch (question) {
      case "kind":
        return this.files.kind(subject);
      case "content":
        return this.files.digest(subject);
      case "stamp":
        return this.files.stamp(subject)?.join() ?? null;
      case "listing":
        return digestOf(JSON.stringify(this.entriesOf(subject)));
      default:
        return DIRECT_ANSWERS[question](subject);
    }
  }

  private entriesOf(folder: string): FolderEntry[] {
    this.files.stamp(folder);
    try {
      return readdirSync(folder || ".", { withFileTypes: true })
        .filter(({ name }) => !/^[.#]|~$/.test(name))
        .map((entry): FolderEntry => {
          const link = entry.isSymbolicLink();
          const kind = link ? this.files.kind(within(folder, entry.name)) : entry.isDirectory() ? "folder" : "file";
          return { name: entry.name, kind, link };
        })
        .sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      return [];
    }
  }
}
