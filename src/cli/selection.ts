import { ifWritable } from "../base/atomic.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { STATE_FOLDER } from "../base/paths.ts";
import type { PlanContext } from "../plan/context.ts";
import { Lookups } from "../plan/lookups.ts";
import { type Choice, chooseAll } from "../plan/modes.ts";
import { type Plan, Planner } from "../plan/planner.ts";
import { Tuning } from "../plan/tuning.ts";
import { DEFAULT_MODE, type Target } from "../project/model.ts";
import { printable } from "../terminal/format.ts";
import type { Invocation, LoadedProject } from "./invocation.ts";
import { jobCount } from "./jobs.ts";

export interface Selection extends LoadedProject {
  readonly choices: readonly Choice[];
  readonly title: string;
  /** Those so far. Planning adds to them. */
  readonly warnings: Diagnostic[];
}

export interface Planned extends Selection {
  readonly plan: Plan;
  readonly context: PlanContext;
}

/** Reports the project's warnings even if the choice fails, since one of them is often the cause. */
export function select(
  { args, reporter }: Invocation,
  loaded: LoadedProject,
  pick: () => readonly Target[],
  mode: string = args.values.mode || DEFAULT_MODE,
): Selection {
  const warnings = [...loaded.project.warnings];
  try {
    const choices = chooseAll(pick(), mode, warnings);
    const names = choices.map(({ target }) => printable(target.name));
    const title =
      (names.length > 3 ? `${names.length} targets` : names.join(", ")) +
      (mode === DEFAULT_MODE ? "" : ` (${printable(mode)})`);
    return { ...loaded, choices, title, warnings };
  } catch (error) {
    reporter.diagnose(warnings);
    throw error;
  }
}

export function planContext(
  invocation: Invocation,
  { premises, warnings }: Selection,
  special: Partial<PlanContext>,
): PlanContext {
  const usual = {
    folder: STATE_FOLDER,
    purpose: "build",
    fast: false,
    jobs: jobCount(invocation),
    tuning: new Tuning(),
  } as const;
  return { ...usual, premises, lookups: new Lookups(premises), warnings, ...special };
}

export async function planSelection(
  invocation: Invocation,
  selection: Selection,
  special: Partial<PlanContext>,
): Promise<Planned> {
  const context = planContext(invocation, selection, special);
  const plan = await new Planner(selection.project, context).plan(selection.choices);
  if (!invocation.args.has("dry-run") && plan.goals.length > 0) ifWritable(() => context.lookups.save());
  return { ...selection, plan, context };
}
