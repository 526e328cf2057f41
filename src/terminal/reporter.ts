// Renders one build's events: a bar on a terminal, a line for each action elsewhere, and a summary at the end.

import { resolve } from "node:path";
import { type Action, commandLine } from "../action/action.ts";
import { isBookkeeping } from "../action/bookkeeping.ts";
import { type BuildEvent, type Emit, type Finished, isAction, type Job, type Progress } from "../action/events.ts";
import { millisecondsSoFar } from "../base/clock.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { quote, quoteCommand } from "../base/shell.ts";
import { counted, formatDiagnostic, formatDuration, printable } from "./format.ts";
import type { BarState } from "./progress-bar.ts";
import type { Screen } from "./screen.ts";
import { millisecondsLeft } from "./time-left.ts";

export interface ReportOptions {
  readonly verbose: boolean;
  readonly quiet: boolean;
  readonly explain: boolean;
  readonly dryRun: boolean;
  /** The summary names the slowest compiles however quick they were. */
  readonly profiling: boolean;
  readonly startedIn: string;
}

const REDRAW_MILLISECONDS = 80;
const PAST_TENSE: Partial<Record<Action["kind"], string>> = {
  generate: "generated",
  scan: "scanned",
  compile: "compiled",
  tidy: "checked",
  archive: "archived",
  link: "linked",
};
/** A quicker compile is not worth naming as slow. */
const SLOW_MILLISECONDS = 500;

