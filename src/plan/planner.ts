// Turns chosen targets into the actions that build them.

import { type Action, commandLine } from "../action/action.ts";
import type { BuiltGoal } from "../action/built-goal.ts";
import { badInput, type Diagnostic, diagnosticsOf, SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { folderOf } from "../base/paths.ts";
import { buildNamed } from "../project/lookup.ts";
import type { Project } from "../project/model.ts";
import { copiesOf } from "./actions/publish.ts";
import { type PlanContext, reachable, type Unit } from "./context.ts";
import { flavourOfGoal } from "./flavours.ts";
import type { Goal } from "./goals.ts";
import { ownPath, resultTargetPath, targetPath, targetsFolder } from "./layout.ts";
import { Units } from "./units.ts";
import { Workspace } from "./workspace.ts";

export interface PlannedGoal {
  readonly built: BuiltGoal;
  readonly goal: Goal;
  readonly unit: Unit;
}

export interface Plan {
  readonly goals: readonly PlannedGoal[];
  readonly actions: readonly Action[];
  /** The output folders of the planned builds. Nothing in them is wanted unless an action makes it. */
  readonly folders: readonly string[];
  /** Why some targets are left out. */
  readonly errors: readonly Diagnostic[];
  /** The exit status that they call for. */
  readonly status: number;
}

export class Planner {
  private units: Units;

  constructor(
    private readonly project: Project,
    private readonly context: PlanContext,
  ) {
    this.units = new Units(new Workspace(project, context), context);
  }

  async plan(wanted: readonly Goal[]): Promise<Plan> {
    const { cxxLibrary } = this.context;
    const wasLibcxx = cxxLibrary?.isLibcxx;
    const plan = await this.planOnce(wanted);
    if (cxxLibrary?.isLibcxx === wasLibcxx) return plan;
    this.units = new Units(new Workspace(this.project, this.context), this.context);
    return this.planOnce(wanted);
  }

  private async planOnce(wanted: readonly Goal[]): Promise<Plan> {
    const goals: PlannedGoal[] = [];
    const errors = new Set<Diagnostic>();
    let status = 0;
    for (const goal of wanted) {
      try {
        goals.push(await this.planGoal(goal));
      } catch (error) {
        for (const diagnostic of diagnosticsOf(error)) errors.add(diagnostic);
        status = Math.max(status, (error as SmakeError).status);
      }
    }
    const units = reachable(goals.map(({ unit }) => unit)).reverse();
    const copies = [
      ...new Map(
        goals.flatMap(({ built, unit }) => copiesOf(unit, built.path)).map((copy) => [copy.outputs[0], copy]),
      ).values(),
    ];
    const withOwnPath = (action: Action): Action => {
      const [path] = action.outputs;
      if (action.rule.kind !== "copy" || folderOf(path) !== targetsFolder()) return action;
      return { ...action, outputs: [path, ownPath(path, goals[0]?.goal.mode ?? "", this.context)] };
    };
    return {
      goals,
      actions: mergeActions(units, copies).map(withOwnPath),
      folders: units.map(({ settings }) => settings.folder),
      errors: [...errors],
      status,
    };
  }

  async planGoal(goal: Goal): Promise<PlannedGoal> {
    const { target, mode } = goal;
    if (target.errors.length > 0) throw new SmakeError(target.errors);
    const entry = buildNamed(this.project, goal.build as Item);
    const unit = await this.units.plan(entry, await flavourOfGoal(entry, goal, this.context));
    const isProgram = unit.result !== undefined && unit.settings.type === "executable";
    const path = isProgram ? resultTargetPath(target.name, unit.settings) : targetPath(target.name);
    const { toolchain } = unit.settings;
    const runner = isProgram ? await toolchain.runner() : undefined;
    const built: BuiltGoal = {
      target: target.name,
      mode,
      path,
      ownPath: unit.result === undefined ? path : ownPath(path, mode, this.context),
      isProgram,
      postbuild: goal.needsProgram && !isProgram ? [] : goal.postbuild,
      wrapsProgram: goal.needsProgram,
      ...(runner && { runner: { ...runner, platform: toolchain.platform.triple, isForeign: toolchain.isForeign } }),
    };
    return { built, goal, unit };
  }
}

/** The units' actions with one for each output. A target's own copy, in `copies`, wins over any other. */
function mergeActions(units: readonly Unit[], copies: readonly Action[]): Action[] {
  const makers = new Map(copies.map((copy) => [copy.outputs[0], copy]));
  const [actions, unplaced]: [Action[], Set<Action>] = [[], new Set(copies)];
  for (const unit of units) {
    for (const action of unit.actions) {
      const output = action.outputs.find((path) => makers.has(path));
      const rival = output === undefined ? undefined : makers.get(output);
      if (rival === undefined) {
        for (const path of action.outputs) makers.set(path, action);
        actions.push(action);
      } else if (rival.inputs[0] === action.inputs[0] && unplaced.delete(rival)) {
        actions.push(rival);
      } else if (!isSameWork(action, rival)) {
        const message = `builds '${rival.rule.owner}' and '${action.rule.owner}' both write ${output}, in different ways`;
        throw badInput(message, "give each an output of its own", unit.settings.build.at());
      }
    }
  }
  return actions.concat([...unplaced]);
}

export function isSameWork(a: Action, b: Action): boolean {
  if (a.rule.kind !== b.rule.kind) return false;
  const work = (action: Action): string =>
    [...commandLine(action), action.text].join("\n").replace(/^export ASAN_OPTIONS=\S+; |PATH=\S+:"\$PATH"; /gm, "");
  return a.rule.kind === "copy" || work(a) === work(b);
}
