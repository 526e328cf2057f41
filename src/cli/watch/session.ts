// The loop of watch mode. Builds run beside it, so that a save can reach one that is under way.
import { type Diagnostic, diagnosticsOf, explained } from "../../base/diagnostic.ts";
import { isInStateFolder } from "../../base/paths.ts";
import type { Project, Target } from "../../project/model.ts";
import { errorLines } from "../../terminal/frame.ts";
import { ChangeDetector } from "../../watch/changes.ts";
import { Builder } from "../builder.ts";
import type { Invocation } from "../invocation.ts";
import type { Planned } from "../selection.ts";
import { Dashboard } from "./dashboard.ts";
import { Launcher, type WatchedCommand } from "./launcher.ts";
import { LivePlan } from "./live-plan.ts";

export interface SessionOptions {
  readonly command: WatchedCommand;
  readonly pick: (project: Project) => Target[];
  readonly quit: () => void;
}

interface Outcome {
  readonly complete: boolean;
  /** Why it could not run at all. */
  readonly errors?: readonly Diagnostic[];
}

interface RunningBuild {
  readonly done: Promise<void>;
  outcome?: Outcome;
}

export class Session {
  readonly launcher: Launcher;
  private readonly invocation: Invocation;
  private readonly builder: Builder;
  private readonly live: LivePlan;
  private readonly dashboard: Dashboard;
  private readonly detector: ChangeDetector;
  /** Files that have changed and that no build has been told of. */
  private changed = new Set<string>();
  /** `replan` is for a change, such as a new file in a globbed folder, that matters only if the plan comes out otherwise. */
  private wanted: "nothing" | "replan" | "build" = "build";
  private build: RunningBuild | undefined;
  /** A build has ended without a summary, because another had to follow at once. */
  private isUnreported = false;
  private buildAgain = false;
  private hasRetried = false;
  /** A good build whose program has not been started yet. */
  private unlaunched: Planned | undefined;
  private lastWarnings = "";
  private wake: () => void = () => {};

  constructor(invocation: Invocation, { command, pick, quit }: SessionOptions) {
    const { files, args, reporter, screen, cancel } = invocation;
    this.invocation = invocation;
    this.builder = new Builder(invocation);
    this.live = new LivePlan(invocation, pick);
    const keys: Record<string, () => void> = {
      r: () => this.startOver(),
      m: () => this.startOver(true),
      c: () => screen.clear(),
      q: quit,
      "\x04": quit,
    };
    this.dashboard = new Dashboard(invocation, (key) => keys[key.toLowerCase()]?.());
    this.launcher = new Launcher(invocation, command, this.dashboard, () => this.wake());
    this.detector = new ChangeDetector(files, {
      poll: args.has("poll"),
      onChange: () => this.notice(),
      onWarning: (diagnostic) => reporter.diagnose([diagnostic]),
    });
    reporter.observers.push((event) => event.type === "started" && this.builder.engine.lookAhead(event.action));
    this.builder.onClash = () => {
      this.live.discard();
      this.wanted = "build";
      this.wake();
    };
    cancel.addEventListener("abort", () => this.wake());
  }

  async run(): Promise<void> {
    try {
      while (!this.invocation.cancel.aborted) {
        if (this.wanted !== "nothing") await this.respond();
        else if (this.build?.outcome) this.conclude(this.build.outcome);
        else if (!(await this.launch())) await this.idle();
      }
    } finally {
      this.detector.close();
      await Promise.all([this.build?.done, this.launcher.stop()]);
      this.dashboard.close();
    }
  }

