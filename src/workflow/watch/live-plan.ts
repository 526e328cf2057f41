// The plan that watch mode keeps in memory, and makes again only when its premises no longer hold.

import { type Diagnostic, explained } from "../../base/diagnostic.ts";
import { commandDigest } from "../../engine/track/freshness.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import type { Changes } from "../../watch/changes.ts";
import { commandsAgree, type Ran } from "../../world/premise.ts";
import { World } from "../../world/world.ts";
import { type Invocation, loader } from "../invocation.ts";
import { type FreshPlan, type Planned, plan } from "../steps/plan.ts";
import { type Selection, select } from "../steps/select.ts";

export class LivePlan {
  /** For the next build. It reads the project anew whenever the plan has been dropped. */
  invocation: Invocation;
  /** Undefined while the project is broken. */
  planned: FreshPlan | undefined;
  errors: readonly Diagnostic[] = [];
  outputs: ReadonlySet<string> = new Set();
  private world: World;
  private mode: string;
  private ownModes: readonly string[] = [];
  private isOutdated = true;

  constructor(invocation: Invocation) {
    this.invocation = invocation;
    this.world = new World(invocation.files);
    this.mode = invocation.request.mode || DEFAULT_MODE;
  }

  /** Returns whether the plan has to be made again. */
  notice({ files, touched, kindChanged }: Changes): boolean {
    this.isOutdated ||= !(kindChanged ? this.world.hold() : this.world.holdDespite([...files, ...touched]));
    return this.isOutdated;
  }

  discard(): void {
    this.isOutdated = true;
  }

  /** Goes through the project's own modes, or if it has none, through the built-in ones that need no other tool. */
  nextMode(): void {
    const modes = this.ownModes.length > 1 ? this.ownModes : [DEFAULT_MODE, ...VARIANT_FLAGS.keys()];
    this.mode = modes[(modes.indexOf(this.mode) + 1) % modes.length] as string;
    this.discard();
  }

  /** Drops the project and the plan if their premises no longer hold. */
  async check(): Promise<void> {
    const { files, location } = this.invocation;
    const ran: Ran = new Map();
    if (!this.isOutdated && (await commandsAgree(this.world.all(), ran))) return;
    const request = { ...this.invocation.request, mode: this.mode };
    this.world = new World(files, ran);
    this.invocation = { ...this.invocation, request, load: loader(request, location, this.world) };
    this.planned = undefined;
    this.isOutdated = false;
  }

  async plan(selection: Selection): Promise<Planned> {
    this.ownModes = [...new Set(selection.goals.flatMap(({ target }) => [...target.modes.keys()]))];
    this.planned = await plan(this.invocation, selection);
    this.errors = this.planned.fresh.plan.errors;
    const { work, fresh } = this.planned;
    this.outputs = new Set([...work.actions.flatMap(({ outputs }) => outputs), ...fresh.plan.idleOutputs]);
    return this.planned;
  }

  /** The plan for the files as they are now, or undefined with the reason in `errors`. No prebuild is run. */
  async current(): Promise<Planned | undefined> {
    await this.check();
    try {
      return this.planned ?? (await this.plan(await select(this.invocation, await this.invocation.load())));
    } catch (error) {
      this.errors = explained(error).diagnostics;
      return undefined;
    }
  }

  /** Equal for two plans that do the same. */
  get signature(): string {
    const { actions = [], goals = [] } = this.planned?.fresh.plan ?? {};
    const rules = new Set(actions.map(({ rule }) => rule));
    const runs = goals.map(({ built, goal }) => [built, goal.prebuild, goal.target.test]);
    return JSON.stringify([actions.map(commandDigest), [...rules].map(({ context }) => context), runs, this.errors]);
  }
}
