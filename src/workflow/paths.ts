// Where each target's result is for this mode and toolchain. Nothing is built or fetched, and no dependency is looked at.

import { resolve } from "node:path";
import { diagnosticsOf, SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { flavourOfGoal } from "../plan/flavours.ts";
import type { Goal } from "../plan/goals.ts";
import { resultPath } from "../plan/layout.ts";
import { placeBuild } from "../plan/settings.ts";
import { buildNamed } from "../project/lookup.ts";
import type { Invocation, LoadedProject } from "./invocation.ts";
import { withPlanContext } from "./steps/context.ts";

/** Absolute. Undefined for a build that links nothing. */
export function resultPaths(
  invocation: Invocation,
  loaded: LoadedProject,
  goals: readonly Goal[],
): Promise<(string | SmakeError | undefined)[]> {
  return withPlanContext(invocation, loaded, [], async (usual) => {
    const context = { ...usual, fast: invocation.request.fast };
    const pathOf = async (goal: Goal): Promise<string | undefined> => {
      const entry = buildNamed(loaded.project, goal.build as Item);
      if (goal.target.errors.length + entry.build.errors.length > 0)
        throw new SmakeError([...goal.target.errors, ...entry.build.errors]);
      const placed = await placeBuild(entry, await flavourOfGoal(entry, goal, context), context);
      const { products, sources, generators, dependencies, publicIdirs } = placed.build;
      const hasCode =
        sources.length + generators.length > 0 ||
        (placed.type !== "static" && dependencies.length > 0 && publicIdirs.length === 0);
      if (products.length > 0) return resolve(products.at(-1)?.text ?? "");
      return placed.type !== "objects" && hasCode ? resolve(resultPath(placed)) : undefined;
    };
    const paths: (string | SmakeError | undefined)[] = [];
    for (const goal of goals) paths.push(await pathOf(goal).catch((error) => new SmakeError(diagnosticsOf(error))));
    return paths;
  });
}
