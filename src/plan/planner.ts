// Turns chosen targets into the actions that build them.
import { type Action, commandLine } from "../action/action.ts";
import type { BuiltGoal } from "../action/built-goal.ts";
import { badInput, type Diagnostic, diagnosticsOf, SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import type { Build, Project } from "../project/model.ts";
import { copyAction } from "./actions/publish.ts";
import { type BuildInProject, type PlanContext, reachable, type Unit } from "./context.ts";
import type { Goal } from "./goals.ts";
import { targetPath } from "./layout.ts";
import { qualifiedName, settingsOf } from "./settings.ts";
import { planUnit } from "./unit.ts";
import { buildNamed, Workspace } from "./workspace.ts";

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
}

export class Planner {
  private readonly workspace: Workspace;
  private readonly units = new Map<string, Promise<Unit>>();

  constructor(
    private readonly project: Project,
    private readonly context: PlanContext,
  ) {
    this.workspace = new Workspace(project, context);
  }

  async plan(wanted: readonly Goal[]): Promise<Plan> {
    const goals: PlannedGoal[] = [];
    const errors = new Set<Diagnostic>();
    for (const goal of wanted) {
      try {
        goals.push(await this.planGoal(goal));
      } catch (error) {
        for (const diagnostic of diagnosticsOf(error)) errors.add(diagnostic);
      }
    }
    const units = reachable(goals.map(({ unit }) => unit)).reverse();
    const copies = goals.flatMap(({ built, unit }) =>
      unit.result ? [copyAction(unit.settings.owner, unit.result, built.path)] : [],
    );
    return {
      goals,
      actions: mergeActions(units, copies),
      folders: units.map(({ settings }) => settings.folder),
      errors: [...errors],
    };
  }

  async planGoal(goal: Goal): Promise<PlannedGoal> {
    const { target, mode } = goal;
    if (target.errors.length > 0) throw new SmakeError(target.errors);
    const unit = await this.unit(buildNamed(this.project, goal.build as Item), goal.variant, []);
    const isProgram = unit.result !== undefined && unit.settings.type === "executable";
    const built: BuiltGoal = {
      target: target.name,
      mode,
      path: targetPath(target.name),
      isProgram,
      postbuild: goal.needsProgram && !isProgram ? [] : goal.postbuild,
      wrapsProgram: goal.needsProgram,
    };
    return { built, goal, unit };
  }

  private unit(entry: BuildInProject, variant: string, trail: readonly BuildInProject[]): Promise<Unit> {
    const key = JSON.stringify([entry.project.folder, entry.build.name, variant]);
    const unit = this.units.get(key) ?? this.planWithNeeds(entry, variant, [...trail, entry]);
    this.units.set(key, unit);
    return unit;
  }

  private async planWithNeeds(entry: BuildInProject, variant: string, trail: readonly BuildInProject[]): Promise<Unit> {
    if (entry.build.errors.length > 0) throw new SmakeError(entry.build.errors);
    const needs = new Set<Unit>();
    for (const item of [...entry.build.dependencies, ...entry.build.follows]) {
      for (const needed of await this.workspace.resolve(entry.project, item)) {
        refuseCycle(trail, needed.build, item);
        const unit = await this.unit(needed, variant, trail);
        needs.add(entry.build.follows.includes(item) ? { ...unit, isOnlyFirst: true } : unit);
      }
    }
    const settings = await settingsOf(entry, variant, await this.workspace.needsPic(entry.build), this.context);
    return planUnit(settings, [...needs], this.context);
  }
}

function refuseCycle(trail: readonly BuildInProject[], needed: Build, item: Item): void {
  const start = trail.findIndex(({ build }) => build === needed);
  if (start === -1) return;
  const names = [...trail.slice(start), trail[start] as BuildInProject].map(qualifiedName).join(" → ");
  throw badInput(`dependencies form a cycle: ${names}`, "move what they share into a build of its own", item.at());
}

/** The units' actions with one for each output. A target's own copy, in `copies`, wins over any other. */
function mergeActions(units: readonly Unit[], copies: readonly Action[]): Action[] {
  const makers = new Map(copies.map((copy) => [copy.outputs[0], copy]));
  const actions: Action[] = [];
  for (const unit of units) {
    for (const action of unit.actions) {
      const output = action.outputs.find((path) => makers.has(path));
      const rival = output === undefined ? undefined : makers.get(output);
      if (rival === undefined) {
        for (const path of action.outputs) makers.set(path, action);
        actions.push(action);
      } else if (copies.includes(rival) && !actions.includes(rival) && rival.inputs[0] === action.inputs[0]) {
        actions.push(rival);
      } else if (!isSameWork(action, rival)) {
        const message = `builds '${rival.rule.owner}' and '${action.rule.owner}' both write ${output}, in different ways`;
        throw badInput(message, "give each an output of its own", unit.settings.build.at());
      }
    }
  }
  return [...actions, ...copies.filter((copy) => !actions.includes(copy))];
}

export function isSameWork(a: Action, b: Action): boolean {
  if (a.rule.kind !== b.rule.kind) return false;
  const work = (action: Action): string =>
    [...commandLine(action), action.text].join("\0").replace(/PATH=\S+:"\$PATH"; /g, "");
  return a.rule.kind === "copy" || work(a) === work(b);
}
