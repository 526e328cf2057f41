// Carries out one stale action, from the cache or by running it.

import { constants, copyFileSync, linkSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, extname, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { Action } from "../action/action.ts";
import { isBookkeeping, NEEDS_NEW_PLAN } from "../action/bookkeeping.ts";
import { replaceFile, writeAtomically } from "../base/atomic.ts";
import { attempt } from "../base/attempt.ts";
import { describeSystemError, errorCode, isGarbled, RENAME } from "../base/diagnostic.ts";
import { takeText } from "../base/read.ts";
import { statOf, TICK_MILLISECONDS } from "../base/stamp.ts";
import { describeStatus } from "../process/exit-status.ts";
import { isDiskFull } from "../process/machine.ts";
import { depfileFlags, preprocessOperands } from "../toolchain/depfile.ts";
import { shortened } from "../toolchain/response-files.ts";
import { ABSENT, type Fact, type FileTable } from "../world/files.ts";
import { statePath } from "../world/state-folder.ts";
import type { Auditor } from "./audit/auditor.ts";
import type { ChosenResult } from "./choice/link.ts";
import { borrowedOutputs, foreignOutput, makeRoom, setAside, unnamedOutputs } from "./outputs.ts";
import { type Job, Recorder, type WorkResult } from "./recorder.ts";
import type { Scans } from "./scans.ts";
import { ShellPool } from "./schedule/shell-pool.ts";
import type { CompileCache } from "./store/cache.ts";
import type { Journal } from "./store/journal.ts";
import { stateFiles } from "./store/state-files.ts";
import { type Discovery, discoverHeaders, discoverNested, NOTHING_DISCOVERED } from "./track/discovery.ts";
import type { HeaderTracker } from "./track/headers.ts";
import { discoverLibraries } from "./track/libraries.ts";
import { questionFor, withPastedNames } from "./track/pasted-names.ts";
import type { Run } from "./track/run.ts";

export interface Workplace {
  readonly files: FileTable;
  readonly journal: Journal;
  readonly headers: HeaderTracker;
  readonly cache: CompileCache | undefined;
  readonly auditor?: Auditor;
}

const SCRATCH = "tmp";

export class Worker {
  private readonly shells = new ShellPool();
  private readonly recorder: Recorder;
  private scans: Scans | undefined;
  private serial = 0;

  constructor(private readonly place: Workplace) {
    this.recorder = new Recorder(place);
  }

  /** Equal for compiles that the cache takes to be the same. */
  twinKey(action: Action): string | undefined {
    return action.rule.cacheable ? this.place.cache?.keyOf(action, this.inputFacts(action)) : undefined;
  }

  /** `company` is asked only for a scan. It gives the other actions that are ready, and this job's share of them. */
  async perform(action: Action, cancel: AbortSignal, company: () => [Action[], number]): Promise<WorkResult> {
    const { files, journal } = this.place;
    const last = journal.runOf(action.outputs[0]);
    // A file that is first looked at after the command has started cannot be told from one saved meanwhile.
    for (const group of last?.discovered ?? []) for (const fact of group.facts) files.holds(fact);
    const job = {
      action,
      last,
      inputs: this.inputFacts(action),
      borrowed: borrowedOutputs(action, last, files),
      start: Date.now(),
    };
    try {
      const missing = action.inputs.find((path) => files.kind(path) === "absent");
      if (missing !== undefined)
        return this.recorder.fail(
          job,
          isGarbled(missing) ? `its name is not valid UTF-8; ${RENAME}` : `${missing} does not exist`,
        );
      const foreign = foreignOutput(action, last, files);
      if (foreign !== undefined) {
        return this.recorder.fail(
          job,
          `smake did not write ${foreign} and will not replace it: move it, or rename the result`,
        );
      }
      if (action.rule.kind === "scan") return await this.scan(job, cancel, company());
      const afterwards = setAside(action, last, files);
      const result = this.doItself(job) ?? this.restore(job) ?? (await this.run(job, cancel));
      return { ...result, diagnostics: [...afterwards(), ...(result.diagnostics ?? [])] };
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      return this.recorder.fail(job, describeSystemError(error));
    }
  }

  close(): void {
    this.shells.close();
  }

  private inputFacts({ inputs, rule }: Action): Fact[] {
    return inputs.concat(rule.optionalInputs ?? []).map((path) => [path, this.place.files.digest(path)]);
  }

  private doItself(job: Job): WorkResult | undefined {
    const { rule, inputs, outputs, text = "" } = job.action;
    if (!isBookkeeping(job.action)) return undefined;
    const { digests = [], errors = [] } = job.action.assumes ?? {};
    if (digests.some((digest, i) => job.inputs[i]?.[1] !== digest)) return this.recorder.fail(job, NEEDS_NEW_PLAN);
    if (errors.length > 0) return { ...this.recorder.fail(job, ""), problem: undefined, diagnostics: errors };
    const [path, ...links] = outputs;
    if (this.place.files.kind(path) === "folder") makeRoom(job.action, job.last, this.place.files);
    const copy = (temporary: string): void => copyFileSync(inputs[0] ?? "", temporary, constants.COPYFILE_FICLONE);
    if (rule.kind === "write" || rule.kind === "order") writeAtomically(path, text);
    else replaceFile(path, rule.kind === "copy" ? copy : (temporary) => symlinkSync(text, temporary));
    // Not every file system has hard links.
    for (const link of links)
      replaceFile(link, (temporary) => attempt(() => linkSync(path, temporary) ?? true) ?? copy(temporary));
    this.recorder.succeed(job, NOTHING_DISCOVERED, 0);
    return { outcome: "ran", output: "" };
  }

  private restore(job: Job): WorkResult | undefined {
    const hit = this.place.cache?.lookUp(job.action, job.inputs);
    if (hit === undefined) return undefined;
    for (const [i, content] of hit.contents.entries()) writeAtomically(job.action.outputs[i] as string, content);
    this.recorder.succeed(job, hit.discovery, hit.milliseconds);
    return { outcome: "cached", output: hit.output };
  }

  private async run(job: Job, cancel: AbortSignal): Promise<WorkResult> {
    const { action, last, start } = job;
    const { files, cache, auditor, journal } = this.place;
    const scratch = this.scratchName();
    makeRoom(action, last, files);
    const vacant = action.rule.kind === "generate" ? action.outputs.filter((path) => !statOf(path)) : [];
    const runWith = (operands: readonly string[]): Promise<ChosenResult> => {
      const argv = this.argv(action, scratch, operands.concat(depfileFlags(action.rule, `${scratch}.d`)));
      return this.shells.run(auditor?.traced(argv, scratch) ?? argv, action.rule, `${scratch}.log`, cancel);
    };
    const result = await (action.choice
      ? (await import("./choice/link.ts")).linkChosen(action, runWith, journal)
      : runWith(action.operands));
    const { status, diagnostics = [] } = result;
    const output = action.optional === "part" && status === 0 ? "" : result.output;
    const milliseconds = Date.now() - start;
    const depfile = action.rule.depfile ? takeText(`${scratch}.d`) : undefined;
    if (action.rule.kind === "generate") {
      // It may have written anything, and what it wrote must not look as if it were saved during the next compile.
      await delay(TICK_MILLISECONDS + 1);
      files.expireAll();
    }
    const isReport = action.rule.kind === "tidy" && status === 0;
    if (isReport) writeAtomically(action.outputs[0], output);
    for (const path of action.outputs) files.expire(path);
    const unnamed = unnamedOutputs(action, last, start);
    // What a generator leaves half done is smake's to remove, and must not pass for the user's own file.
    const left = [...unnamed, ...vacant.filter((path) => files.kind(path) === "file")];
    if (cancel.aborted) {
      if (left.length > 0) this.recorder.recordFailure(job, left);
      return { outcome: "cancelled", output: "" };
    }
    if (status === 1 && action.optional && !fullDisk(action) && /error/i.test(output)) return this.excuse(job, output);
    if (status !== 0) {
      const failure = this.recorder.fail(job, describeStatus(status) + fullDisk(action), output, left);
      if (diagnostics.length > 0) return { ...failure, problem: undefined, diagnostics };
      if (action.rule.kind !== "link") return failure;
      return { ...failure, diagnostics: await (await import("./link-hint.ts")).linkHints(action, output, journal) };
    }
    const unwritten = this.unwrittenOutput(action);
    if (unwritten !== undefined) {
      return this.recorder.fail(job, `the command succeeded but did not write ${unwritten}`, output, left);
    }

    let discovery = NOTHING_DISCOVERED;
    if (action.rule.kind === "compile") discovery = await this.discoverCompile(job, depfile, scratch, cancel);
    else if (isReport) discovery = discoverHeaders(action, undefined, this.place, start);
    else if (action.rule.kind === "link") discovery = discoverLibraries(action, depfile, this.place, start);
    else if (action.mayWrite) discovery = discoverNested(action, unnamed, files, start);
    const consulted = result.groups?.map((group) => ({ ...group, unlisted: [] })) ?? [];
    const certain = this.recorder.succeed(
      job,
      { ...discovery, groups: [...discovery.groups, ...consulted] },
      milliseconds,
      unnamed,
    );
    if (certain && depfile !== undefined) cache?.store(action, job.inputs, { discovery, output, milliseconds });
    const findings = auditor?.findings(action, journal.runOf(action.outputs[0]) as Run, scratch) ?? [];
    return {
      outcome: "ran",
      output: isReport ? "" : output,
      operands: result.operands,
      diagnostics: [...diagnostics, ...findings],
    };
  }

  /** Leaves it to the links to say whether a source that cannot be compiled is needed. */
  private async excuse(job: Job, output: string): Promise<WorkResult> {
    const { action, start } = job;
    writeAtomically(action.outputs[0], (await import("./choice/uncompiled.ts")).inPlaceOfObject(output));
    this.recorder.succeed(job, discoverHeaders(action, undefined, this.place, start), Date.now() - start);
    return { outcome: "ran", output: "" };
  }

  private async scan(job: Job, cancel: AbortSignal, [others, share]: [Action[], number]): Promise<WorkResult> {
    const { action } = job;
    const { auditor, journal } = this.place;
    const scratch = this.scratchName();
    const scanning = await import("./scans.ts");
    this.scans ??= new scanning.Scans(() => this.scratchName());
    const {
      status,
      output,
      depfile: listed,
      text,
      start,
    } = await this.scans.perform({ action, scratch }, others, auditor ? 0 : share, (argv, rule, name) =>
      this.shells.run(auditor?.traced(argv, name) ?? argv, rule, `${name}.log`, cancel),
    );
    if (cancel.aborted) return { outcome: "cancelled", output: "" };
    // What is wrong with a source that may not be needed will show when it is compiled.
    const isExcused = status === 1 && action.optional !== undefined;
    if (status !== 0 && !isExcused) return this.recorder.fail(job, describeStatus(status), output);
    writeAtomically(action.outputs[0], isExcused ? scanning.byTextAlone(action) : text);
    const depfile = isExcused ? undefined : listed;
    // It may have been done earlier, along with another.
    const done = { ...job, start: Math.min(start, job.start) };
    this.recorder.succeed(done, discoverHeaders(action, depfile, this.place, done.start), Date.now() - job.start);
    return {
      outcome: "ran",
      output: "",
      diagnostics:
        depfile === undefined ? [] : auditor?.findings(action, journal.runOf(action.outputs[0]) as Run, scratch),
    };
  }

  private async discoverCompile(
    { action, start }: Job,
    depfile: string | undefined,
    scratch: string,
    cancel: AbortSignal,
  ): Promise<Discovery> {
    const { headers } = this.place;
    const discovery = discoverHeaders(action, depfile, this.place, start);
    const question = questionFor(action, discovery.read, headers.includes);
    if (question === undefined) return discovery;
    const file = `${scratch}.ask${extname(action.inputs[0] ?? "")}`;
    writeFileSync(file, question);
    const argv = this.argv(
      { ...action, rule: { ...action.rule, launcher: [] } },
      scratch,
      preprocessOperands(file, `${scratch}.i`),
    );
    const { status } = await this.shells.run(argv, action.rule, `${scratch}.log`, cancel);
    rmSync(file);
    const answer = takeText(`${scratch}.i`);
    return withPastedNames(discovery, action, status === 0 ? answer : undefined, headers);
  }

  /** A compiler's side files, such as coverage notes, are written only when it has something to put in them. */
  private unwrittenOutput({ rule, outputs }: Action): string | undefined {
    const promised = rule.kind === "generate" ? outputs : [outputs[0]];
    return promised.find((path) => this.place.files.wrote(path) === ABSENT);
  }

  private argv({ rule, inputs }: Action, scratch: string, operands: readonly string[]): string[] {
    const program = [...((this.place.auditor ? undefined : rule.launcher) ?? []), ...rule.tool];
    const words = (rule.privateFlags ?? []).concat(rule.flags, operands);
    return [...program, ...shortened(rule, words, inputs, scratch)];
  }

  private scratchName(): string {
    if (this.serial === 0) {
      for (const path of stateFiles("tmp")) rmSync(path, { force: true });
      mkdirSync(statePath(SCRATCH), { recursive: true });
    }
    return resolve(statePath(SCRATCH), `${process.pid}-${this.serial++}`);
  }
}

/** On a full disk a tool's own message is lost, since it goes to a file. */
function fullDisk({ outputs }: Action): string {
  const full = [statePath(SCRATCH), dirname(outputs[0]), tmpdir()].find(isDiskFull);
  return full === undefined ? "" : `; there is no space left on the disk that holds ${full}`;
}
