// Turns chosen targets into the actions that build them.

import { basename } from "node:path";
import { type Action, commandLine } from "../action/action.ts";
import type { BuiltGoal } from "../action/built-goal.ts";
import { uniqueBy } from "../base/collections.ts";
import { badInput, type Diagnostic, diagnosticsOf, SmakeError, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { buildNamed } from "../project/lookup.ts";
import type { Project } from "../project/model.ts";
import { copiesOf, withResultsIn } from "./actions/publish.ts";
import { type PlanContext, reachable, type Unit } from "./context.ts";
import { flavourOfGoal } from "./flavours.ts";
import type { Goal } from "./goals.ts";
import { idleOutputsOf } from "./idle-outputs.ts";
import { resultFolder, resultTargetPath, targetPath } from "./layout.ts";
import { UnitGraph } from "./unit-graph.ts";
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
  /** The folder from which the results are run. */
  readonly resultFolder: string;
  /** What generators would write if other conditions held. */
  readonly idleOutputs: readonly string[];
  /** Why some targets are left out. */
  readonly errors: readonly Diagnostic[];
  /** The exit status that they call for. */
  readonly status: number;
}

export class Planner {
  private units: UnitGraph;

  constructor(
    private readonly project: Project,
    private readonly context: PlanContext,
  ) {
    this.units = new UnitGraph(new Workspace(project, context), context);
  }

  async plan(wanted: readonly Goal[]): Promise<Plan> {
    const { cxxLibrary } = this.context;
    const wasLibcxx = cxxLibrary?.isLibcxx;
    const plan = await this.planOnce(wanted);
    if (cxxLibrary?.isLibcxx === wasLibcxx) return plan;
    this.units = new UnitGraph(new Workspace(this.project, this.context), this.context);
    return this.planOnce(wanted);
  }

  private async planOnce(wanted: readonly Goal[]): Promise<Plan> {
    const goals: PlannedGoal[] = [];
    const errors = new Set<Diagnostic>();
    let status = 0;
    const started: (() => Promise<PlannedGoal>)[] = [];
    for (const goal of wanted) started.push(await this.start(goal).catch((error) => () => Promise.reject(error)));
    for (const [i, finish] of started.entries()) {
      try {
        goals.push(await finish());
      } catch (error) {
        const { target, mayFail } = wanted[i] as Goal;
        if (mayFail) {
          this.context.warnings.push(warning(`passing over '${target.name}': ${diagnosticsOf(error)[0]?.message}`));
          continue;
        }
        for (const diagnostic of diagnosticsOf(error)) errors.add(diagnostic);
        status = Math.max(status, (error as SmakeError).status);
      }
    }
    const units = reachable(goals.map(({ unit }) => unit)).reverse();
    const wantedCopies = goals.flatMap(({ built, unit }) => copiesOf(unit, built.path));
    const copies = uniqueBy(wantedCopies, ({ outputs }) => outputs[0]);
    const runsFrom = resultFolder(goals[0]?.goal.mode ?? "", this.context);
    return {
      goals,
      actions: withResultsIn(runsFrom, excusingExtras(mergeActions(units, copies), goals), units),
      resultFolder: runsFrom,
      idleOutputs: idleOutputsOf(
        units,
        goals.map(({ goal }) => goal.target),
      ),
      folders: units.map(({ settings }) => settings.folder),
      errors: [...errors],
      status,
    };
  }

  async planGoal(goal: Goal): Promise<PlannedGoal> {
    return (await this.start(goal))();
  }

  private async start(goal: Goal): Promise<() => Promise<PlannedGoal>> {
    if (goal.target.errors.length > 0) throw new SmakeError(goal.target.errors);
    const entry = buildNamed(this.project, goal.build as Item);
    const finish = await this.units.start(entry, await flavourOfGoal(entry, goal, this.context));
    return async () => {
      const unit = await finish();
      const mistakes = goal.mayFail
        ? unit.actions.flatMap((action) => (action.kind === "order" ? action.assumes.errors : []))
        : [];
      if (mistakes.length > 0) throw new SmakeError(mistakes);
      return this.describe(goal, unit);
    };
  }

  private async describe(goal: Goal, unit: Unit): Promise<PlannedGoal> {
    const { target, mode } = goal;
    const isProgram = unit.result !== undefined && unit.settings.type === "executable";
    const path = isProgram ? resultTargetPath(target.name, unit.settings) : targetPath(target.name);
    const { toolchain } = unit.settings;
    const runner = isProgram ? await toolchain.runner() : undefined;
    const built: BuiltGoal = {
      target: target.name,
      mode,
      path,
      ownPath: unit.result === undefined ? path : `${resultFolder(mode, this.context)}/${basename(path)}`,
      isProgram,
      ...(goal.mayFail && { mayFail: true }),
      postbuild: goal.needsProgram && !isProgram ? [] : goal.postbuild,
      wrapsProgram: goal.needsProgram,
      ...(runner && { runner: { ...runner, platform: toolchain.platform.triple, isForeign: toolchain.isForeign } }),
    };
    return { built, goal, unit };
  }
}

function excusingExtras(actions: Action[], goals: readonly PlannedGoal[]): Action[] {
  const extras = new Set(goals.flatMap(({ goal, unit }) => (goal.mayFail ? unit.settings.owner : [])));
  const mayFail = ({ kind, rule }: Action): boolean => (kind === "link" || kind === "copy") && extras.has(rule.owner);
  return extras.size === 0
    ? actions
    : actions.map((action) => (mayFail(action) ? { ...action, mayFail: true } : action));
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
  if (a.kind !== b.kind) return false;
  const work = (action: Action): string =>
    [...commandLine(action), "text" in action ? action.text : ""]
      .join("\n")
      .replace(/^export ASAN_OPTIONS=\S+; |PATH=\S+:"\$PATH"; /gm, "");
  return a.kind === "copy" || work(a) === work(b);
}
