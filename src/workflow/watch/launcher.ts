// What watch mode does after a good build: keeps one copy of the program running, or runs the tests.

import { diagnosticsOf } from "../../base/diagnostic.ts";
import { linkNeighbours } from "../../launch/own-path.ts";
import { Sequence } from "../../launch/sequence.ts";
import { isLibrary, reachable } from "../../plan/context.ts";
import type { Plan } from "../../plan/planner.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { isSharedLibrary } from "../../source/languages.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary } from "../request.ts";
import { announce, asBuilt, commandsFor, programFolder } from "../steps/launch.ts";
import type { FreshPlan } from "../steps/plan.ts";
import type { Dashboard } from "./dashboard.ts";

const SIGNAL_LAG_MILLISECONDS = 100;

interface Activity {
  readonly isDebugging: () => boolean;
  readonly stop: () => Promise<unknown>;
}

export class Launcher {
  private isRunning = false;
  /** Until when a Ctrl-C that ended the program may still be on its way to smake. */
  private interruptDueUntil = 0;
  private wasInterrupted = false;
  private activity: Activity | undefined;
  /** What was last started: the commands, and the bytes of all that they may run. */
  private signature: string | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly dashboard: Dashboard,
    private readonly onEnd: () => void,
  ) {}

  /** Whether a Ctrl-C that smake has just got was meant for the program. The program's end may be heard of first. */
  claimsInterrupt(): boolean {
    const claims = this.isRunning || (!this.wasInterrupted && performance.now() < this.interruptDueUntil);
    this.wasInterrupted = true;
    return claims;
  }

  /** smake's lines would land on a debugger's prompt, so they wait until it has ended. */
  spareDebugger(): void {
    if (this.isRunning && this.invocation.screen.isLive && this.activity?.isDebugging()) this.invocation.screen.hold();
    else this.invocation.screen.release();
  }

  /** Makes the next `update` start the program even if it is the same. */
  forget(): void {
    this.signature = undefined;
  }

  /** After a round that has built nothing to test. The next good one runs the tests again, even if they are the same. */
  async withdrawReports(): Promise<void> {
    const { request, cancel } = this.invocation;
    if (request.verb !== "test" || (!request.junit && request.mode !== "coverage") || cancel.aborted) return;
    await this.stop();
    this.forget();
    await (await import("../steps/test.ts")).withdrawReports(this.invocation);
  }

  /** False if the restart has to wait for a debugger to end. */
  async update({ summary: planned, fresh }: FreshPlan): Promise<boolean> {
    const { invocation } = this;
    const summary = asBuilt(planned);
    const { verb, goals } = summary;
    const commands = verb === "test" ? [] : goals.flatMap((goal) => commandsFor(goal, verb, invocation.request));
    const signature = this.signatureOf(fresh.plan, commands);
    if (signature === this.signature) return true;
    if (this.isRunning && this.activity?.isDebugging()) return false;
    await this.stop();
    if (invocation.cancel.aborted) return true;
    this.signature = signature;
    if (commands.length > 0) linkNeighbours(goals);
    if (verb === "test") this.activity = await this.startTests(summary);
    else if (commands.length > 0) this.activity = this.startProgram(commands);
    return true;
  }

  async stop(): Promise<void> {
    await this.activity?.stop();
    this.activity = undefined;
  }

  private signatureOf(plan: Plan, commands: readonly string[]): string {
    const roots = plan.goals.map(({ unit }) => unit);
    // What is linked into a program shows in the program's own bytes.
    const separate = reachable(roots).filter(
      (unit) => roots.includes(unit) || !isLibrary(unit) || unit.settings.type === "shared",
    );
    const outside = plan.actions
      .flatMap(({ kind, rule }) => (kind === "link" ? (rule.optionalInputs ?? []) : []))
      .filter(isSharedLibrary);
    const files = [...separate.flatMap(({ result, objects }) => result ?? objects), ...outside];
    const tests = plan.goals.map(({ goal }) => goal.target.test);
    return JSON.stringify([commands, tests, files.map((path) => this.invocation.files.digest(path))]);
  }

  private startProgram(commands: readonly string[]): Activity {
    const { invocation, dashboard } = this;
    let program: Sequence | undefined;
    this.isRunning = true;
    this.wasInterrupted = false;
    const lent = dashboard.giveWay(() => {
      program = new Sequence(commands, {
        cwd: programFolder(invocation),
        onStart: (line) => announce(invocation, line),
      });
      return program.ended;
    });
    const over = lent.then((status) => {
      this.isRunning = false;
      invocation.screen.release();
      this.interruptDueUntil = performance.now() + SIGNAL_LAG_MILLISECONDS;
      if (status !== 0) {
        invocation.reporter.say(`the program ended with ${describeStatus(status)}; still watching`);
        dashboard.note(describeStatus(status));
      }
      this.onEnd();
    });
    return { isDebugging: () => program?.isDebugging ?? false, stop: () => Promise.all([program?.stop(), over]) };
  }

  private async startTests(summary: Summary): Promise<Activity> {
    const { launchTests } = await import("../steps/test.ts");
    const controller = new AbortController();
    const over = launchTests(this.invocation, summary, controller.signal).then(
      (status) => status !== 0 && !controller.signal.aborted && this.dashboard.note("tests failed"),
      (error) => this.invocation.reporter.diagnose(diagnosticsOf(error)),
    );
    const stop = (): Promise<unknown> => {
      controller.abort();
      return over;
    };
    return { isDebugging: () => false, stop };
  }
}