export class Reporter {
  /** What the build is called: its targets and mode. */
  title = "smake";
  /** What is done to them, in the present and the past. */
  deed: readonly [string, string] = ["build", "built"];
  /** False while something else has the live lines. */
  drawsBar = true;
  /** Others who want to see each event. */
  readonly observers: Emit[] = [];
  private lastWarnings = "";
  private began = millisecondsSoFar();
  private workBegan: number | undefined;
  private progress: Progress | undefined;
  /** With the time at which each began. */
  private readonly running = new Map<Job, number>();
  private done = { finishedJobs: 0, finished: 0 };
  private counts = new Map<string, number>();
  private slowest: Finished[] = [];
  private failed: Finished[] = [];
  /** The checks that have been made since they were last summed up, and when the first began. */
  private checks: { readonly count: number; readonly began: number } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly screen: Screen,
    readonly options: ReportOptions,
  ) {}

  get failures(): readonly Finished[] {
    return this.failed;
  }

  get barState(): BarState {
    const now = millisecondsSoFar();
    const { progress } = this;
    const worked = now - (this.workBegan ?? now);
    const running = [...this.running.values()].reduce((sum, start) => sum + now - start, 0);
    return {
      prefix: this.title,
      progress: progress?.total ? progress : undefined,
      elapsed: now - this.began,
      millisecondsLeft: millisecondsLeft({ ...this.done, running, share: progress?.share ?? 0, worked }),
      running: [...this.running.keys()].map(({ label }) => label),
    };
  }

  /** Starts the counts and the clock afresh. */
  begin(): void {
    this.began = millisecondsSoFar();
    this.workBegan = this.progress = undefined;
    this.done = { finishedJobs: 0, finished: 0 };
    this.counts = new Map();
    this.slowest = [];
    this.failed = [];
  }

  /** The bar appears after a moment, so a short build neither flashes one nor loads its code. */
  showBar(): void {
    const { screen, options } = this;
    if (!screen.isLive || !this.drawsBar || options.quiet || options.dryRun || this.timer) return;
    const timer = setInterval(async () => {
      const { renderBar } = await import("./progress-bar.ts");
      if (this.timer === timer) screen.show(() => [renderBar(this.barState, screen.columns, screen.colors)]);
    }, REDRAW_MILLISECONDS).unref();
    this.timer = timer;
  }

  hideBar(): void {
    if (this.timer === undefined) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.screen.show(undefined);
  }

  handle(event: BuildEvent): void {
    for (const observer of this.observers) observer(event);
    if (event.type === "progress") this.progress = event;
    else if (event.type === "diagnostic") this.diagnose([event.diagnostic]);
    else if (event.type === "started") this.started(event.job, event.reason);
    else if (event.type === "spared") this.explain(event.job, event.reason);
    else if (event.type === "resumed") this.running.set(event.job, millisecondsSoFar());
    else this.running.delete(event.job);
    if (event.type !== "finished") return;
    if (isAction(event.job)) this.finished({ ...event, job: event.job });
    else this.diagnose(event.diagnostics ?? []);
  }

  diagnose(diagnostics: readonly Diagnostic[]): void {
    const shown = diagnostics.filter(({ severity }) => severity !== "note" || !this.options.quiet);
    for (const text of new Set(shown.map((diagnostic) => formatDiagnostic(diagnostic, this.screen.colors)))) {
      this.screen.print(text);
    }
  }

  /** Names the build and shows its warnings, unless they are those last shown, as after planning again. */
  introduce({ title, warnings }: { readonly title: string; readonly warnings: readonly Diagnostic[] }): void {
    this.title = title;
    if (JSON.stringify(warnings) !== this.lastWarnings) this.diagnose(warnings);
    this.lastWarnings = JSON.stringify(warnings);
  }

  /** A line of smake's own, which -q leaves out. */
  say(text: string): void {
    if (!this.options.quiet) this.screen.print(`${this.screen.colors.bold("smake:")} ${text}`);
  }

  summarizeChecks(): void {
    if (this.checks === undefined) return;
    const { count, began } = this.checks;
    this.say(`made ${counted(count, "check")} in ${formatDuration(millisecondsSoFar() - began)}`);
    this.checks = undefined;
  }

  summarize(succeeded: boolean): void {
    this.hideBar();
    const { green, red, dim } = this.screen.colors;
    const title = printable(this.title);
    const counts = [...Object.values(PAST_TENSE), "cached", "kept", "left out", "failed", "to run"].flatMap((word) =>
      this.counts.has(word) ? `${this.counts.get(word)} ${word}` : [],
    );
    const detail = counts.length > 0 ? `: ${counts.join(", ")}` : "";
    const time = formatDuration(millisecondsSoFar() - this.began);
    const slow = this.slowest.map(({ job, milliseconds }) => `${printable(job.label)} ${formatDuration(milliseconds)}`);
    if (!succeeded) this.say(`${red("failed")} to ${this.deed[0]} ${title}${detail}`);
    else if (this.workBegan === undefined) this.say(`${title}: up to date`);
    else if (this.options.dryRun) this.say(`dry run of ${title}${detail}`);
    else
      this.say(
        `${green(this.deed[1])} ${title} in ${time}${detail}${slow.length > 0 ? dim(` (slowest: ${slow.join(", ")})`) : ""}`,
      );
  }

  private explain({ label }: Job, reason: string): void {
    if (this.options.explain) this.screen.print(printable(`${label}: ${reason}`));
  }

  private started(job: Job, reason: string): void {
    const now = millisecondsSoFar();
    if (!isAction(job) || !isBookkeeping(job)) this.running.set(job, now);
    this.explain(job, reason);
    if (isAction(job)) this.workBegan ??= now;
    else if (job.announcement) {
      this.say(printable(job.announcement));
      this.showBar();
    } else if (job.kind === "check")
      this.checks = { count: (this.checks?.count ?? 0) + 1, began: this.checks?.began ?? now };
  }

  private finished(event: Finished): void {
    const { job: action, outcome, output = "", problem } = event;
    const { screen, options, progress } = this;
    // A revised build tries a failed action again, and need not show the same failure twice.
    const isRepeat = this.failed.some(
      (old) => old.job.outputs[0] === action.outputs[0] && (old.output ?? "") === output,
    );
    if (outcome === "cancelled" || (outcome === "failed" && isRepeat)) return;
    if (event.reason) this.explain(action, event.reason);
    const { kind, rule } = action;
    const label = printable(action.label);
    const lines: string[] = [];
    // In a bare folder, each program that needs a broken source fails with that source's errors.
    const isShown =
      outcome === "failed" && this.failed.some((old) => (old.output ?? "") === output && old.problem === undefined);
    if (!isBookkeeping(action) || outcome === "failed") this.count(event);
    if (!isBookkeeping(action)) {
      const showsCommand =
        (options.verbose && outcome !== "cached" && outcome !== "kept") || (options.dryRun && !options.quiet);
      const showsStep = output !== "" || showsCommand || (!options.quiet && !screen.isLive);
      const step = `[${progress?.done ?? 0}/${progress?.total ?? 0}] ${["cached", "kept", "left out"].includes(outcome) ? outcome : kind} ${label}`;
      if (showsStep && outcome !== "failed") lines.push(screen.colors.dim(step));
      if (showsCommand) lines.push(commandText({ ...action, operands: event.operands ?? action.operands }));
    }
    if (output !== "" && !isShown) lines.push(...this.placed(output.replace(/\n$/, ""), resolve(rule.cwd)));
    if (outcome === "failed" && problem !== undefined) {
      const message = `cannot ${isBookkeeping(action) ? "write" : kind} ${label} in build '${rule.owner}': ${problem}`;
      lines.push(formatDiagnostic({ severity: "error", message }, screen.colors));
    }
    if (lines.length > 0) screen.print(lines.join("\n"));
    this.diagnose(event.diagnostics ?? []);
  }

  /** Editors follow these lines, which make prints too, to find the files that a message from elsewhere names. */
  private placed(output: string, folder: string): string[] {
    if (folder === this.options.startedIn) return [output];
    const { dim } = this.screen.colors;
    return [dim(`smake: Entering directory '${folder}'`), output, dim(`smake: Leaving directory '${folder}'`)];
  }

  private count(event: Finished): void {
    const { job, outcome, milliseconds } = event;
    const word = outcome === "ran" ? (PAST_TENSE[job.kind] ?? "") : outcome === "planned" ? "to run" : outcome;
    this.counts.set(word, (this.counts.get(word) ?? 0) + 1);
    this.done = { finishedJobs: this.done.finishedJobs + 1, finished: this.done.finished + milliseconds };
    if (outcome === "failed") this.failed.push(event);
    if (word === "compiled" && (milliseconds >= SLOW_MILLISECONDS || this.options.profiling)) {
      this.slowest = [...this.slowest, event].sort((a, b) => b.milliseconds - a.milliseconds).slice(0, 3);
    }
  }
}

function commandText(action: Action): string {
  const { tool, cwd } = action.rule;
  const launcher = (action.kind === "compile" && action.rule.launcher) || [];
  const command =
    tool[0] === "/bin/sh" ? (action.operands[0] ?? "") : quoteCommand([...launcher, ...commandLine(action)]);
  return cwd === "" ? command : `(cd ${quote(cwd)} && ${command})`;
}
