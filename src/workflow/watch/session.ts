// The loop of watch mode. Each round is a build, which goes on listening so that a save can reach it under way.

import { isAction } from "../../action/events.ts";
import { attempt } from "../../base/attempt.ts";
import { badInput, type Diagnostic, diagnosticsOf, EXIT_FAILED, explained, SmakeError } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import type { BuildOptions, Engine } from "../../engine/engine.ts";
import { isDebuggerMode } from "../../launch/debugger.ts";
import { giveMemoryBack } from "../../process/self.ts";
import { errorLines } from "../../terminal/frame.ts";
import { ChangeDetector } from "../../watch/changes.ts";
import { build, type Steps } from "../build.ts";
import type { Invocation } from "../invocation.ts";
import { engineOf } from "../steps/context.ts";
import { buildOptions, report } from "../steps/execute.ts";
import type { FreshPlan, Planned } from "../steps/plan.ts";
import { prebuild } from "../steps/prebuild.ts";
import { type Selection, select } from "../steps/select.ts";
import { Dashboard } from "./dashboard.ts";
import { Launcher } from "./launcher.ts";
import { LivePlan } from "./live-plan.ts";

const REST_MILLISECONDS = 3000;
const ROOT_MILLISECONDS = 500;

export class Session {
  readonly launcher: Launcher;
  private readonly invocation: Invocation;
  private readonly engine: Engine;
  private readonly options: BuildOptions;
  private readonly live: LivePlan;
  private readonly dashboard: Dashboard;
  private readonly detector: ChangeDetector;
  /** Files that have changed and that no build has been told of. */
  private changed = new Set<string>();
  /** `replan` is for a change, such as a new file in a globbed folder, that matters only if the plan comes out otherwise. */
  private wanted: "nothing" | "replan" | "build" = "build";
  private isExecuting = false;
  /** A build has ended without a summary, because another had to follow at once. */
  private isUnreported = false;
  private hasRetried = false;
  /** The user has asked for the next round with a key. */
  private isAsked = false;
  /** A good build whose program has not been started yet. */
  private unlaunched: FreshPlan | undefined;
  private restTimer: NodeJS.Timeout | undefined;
  private wake: () => void = () => {};

  /** The plan is kept in memory, and each round is begun by a change, so no receipt is of use. */
  private readonly steps: Steps = {
    receipt: async () => undefined,
    storedPlan: async (_, afterPrebuild) => {
      if (afterPrebuild) return (await this.live.current()) ?? Promise.reject(new SmakeError(this.live.errors));
      return this.live.planned?.summary.hasPrebuild ? undefined : this.live.planned;
    },
    prebuild: (_, selection) => this.prebuild(selection),
    plan: (_, selection) => this.live.plan(selection),
    execute: async (_, planned) => this.conclude(await this.execute(planned)),
    launch: async () => {
      this.unlaunched = this.live.planned;
      return 0;
    },
  };

  constructor(invocation: Invocation, quit: () => void) {
    const { files, request, reporter, screen, cancel } = invocation;
    this.invocation = invocation;
    this.live = new LivePlan(invocation);
    this.engine = engineOf(invocation);
    this.options = buildOptions(invocation, () => {
      this.live.discard();
      this.wanted = "build";
      this.wake();
    });
    const keys: Record<string, () => void> = {
      r: () => this.startOver(),
      m: () => this.startOver(true),
      c: () => screen.clear(),
      q: quit,
      "\x04": quit,
    };
    this.dashboard = new Dashboard(invocation, (key) => keys[key.toLowerCase()]?.());
    this.launcher = new Launcher(invocation, this.dashboard, () => this.wake());
    this.detector = new ChangeDetector(files, {
      // People set this variable where the file system raises no events.
      poll: request.poll || /^(1|true)$/i.test(process.env.CHOKIDAR_USEPOLLING ?? ""),
      onChange: () => this.notice(),
      onWarning: (diagnostic) => reporter.diagnose([diagnostic]),
    });
    reporter.observers.push(
      (event) => event.type === "started" && isAction(event.job) && this.engine.lookAhead(event.job),
    );
    cancel.addEventListener("abort", () => this.wake());
  }

