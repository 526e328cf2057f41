// The way from a project to built files, which every command that builds goes: prebuild, plan, execute.
import { setTimeout as delay } from "node:timers/promises";
import { ifWritable } from "../base/atomic.ts";
import { EXIT_FAILED, SmakeError } from "../base/diagnostic.ts";
import { fillCommands } from "../base/placeholders.ts";
import { TICK_MILLISECONDS } from "../base/stamp.ts";
import type { Engine } from "../engine/engine.ts";
import { targetPath } from "../plan/layout.ts";
import { Tuning } from "../plan/tuning.ts";
import { reportEnd } from "./build-end.ts";
import type { Invocation } from "./invocation.ts";
import { newEngine } from "./new-engine.ts";
import { type Planned, planSelection, type Selection } from "./selection.ts";
import { runCommands } from "./user-commands.ts";

export class Builder {
  readonly engine: Engine;
  /** Called when a failure turns out to be a batch's fault, and a new plan would avoid it. */
  onClash: () => void = () => {};
  private readonly invocation: Invocation;
  private readonly tuning = new Tuning();

  constructor(invocation: Invocation) {
    this.invocation = invocation;
    this.engine = newEngine(invocation, (action, output) => {
      const isClash = this.tuning.excuses(action, output);
      if (isClash) this.onClash();
      return isClash;
    });
  }

  /** Returns whether there was anything to run. */
  async prebuild({ choices }: Selection): Promise<boolean> {
    // Several targets often share one, and once is enough.
    const scripts = new Map(
      choices.map(({ target, prebuild }) => [
        JSON.stringify(fillCommands(prebuild, targetPath(target.name))),
        target.name,
      ]),
    );
    scripts.delete("[]");
    for (const [script, name] of scripts) {
      const status = await runCommands(this.invocation, `the prebuild of '${name}'`, JSON.parse(script));
      if (status !== 0) throw new SmakeError([], status > 128 ? status : EXIT_FAILED);
    }
    if (scripts.size === 0) return false;
    // What it wrote must not look as if it were saved during the first compile.
    await delay(TICK_MILLISECONDS + 1);
    this.invocation.files.expireAll();
    return true;
  }

  /** Plans with the bar moving, and reports what is wrong. Throws if no target is left to build. */
  async plan(selection: Selection): Promise<Planned> {
    const { reporter, cancel } = this.invocation;
    reporter.title = selection.title;
    reporter.showBar();
    const planned = await this.planQuietly(selection).finally(
      () => cancel.aborted || reporter.diagnose(selection.warnings),
    );
    cancel.throwIfAborted();
    if (planned.plan.goals.length === 0) throw new SmakeError(planned.plan.errors);
    return planned;
  }

  planQuietly(selection: Selection): Promise<Planned> {
    return planSelection(this.invocation, selection, { fast: this.invocation.args.has("fast"), tuning: this.tuning });
  }

  /** Builds, planning again whenever a batch has to be taken apart. Returns the plan that was last followed. */
  async execute(first: Planned): Promise<{ planned: Planned; complete: boolean }> {
    const { args, reporter, cancel } = this.invocation;
    let planned = first;
    let revisions = Promise.resolve();
    let isBehind = true;
    let complete = false;
    this.onClash = () => {
      revisions = revisions.then(async () => {
        planned = { ...(await this.planQuietly({ ...first, warnings: [] })), warnings: first.warnings };
        if (reporter.failures.length === 0 || args.has("keep-going")) {
          isBehind = !this.engine.revise(planned.plan, new Set());
        }
      });
    };
    while (isBehind && !cancel.aborted) {
      isBehind = false;
      complete = await this.engine.build(planned.plan, cancel);
      await revisions;
    }
    return { planned, complete };
  }

  /** Sums up a build that has ended, and returns its exit status. */
  report({ plan }: Planned, complete: boolean): number {
    const { args, reporter } = this.invocation;
    if (!args.has("dry-run")) ifWritable(() => this.tuning.conclude(complete));
    if (plan.errors.length > 0) reporter.title = plan.goals.map(({ goal }) => goal.target).join(", ");
    return reportEnd(this.invocation, this.engine, complete, plan.errors);
  }

  /** The whole way, for a command that has nothing to do in between. */
  async build(selection: Selection): Promise<{ planned: Planned; status: number }> {
    await this.prebuild(selection);
    const { planned, complete } = await this.execute(await this.plan(selection));
    return { planned, status: this.report(planned, complete) };
  }
}
