// Keeps a compile_commands.json that smake has written as current as the plan.

import { existsSync } from "node:fs";
import { groupBy } from "../../base/collections.ts";
import { within } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { editUserFile, ifWritable } from "../../base/write.ts";
import { compilationDatabase, entriesIn, entryOf, sourceCompiles } from "../../export/compdb.ts";
import { type PlanContext, reachable } from "../../plan/context.ts";
import { type Plan, Planner } from "../../plan/planner.ts";
import { DATABASE } from "../../project/locate.ts";
import type { Selection } from "./select.ts";

/** The same goals with each source compiled as it is: in no batch, and with no precompiled header. */
export async function plainPlan(plan: Plan, { project, goals }: Selection, context: PlanContext): Promise<Plan> {
  const isPlain =
    !context.fast &&
    reachable(plan.goals.map(({ unit }) => unit)).every(
      ({ settings: { build } }) => !build.pch && typeof build.unity !== "number",
    );
  return isPlain ? plan : new Planner(project, { ...context, purpose: "index", fast: false, warnings: [] }).plan(goals);
}

/** The planned sources get the plan's commands. The entries of other builds stay, as long as their files do. */
export async function refreshDatabase(built: Plan, selection: Selection, context: PlanContext): Promise<void> {
  const before = readText(DATABASE);
  const old = entriesIn(before);
  if (old === undefined) return;
  const plan = await plainPlan(built, selection, context);
  const fresh = groupBy(sourceCompiles(plan.actions).map(entryOf), ({ file }) => file);
  // A build's folders for other modes and toolchains have the same name up to an "@".
  const buildOf = (path: string): string => path.replace(/(?<=[^/])@[^/]*(?=\/obj\/|$)/, "").replace(/\/obj\/.*/s, "");
  const planned = new Set(plan.folders.map((folder) => buildOf(within(process.cwd(), folder))));
  const hasMoved = !old.some(({ directory }) => directory === process.cwd());
  const replaced = new Set<string>();
  const kept = old.flatMap((entry) => {
    if (!fresh.has(entry.file))
      return hasMoved || planned.has(buildOf(entry.output)) || !existsSync(entry.file) ? [] : entry;
    return replaced.size < replaced.add(entry.file).size ? (fresh.get(entry.file) ?? []) : [];
  });
  const added = [...fresh].flatMap(([file, entries]) => (replaced.has(file) ? [] : entries));
  const text = compilationDatabase([...kept, ...added]);
  if (text !== before) ifWritable(() => editUserFile(DATABASE, text));
}
