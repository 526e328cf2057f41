// Finds the files that a build must not see, since they are generated only under conditions that do not hold now.
// What a postlink writes is no such file: it is a product, and users keep it while they build something else.

import { groupBy } from "../base/collections.ts";
import { fromRoot } from "../base/paths.ts";
import { partsOf } from "../project/layers.ts";
import type { ConditionalPart, Project, Target } from "../project/model.ts";
import { isHeader } from "../source/languages.ts";
import type { Unit } from "./context.ts";

export function idleOutputsOf(units: readonly Unit[], targets: readonly Target[]): string[] {
  const paths = new Set<string>();
  for (const [project, itsUnits] of groupBy(units, ({ settings }) => settings.project)) {
    const planned = itsUnits.map(({ settings }) => settings.build.name);
    const modes = project.folder === "" ? targets.flatMap((target) => [...target.modes.values()]) : [];
    const ofModes = modes.flatMap(({ build }) => build?.text ?? []);
    const names = [
      ...switchedOff(project),
      ...generatedFor(planned, project),
      ...generatedFor(ofModes, project).filter(isHeader),
    ];
    for (const name of names) paths.add(fromRoot(project.folder, name));
  }
  // A file that the plan names as an input is wanted under every condition.
  const actions = paths.size > 0 ? units.flatMap((unit) => unit.actions) : [];
  for (const { inputs, outputs } of actions) for (const path of [...inputs, ...outputs]) paths.delete(path);
  return [...paths];
}

function outputsOfParts(parts: readonly ConditionalPart[]): string[] {
  return parts.flatMap(({ generators }) => generators.flatMap(({ outputs }) => outputs.map(({ text }) => text)));
}

/** What no build generates with the options as they are. */
function switchedOff({ builds }: Project): string[] {
  const parts = [...builds.values()].flatMap(partsOf);
  const possible = new Set(outputsOfParts(parts));
  return outputsOfParts(parts.flatMap((part) => part.conditionalParts)).filter((name) => !possible.has(name));
}

/** What these builds and their dependencies generate under any condition. */
function generatedFor(names: readonly string[], { builds }: Project): string[] {
  const [reached, parts]: [Set<string>, ConditionalPart[]] = [new Set(names), []];
  for (const name of reached) {
    const build = builds.get(name);
    for (const part of build ? [build, ...build.conditionalParts] : []) {
      parts.push(part);
      for (const { text } of part.dependencies) reached.add(text);
    }
  }
  return outputsOfParts(parts);
}