  async run(): Promise<void> {
    const rootTimer = setInterval(() => this.followRoot(), ROOT_MILLISECONDS).unref();
    try {
      await this.refuseBadCall();
      while (!this.invocation.cancel.aborted) {
        if (await this.beginRound()) {
          await this.live.check();
          await build(this.live.invocation, this.steps).catch((error) => this.fail(explained(error).diagnostics));
          if (this.unlaunched === undefined) await this.launcher.withdrawReports();
        } else if (!(await this.launch())) await this.idle();
      }
    } finally {
      clearInterval(rootTimer);
      this.detector.close();
      await this.launcher.stop();
      this.dashboard.close();
    }
  }

  /** A project file that is broken is no reason to stop, but an unknown target or a folder without sources is. */
  private async refuseBadCall(): Promise<void> {
    await this.live.check();
    const { load, location } = this.live.invocation;
    const loaded = await load().catch((error) => (location.file === undefined ? Promise.reject(error) : undefined));
    const selection = loaded && (await select(this.live.invocation, loaded));
    const tests = selection?.verb === "test" ? selection.goals : [];
    if (tests.some(({ mode, needsProgram }) => isDebuggerMode({ mode, wrapsProgram: needsProgram })))
      throw badInput("tests cannot be watched under a debugger", "leave out --watch, or use -m debug");
  }

  /** The project's folder may go and come back, as when git switches branches. smake then still stands in the old one. */
  private followRoot(): void {
    const { root } = this.invocation.location;
    const [named, current] = [statOf(root), statOf(".")];
    if (this.isExecuting || !named?.isDirectory() || (named.ino === current?.ino && named.dev === current.dev)) return;
    attempt(() => process.chdir(root));
    this.detector.restart();
    this.startOver();
  }

