// Turns chosen targets into the actions that build them.
import { type Action, commandLine } from "../base/action.ts";
import { badInput, type Diagnostic, diagnosticsOf, SmakeError } from "../base/diagnostic.ts";
import type { Goal } from "../base/goal.ts";
import type { Build, Item, Project } from "../project/model.ts";
import { type PlanContext, reachable, type Site, type Unit } from "./context.ts";
import { targetPath } from "./layout.ts";
import type { Choice } from "./modes.ts";
import { copyAction } from "./publish.ts";
import { qualifiedName, settingsOf } from "./settings.ts";
import { planUnit } from "./unit.ts";
import { buildNamed, Workspace } from "./workspace.ts";

export interface PlannedGoal {
  readonly goal: Goal;
  readonly choice: Choice;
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
  private readonly project: Project;
  private readonly context: PlanContext;
  private readonly workspace: Workspace;
  private readonly units = new Map<string, Promise<Unit>>();

  constructor(project: Project, context: PlanContext) {
    this.project = project;
    this.context = context;
    this.workspace = new Workspace(project, context);
  }

  async plan(choices: readonly Choice[]): Promise<Plan> {
    const goals: PlannedGoal[] = [];
    const errors = new Set<Diagnostic>();
    for (const choice of choices) {
      try {
        goals.push(await this.planGoal(choice));
      } catch (error) {
        for (const diagnostic of diagnosticsOf(error)) errors.add(diagnostic);
      }
    }
    const units = reachable(goals.map(({ unit }) => unit)).reverse();
    const copies = goals.flatMap(({ goal, unit }) =>
      unit.result ? [copyAction(unit.settings.owner, unit.result, goal.path)] : [],
    );
    return {
      goals,
      actions: mergeActions(units, copies),
      folders: units.map(({ settings }) => settings.folder),
      errors: [...errors],
    };
  }

  async planGoal(choice: Choice): Promise<PlannedGoal> {
    const { target, mode } = choice;
    if (target.errors.length > 0) throw new SmakeError(target.errors);
    const unit = await this.unit(buildNamed(this.project, choice.build as Item), choice.variant, []);
    const isProgram = unit.result !== undefined && unit.settings.type === "executable";
    const goal: Goal = {
      target: target.name,
      mode,
      path: targetPath(target.name),
      isProgram,
      isTest: target.test !== undefined,
      postbuild: choice.needsProgram && !isProgram ? [] : choice.postbuild,
    };
    return { goal, choice, unit };
  }

  private unit(site: Site, variant: string, trail: readonly Site[]): Promise<Unit> {
    const key = JSON.stringify([site.project.folder, site.build.name, variant]);
    const unit = this.units.get(key) ?? this.planWithNeeds(site, variant, [...trail, site]);
    this.units.set(key, unit);
    return unit;
  }

  private async planWithNeeds(site: Site, variant: string, trail: readonly Site[]): Promise<Unit> {
    if (site.build.errors.length > 0) throw new SmakeError(site.build.errors);
    const needs = new Set<Unit>();
    for (const item of [...site.build.dependencies, ...site.build.follows]) {
      for (const needed of await this.workspace.resolve(site.project, item)) {
        refuseCycle(trail, needed.build, item);
        const unit = await this.unit(needed, variant, trail);
        needs.add(site.build.follows.includes(item) ? { ...unit, isOnlyFirst: true } : unit);
      }
    }
    const settings = await settingsOf(site, variant, await this.workspace.needsPic(site.build), this.context);
    return planUnit(settings, [...needs], this.context);
  }
}

function refuseCycle(trail: readonly Site[], needed: Build, item: Item): void {
  const start = trail.findIndex(({ build }) => build === needed);
  if (start === -1) return;
  const names = [...trail.slice(start), trail[start] as Site].map(qualifiedName).join(" → ");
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