  private idle(): Promise<void> | undefined {
    if (this.wanted !== "nothing" || this.build?.outcome || this.invocation.cancel.aborted) return undefined;
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private startOver(inNextMode = false): void {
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
    const changes = this.detector.take(
      (path) => this.build !== undefined && (outputs.has(path) || isInStateFolder(path)),
    );
    for (const path of changes.files) this.changed.add(path);
    const mustReplan = this.live.notice(changes);
    if (changes.files.size > 0) this.wanted = "build";
    else if (mustReplan && this.wanted === "nothing") this.wanted = "replan";
    this.wake();
  }

  private async respond(): Promise<void> {
    const { live, builder, dashboard } = this;
    const { reporter } = this.invocation;
    const wanted = this.wanted;
    this.wanted = "nothing";
    if (wanted === "replan") {
      const before = live.outline;
      await live.choose();
      await live.plan(builder);
      if (live.outline === before) return;
    }
    const changed = this.changed;
    this.changed = new Set();
    this.unlaunched = undefined;
    if (!this.isUnreported || reporter.failures.length > 0) reporter.begin();
    dashboard.set({ state: "building", tone: "yellow", errors: [] });
    await live.choose();
    reporter.title = live.selection?.title ?? reporter.title;
    const hasPrebuild = live.selection?.choices.some(({ prebuild }) => prebuild.length > 0) ?? false;
    if (hasPrebuild && this.build === undefined && !(await this.prebuild())) return;
    await live.plan(builder);
    this.showWarnings(live.selection?.warnings ?? []);
    const { planned } = live;
    if (this.build) this.buildAgain ||= !(planned && builder.engine.revise(planned.plan, changed)) || hasPrebuild;
    else if (planned) this.startBuild(planned);
    else this.fail(live.errors);
  }

  /** What the prebuild changes belongs to this build, and must not start another. */
  private async prebuild(): Promise<boolean> {
    const { live, detector } = this;
    let errors: readonly Diagnostic[] | undefined;
    await this.dashboard
      .giveWay(async () => live.selection && this.builder.prebuild(live.selection))
      .catch((error) => {
        errors = diagnosticsOf(error);
      });
    detector.sweep();
    live.notice(detector.take());
    this.wanted = "nothing";
    await live.choose();
    if (errors === undefined) return true;
    // Nothing is built, but a save to a source must still bring another try.
    await live.plan(this.builder);
    for (const action of live.planned?.plan.actions ?? []) this.builder.engine.lookAhead(action);
    this.fail(errors);
    return false;
  }

  private startBuild(planned: Planned): void {
    const build: RunningBuild = {
      done: this.builder.engine
        .build(planned.plan, this.invocation.cancel)
        .then(
          (complete) => ({ complete }),
          (error) => ({ complete: false, errors: explained(error).diagnostics }),
        )
        .then((outcome) => {
          build.outcome = outcome;
          this.wake();
        }),
    };
    this.build = build;
  }

  private conclude({ complete, errors: obstacles }: Outcome): void {
    const { builder, live, dashboard } = this;
    const { reporter } = this.invocation;
    this.isUnreported = true;
    // The outputs that failed jobs removed are the build's doing too.
    this.invocation.files.refreshAll(true);
    this.notice();
    this.build = undefined;
    dashboard.lastBuildMilliseconds = reporter.barState.elapsed;
    this.detector.sweep();
    this.notice();
    if (this.buildAgain) this.wanted = "build";
    this.buildAgain = false;
    if (this.wanted === "build") return;
    if (obstacles || live.planned === undefined) {
      this.fail(obstacles ?? live.errors);
      return;
    }
    // A file that was first heard of during the build may have been saved meanwhile. One more pass settles that.
    this.hasRetried = complete && !this.hasRetried && !builder.engine.isUpToDate(live.planned.plan);
    if (this.hasRetried) {
      this.wanted = "build";
      return;
    }

    const status = builder.report(live.planned, complete);
    if (status === 0) this.unlaunched = live.planned;
    const errors = [...live.errors.map(oneLine), ...reporter.failures.flatMap(errorLines)];
    dashboard.set(status === 0 ? { state: "ready", tone: "green" } : { state: "failed", tone: "red", errors });
    this.sayWatching();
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
    this.invocation.reporter.diagnose(errors);
    this.dashboard.set({ state: "failed", tone: "red", errors: errors.map(oneLine) });
    this.sayWatching();
  }

  private sayWatching(): void {
    this.isUnreported = false;
    if (!this.invocation.screen.isLive) this.invocation.reporter.say("watching for changes");
  }

  private showWarnings(warnings: readonly Diagnostic[]): void {
    const text = JSON.stringify(warnings);
    if (text !== this.lastWarnings) this.invocation.reporter.diagnose(warnings);
    this.lastWarnings = text;
  }
}

function oneLine({ place, message }: Diagnostic): string {
  return place ? `${place.file}:${place.line}:${place.column}: ${message}` : message;
}