  private idle(): Promise<void> | undefined {
    if (this.wanted !== "nothing" || this.invocation.cancel.aborted) return undefined;
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private startOver(inNextMode = false): void {
    this.isAsked = true;
    if (inNextMode) this.live.nextMode();
    else this.live.discard();
    this.launcher.forget();
    this.detector.sweep();
    this.wanted = "build";
    this.notice();
  }

  /** What a build writes while it runs is its own doing. */
  private notice(): void {
    const { outputs } = this.live;
    const changes = this.detector.take((path) => this.isExecuting && (outputs.has(path) || isInStateFolder(path)));
    for (const path of changes.files) this.changed.add(path);
    const mustReplan = this.live.notice(changes);
    if (changes.files.size > 0) this.wanted = "build";
    else if (mustReplan && this.wanted === "nothing") this.wanted = "replan";
    this.wake();
  }

  /** Returns whether a build is wanted, and if so shows that it has begun. */
  private async beginRound(): Promise<boolean> {
    const { live, wanted } = this;
    const { reporter } = this.invocation;
    this.wanted = "nothing";
    if (wanted === "nothing") return false;
    if (wanted === "build" && !this.isAsked && (await this.isOthersDoing())) {
      // A new source may have come in the same moment.
      if (this.wanted === "nothing") this.wanted = "replan";
      return false;
    }
    this.isAsked = false;
    this.launcher.spareDebugger();
    if (wanted === "replan") {
      const before = live.signature;
      await live.current();
      if (live.signature === before) return false;
    }
    this.unlaunched = undefined;
    if (!this.isExecuting) this.changed.clear();
    if (!this.isUnreported || reporter.failures.length > 0) reporter.begin();
    this.dashboard.set({ state: "building", tone: "yellow", errors: [] });
    return true;
  }

  /** Whether all that has changed is what another smake has generated. Two that answered each other would never stop. */
  private async isOthersDoing(): Promise<boolean> {
    const { live, engine, options } = this;
    const paths = [...this.changed];
    const isOnlyOutputs = paths.length > 0 && paths.every((path) => live.outputs.has(path) && !isInStateFolder(path));
    if (this.isExecuting || this.isUnreported || !live.planned || !isOnlyOutputs) return false;
    const isOthers = await engine
      .areGenerated(paths, live.planned.work, options, this.invocation.cancel)
      .catch(() => false);
    if (isOthers) for (const path of paths) this.changed.delete(path);
    return isOthers;
  }

  /** What the prebuild changes belongs to this build, and must not start another. */
  private async prebuild(selection: Selection): Promise<boolean> {
    if (selection.goals.every((goal) => goal.prebuild.length === 0)) return false;
    const absorb = (): void => {
      this.detector.sweep();
      this.live.notice(this.detector.take());
      this.wanted = "nothing";
    };
    try {
      return await this.dashboard.giveWay(() => prebuild(this.invocation, selection)).finally(absorb);
    } catch (error) {
      // Nothing is built, but a save to a source must still bring another try.
      for (const action of (await this.live.current())?.work.actions ?? []) this.engine.lookAhead(action);
      throw error;
    }
  }

  /** Hands each change to the running engine. One that it cannot take in brings another round. */
  private async execute({ work }: Planned): Promise<boolean> {
    const { files, cancel } = this.invocation;
    const building = this.engine.build(work, this.options, cancel);
    let [hasEnded, again] = [false, false];
    const end = (): void => {
      hasEnded = true;
      this.wake();
    };
    building.then(end, end);
    this.isExecuting = true;
    while (!hasEnded && !cancel.aborted) {
      if (await this.beginRound()) {
        const changed = this.changed;
        this.changed = new Set();
        const planned = await this.live.current();
        again ||= !(planned && this.engine.revise(planned.work, changed)) || planned.summary.hasPrebuild;
      } else if (!hasEnded) await this.idle();
    }
    return building.finally(() => {
      this.isUnreported = true;
      // The outputs that failed jobs removed are the build's doing too.
      files.refreshAll(true);
      this.notice();
      this.isExecuting = false;
      this.detector.sweep();
      this.notice();
      if (again) this.wanted = "build";
    });
  }

  /** Reports the build, unless another follows at once. Returns 0 if it is to be launched. */
  private conclude(complete: boolean): number {
    const { engine, dashboard } = this;
    const { planned } = this.live;
    const { reporter, cancel } = this.invocation;
    dashboard.lastBuildMilliseconds = reporter.barState.elapsed;
    if (this.wanted === "build" || cancel.aborted) return EXIT_FAILED;
    if (planned === undefined) throw new SmakeError(this.live.errors);
    // A file that was first heard of during the build may have been saved meanwhile. One more pass makes sure.
    this.hasRetried = complete && !this.hasRetried && !engine.isUpToDate(planned.work);
    if (this.hasRetried) {
      this.wanted = "build";
      return EXIT_FAILED;
    }
    const status = report(this.invocation, planned, complete);
    this.options.store?.close();
    const errors = [...this.live.errors.map(oneLine), ...reporter.failures.flatMap(errorLines)];
    dashboard.set(status === 0 ? { state: "ready", tone: "green" } : { state: "failed", tone: "red", errors });
    this.sayWatching();
    return status;
  }

  /** Returns whether it did anything. */
  private async launch(): Promise<boolean> {
    const planned = this.unlaunched;
    if (planned === undefined) return false;
    this.unlaunched = undefined;
    try {
      if (await this.launcher.update(planned)) return true;
    } catch (error) {
      this.fail(diagnosticsOf(error));
      return true;
    }
    this.unlaunched = planned;
    return false;
  }

  private fail(errors: readonly Diagnostic[]): void {
    if (this.invocation.cancel.aborted) return;
    if (this.live.planned === undefined) this.live.errors = errors;
    this.invocation.reporter.diagnose(errors);
    this.dashboard.set({ state: "failed", tone: "red", errors: errors.map(oneLine) });
    this.sayWatching();
  }

  private sayWatching(): void {
    this.isUnreported = false;
    clearTimeout(this.restTimer);
    this.restTimer = setTimeout(() => this.isExecuting || giveMemoryBack(), REST_MILLISECONDS).unref();
    if (!this.invocation.screen.isLive) this.invocation.reporter.say("watching for changes");
  }
}

function oneLine({ place, message }: Diagnostic): string {
  return place ? `${place.file}:${place.line}:${place.column}: ${message}` : message;
}
