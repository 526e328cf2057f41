// The plan that watch mode keeps in memory, and makes again only when its premises no longer hold.
import { type Diagnostic, diagnosticsOf, SmakeError } from "../../base/diagnostic.ts";
import { Premises } from "../../base/premises.ts";
import { commandDigest } from "../../engine/freshness.ts";
import { VARIANT_FLAGS } from "../../plan/modes.ts";
import { DEFAULT_MODE, type Project, type Target } from "../../project/model.ts";
import type { Changes } from "../../watch/changes.ts";
import type { Builder } from "../builder.ts";
import { type Invocation, readProject } from "../invocation.ts";
import { type Planned, type Selection, select } from "../selection.ts";

export class LivePlan {
  /** Undefined while the project is broken. */
  planned: Planned | undefined;
  /** Undefined while the project file itself is. */
  selection: Selection | undefined;
  errors: readonly Diagnostic[] = [];
  outputs: ReadonlySet<string> = new Set();
  private readonly invocation: Invocation;
  private readonly pick: (project: Project) => Target[];
  private premises: Premises;
  private mode: string;
  private isOutdated = true;
  private isFirst = true;

  constructor(invocation: Invocation, pick: (project: Project) => Target[]) {
    this.invocation = invocation;
    this.pick = pick;
    this.premises = new Premises(invocation.files);
    this.mode = invocation.args.values.mode || DEFAULT_MODE;
  }

  /** Returns whether the plan has to be made again. */
  notice({ files, touched, kindChanged }: Changes): boolean {
    this.isOutdated ||= !(kindChanged ? this.premises.hold() : this.premises.holdDespite([...files, ...touched]));
    return this.isOutdated;
  }

  discard(): void {
    this.isOutdated = true;
  }

  /** Goes through the project's own modes, or if it has none, through the built-in ones that need no other tool. */
  nextMode(): void {
    const own = new Set(this.selection?.choices.flatMap(({ target }) => [...target.modes.keys()]));
    const modes = own.size > 1 ? [...own] : [DEFAULT_MODE, ...VARIANT_FLAGS.keys()];
    this.mode = modes[(modes.indexOf(this.mode) + 1) % modes.length] as string;
    this.discard();
  }

  /** Reads the project again if need be. A project that is broken is no reason to stop, but a bad call is. */
  async choose(): Promise<void> {
    if (!this.isOutdated && this.premises.consultations().length === 0) return;
    const { invocation } = this;
    const premises = new Premises(invocation.files);
    if (!this.isOutdated && (await premises.repeatAlike(this.premises.consultations()))) return;
    this.premises = premises;
    this.planned = this.selection = undefined;
    this.isOutdated = false;
    let mayBeBadCall = invocation.location.file === undefined;
    try {
      const loaded = await readProject(invocation, premises);
      mayBeBadCall = true;
      this.selection = select(invocation, loaded, () => this.pick(loaded.project), this.mode);
    } catch (error) {
      if (this.isFirst && mayBeBadCall) throw error;
      this.errors = diagnosticsOf(error);
    }
    this.isFirst = false;
  }

  async plan(builder: Builder): Promise<void> {
    if (this.planned || this.selection === undefined) return;
    try {
      const planned = await builder.planQuietly(this.selection);
      if (planned.plan.goals.length === 0) throw new SmakeError(planned.plan.errors);
      this.planned = planned;
      this.errors = planned.plan.errors;
      this.outputs = new Set(planned.plan.actions.flatMap(({ outputs }) => outputs));
    } catch (error) {
      this.errors = diagnosticsOf(error);
    }
  }

  /** Equal for two plans that do the same. */
  get outline(): string {
    const { actions = [], goals = [] } = this.planned?.plan ?? {};
    const rules = new Set(actions.map(({ rule }) => rule));
    const runs = goals.map(({ goal, choice }) => [goal, choice.prebuild, choice.target.test]);
    return JSON.stringify([actions.map(commandDigest), [...rules].map(({ context }) => context), runs, this.errors]);
  }
}
