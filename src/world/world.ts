// Loading and planning ask the outside world only through this class, which writes down each question and
// answer as a premise. A plan is good for as long as its premises hold.

import { readdirSync, readFileSync } from "node:fs";
import { delimiter } from "node:path";
import { attempt } from "../base/attempt.ts";
import { cached } from "../base/collections.ts";
import { NoVerdict } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { within } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import type { FileKind } from "../base/stamp.ts";
import { isStateFolderMoved, stateFolder } from "../base/state-folder.ts";
import type { Captured } from "../process/capture.ts";
import { ABSENT, type Fact, type FileTable, PRESENT } from "./files.ts";
import { type Memo, Memos } from "./memos.ts";
import { ASKED_AFRESH, answerOfCommand, type Premise, type Question, type Ran } from "./premise.ts";

export interface FolderEntry {
  readonly name: string;
  readonly kind: FileKind;
  readonly link: boolean;
}

const ABOUT_CONTENT: readonly Question[] = ["content", "stamp", "listing", "modules"];
const LARGEST_READ = 256 * 1024;
const MODULE_LINE = /(^|\*\/)[ \t\uFEFF]*(export\s+)?(module|import)\b(?!\s*[(=.,-])/m;

export class World {
  /** By the folder of a project other than the root: shell text that gives its commands its options as variables. */
  readonly preludes: Map<string, string> = new Map();
  private readonly began = Date.now();
  /** By question, and then by subject. */
  private readonly answers = new Map<Question, Map<string, Premise>>();
  /** By topic. The worlds in which memos are worked out share it, so that nothing is asked twice. */
  private remembered = new Map<string, Promise<Memo & { readonly error?: unknown }>>();
  private readonly adopted = new Set<string>();

  constructor(
    readonly files: FileTable,
    readonly ran: Ran = new Map(),
    readonly memos: Memos = new Memos(),
  ) {}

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

  text(path: string): string {
    return this.read(path).toString();
  }

  /** Depends on a file without reading it. */
  touch(path: string): void {
    this.ask("stamp", path);
  }

  /** Whether a line of the file looks like one of C++ modules. Other edits to the file leave this premise standing. */
  mentionsModules(path: string): boolean {
    const answer = this.answers.get("modules")?.get(path)?.[2] ?? this.ask("modules", path);
    return answer?.[0] === "+";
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

  /** What a shell command prints. One that `onlyAsks` is known to write no file. */
  async run(script: string, cwd: string, onlyAsks = false): Promise<Captured> {
    const subject = JSON.stringify([cwd, script, onlyAsks]);
    if (!onlyAsks && !this.ran.has(subject)) this.files.witness = undefined;
    await answerOfCommand(subject, this.ran);
    return JSON.parse(this.ask("command", subject) as string) as Captured;
  }

  /**
   * A value that is slow to work out, such as what a compiler says of itself. It is kept as a memo for as long as its
   * premises hold, so `find` must ask only the world that it is given, and return plain data. With `redo`,
   * it is worked out afresh for that reason.
   */
  async remember<T>(
    topic: readonly unknown[],
    find: (world: World, reason: string) => Promise<T> | T,
    redo?: string,
  ): Promise<T> {
    const key = JSON.stringify(topic);
    const { premises, value, error } = await cached(this.remembered, key, () => this.recallOrFind(key, find, redo));
    // Watch mode keeps this world for its next round, which must ask the tool again.
    if (error instanceof NoVerdict) this.remembered.delete(key);
    if (!this.adopted.has(key)) this.adopt(premises);
    if (error === undefined) this.adopted.add(key);
    if (error !== undefined) throw error;
    return value as T;
  }

  all(): Premise[] {
    return ([] as Premise[]).concat(...[...this.answers.values()].map((answers) => [...answers.values()]));
  }

  /** Whether every answer is still the same. Commands are not run again. */
  hold(premises: readonly Premise[] = this.all()): boolean {
    return premises.every(({ 0: question, 1: subject, 2: answer }) =>
      // That answer comes with the stamp for which it was found, so that only an edited file is read again.
      question === "modules"
        ? answer?.slice(1) === this.files.stamp(subject)?.join() || this.answer(question, subject)?.[0] === answer?.[0]
        : this.answer(question, subject) === answer,
    );
  }

  /** The same, when only `paths` have changed and each is still the kind of thing that it was. */
  holdDespite(paths: Iterable<string>): boolean {
    const about = [...paths].flatMap((path) => ABOUT_CONTENT.map((question) => this.answers.get(question)?.get(path)));
    return this.hold(about.filter((premise) => premise !== undefined));
  }

  /** Whether each file that was read has been left alone since the first question, and not merely changed back. */
  wereSteady(): boolean {
    return [...(this.answers.get("content")?.keys() ?? [])].every((path) => this.files.steadySince(path, this.began));
  }

  /** Takes the facts that a job has found as premises. A large file counts by its stamp, since planning should not read it. */
  restOn(facts: readonly Fact[]): void {
    for (const fact of facts) {
      const [path, value] = fact;
      if (!this.files.holds(fact)) this.distrust();
      if (value === ABSENT || value === PRESENT) this.kind(path);
      else if ((this.files.stamp(path)?.[0] ?? 0) > LARGEST_READ) this.touch(path);
      else this.digest(path);
    }
  }

  /** What is being worked out will do for this run, but must not be remembered. */
  distrust(): void {
    this.note(["unsure", "", "yes"]);
  }

  /** Takes over the premises of a result that was worked out elsewhere. */
  adopt(premises: readonly Premise[]): void {
    for (const premise of premises) this.note(premise);
  }

  private async recallOrFind(
    key: string,
    find: (world: World, reason: string) => unknown,
    redo: string | undefined,
  ): Promise<Memo & { readonly error?: unknown }> {
    let broken: Premise | undefined;
    for (const memo of redo ? [] : this.memos.candidates(key)) {
      const change = memo.premises.find((premise) => !this.hold([premise]));
      broken ??= change;
      if (change) continue;
      this.memos.set(key, memo, false);
      return memo;
    }
    const own = new World(this.files, this.ran, this.memos);
    own.remembered = this.remembered;
    try {
      const value = await find(own, redo ?? reasonFor(broken));
      const memo = { premises: own.all(), value };
      this.memos.set(key, memo, true);
      return memo;
    } catch (error) {
      return { premises: own.all(), value: undefined, error };
    }
  }

  private ask(question: Question, subject: string): string | null {
    const answer = this.answer(question, subject);
    this.note([question, subject, answer]);
    return answer;
  }

  /** The first answer stays: if a later one differs, the plan mixes two states of the world and must not hold. */
  private note(premise: Premise): void {
    const answers = cached(this.answers, premise[0], () => new Map<string, Premise>());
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
      case "modules": {
        const stamp = this.files.stamp(subject);
        const isFound = !!stamp?.[0] && MODULE_LINE.test(readText(subject));
        return `${isFound ? "+" : "-"}${this.files.known().get(subject)?.racy ? "?" : stamp?.join()}`;
      }
      case "command":
        return this.ran.get(subject) ?? null;
      default:
        return ASKED_AFRESH[question](subject);
    }
  }

  private entriesOf(folder: string): FolderEntry[] {
    this.files.stamp(folder);
    return (attempt(() => readdirSync(folder || ".", { withFileTypes: true })) ?? [])
      .filter(({ name }) => !/^[.#]|~$/.test(name) && !(isStateFolderMoved() && within(folder, name) === stateFolder()))
      .map((entry): FolderEntry => {
        const link = entry.isSymbolicLink();
        const kind = link ? this.files.kind(within(folder, entry.name)) : entry.isDirectory() ? "folder" : "file";
        return { name: entry.name, kind, link };
      })
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  }
}

/** Why a memo is worked out, given the premise of the old one that no longer holds. */
function reasonFor(broken: Premise | undefined): string {
  if (broken === undefined) return "not made before with these tools and flags";
  const [question, subject, answer] = broken;
  if (question === "unsure") return "its inputs changed while it ran, or could not be tracked";
  return `${subject} ${answer === "absent" ? "appeared" : "changed"}`;
}
