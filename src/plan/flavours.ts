// Decides with which toolchain each build is planned.

import { implied } from "../base/item.ts";
import { type Flavour, ownFlavour, toolchainOf } from "../configure/resolve.ts";
import { partsOf } from "../project/layers.ts";
import type { BuildInProject } from "../project/lookup.ts";
import type { Build } from "../project/model.ts";
import { generatingUsers, useByGenerators } from "../project/tools.ts";
import { findSpec, HOST_NAME } from "../toolchain/choose/spec.ts";
import type { PlacedBuild, PlanContext } from "./context.ts";
import type { Goal } from "./goals.ts";
import { typeOf } from "./settings.ts";

/** A library goes with whatever links it. A program has its own toolchain, or the host's if a generator runs it. */
export async function flavourOfDependency(
  needed: BuildInProject,
  user: PlacedBuild,
  flavour: Flavour,
  context: PlanContext,
): Promise<Flavour> {
  const { project, build } = needed;
  if (typeOf(build) !== "executable" || partsOf(build).every(({ sources }) => sources.length === 0)) return flavour;
  const own = build.toolchain && !flavour.isForBuildMachine ? ownFlavour(project, build, flavour, context) : flavour;
  return (await mustRunHere(needed, [user.build], own, context)) ? forBuildMachine(flavour, context) : own;
}

/** A target that is only there for generators is built as they need it, and not a second time. */
export async function flavourOfGoal(entry: BuildInProject, goal: Goal, context: PlanContext): Promise<Flavour> {
  const { project, build } = entry;
  const own = ownFlavour(project, build, goal, context);
  const users =
    typeOf(build) !== "executable" || goal.target.test || goal.target.install ? [] : generatingUsers(project, build);
  return (await mustRunHere(entry, users, own, context)) ? forBuildMachine(own, context) : own;
}

async function mustRunHere(
  { project, build }: BuildInProject,
  users: readonly Build[],
  flavour: Flavour,
  context: PlanContext,
): Promise<boolean> {
  const uses = users.flatMap((user) => useByGenerators(user, build, project) ?? []);
  if (uses.length === 0 || !(await toolchainOf(build, project, flavour, context)).isForeign) return false;
  // A script may run it without naming it, but hardly if the project file itself has it built for somewhere else.
  const isMeantForElsewhere =
    build.toolchain !== undefined || (flavour.toolchain === undefined && build.compiler !== undefined);
  return (
    uses.includes("run") || build.toolchain?.text === HOST_NAME || (uses.includes("unnamed") && !isMeantForElsewhere)
  );
}

export function forBuildMachine({ mode, variant }: Flavour, { world }: PlanContext): Flavour {
  return { mode, variant, toolchain: findSpec(implied(HOST_NAME), new Map(), world), isForBuildMachine: true };
}
