// `smake fetch` and `smake update`, which build nothing.

import { badInput } from "../base/diagnostic.ts";
import { suggestion } from "../base/suggest.ts";
import { Workspace } from "../plan/workspace.ts";
import { Libraries } from "../requires/libraries.ts";
import { readLock } from "../requires/lock-file.ts";
import type { Invocation, LoadedProject } from "./invocation.ts";
import { withPlanContext } from "./steps/context.ts";

/** Fetches all that the project and the projects that it depends on require. `finish` runs before smake.lock is written. */
export async function fetchRequired(
  invocation: Invocation,
  loaded: LoadedProject,
  isMoved: (name: string) => boolean,
  finish?: (libraries: Libraries) => void,
): Promise<Libraries> {
  const warnings = [...loaded.project.warnings];
  const fetching = withPlanContext(invocation, loaded, warnings, async (context) => {
    const projects = await new Workspace(loaded.project, context).localProjects();
    const libraries = new Libraries(loaded.project, context, isMoved);
    for (const project of projects) await libraries.fetchFor(project, true);
    finish?.(libraries);
    libraries.pins.save(!context.outside.dryRun);
    return libraries;
  });
  return fetching.finally(() => {
    invocation.reporter.hideBar();
    invocation.reporter.diagnose(warnings);
  });
}

export async function fetchAll(invocation: Invocation): Promise<number> {
  if (invocation.request.words.length > 0)
    throw badInput("'fetch' takes no name", "it fetches all that the project requires");
  const { names } = await fetchRequired(invocation, await invocation.load(), () => false);
  if (!invocation.request.dryRun)
    invocation.reporter.say(names.length === 0 ? "this project requires nothing" : `in place: ${names.join(", ")}`);
  return 0;
}

export async function update(invocation: Invocation): Promise<number> {
  const { words, dryRun } = invocation.request;
  const loaded = await invocation.load();
  const known = new Set([...(loaded.project.requires?.keys() ?? []), ...readLock("", loaded.world).keys()]);
  const unknown = words.find((name) => !known.has(name));
  if (unknown !== undefined)
    throw badInput(`the project does not require '${unknown}'`, suggestion(unknown, known, "libraries"));
  const { pins } = await fetchRequired(invocation, loaded, (name) => words.length === 0 || words.includes(name));
  for (const [name, from, to] of pins.moves())
    invocation.reporter.say(`${name}: ${from ? `${from.slice(0, 12)} → ` : "pinned at "}${to.slice(0, 12)}`);
  if (pins.moves().length === 0 && !dryRun) invocation.reporter.say("no pin has moved");
  return 0;
}
