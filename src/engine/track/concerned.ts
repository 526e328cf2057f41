// Picks the actions that a drift concerns, so that the work after an edit grows with the edit and not with the project.

import type { Action } from "../../action/action.ts";
import { graphOf } from "../../action/graph.ts";
import { memoized } from "../../base/collections.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import type { Drift } from "../store/drift.ts";
import type { Journal } from "../store/journal.ts";
import { commandChange, digestOfCommand } from "./freshness.ts";

/** A plan's actions by their positions. */
export interface WorkIndex {
  /** Each one's first output. */
  readonly names: readonly string[];
  readonly actionAt: (position: number) => Action;
  readonly waitingFor: (position: number) => readonly number[];
}

export interface Concerned {
  readonly drift: Drift;
  readonly actions: readonly Action[];
  /** What has changed, and what these actions write. No other action rests on any of it. */
  readonly paths: ReadonlySet<string>;
  readonly openInputs: OpenInputs;
}

/**
 * The positions of those of an action's input facts that may have changed, or undefined if any may. A link has thousands of
 * objects that only smake writes, and for which the receipt vouches.
 */
export type OpenInputs = (action: Action) => readonly number[] | undefined;

export function indexOf(actions: readonly Action[]): WorkIndex {
  const { given } = graphOf(actions);
  return {
    names: actions.map(({ outputs }) => outputs[0]),
    actionAt: (i) => actions[i] as Action,
    waitingFor: (i) => given[i]?.neededBy.map(({ position }) => position) ?? [],
  };
}

/** With `isSamePlan`, the commands are known to be those of the receipt's build. */
export function concernedBy(drift: Drift, index: WorkIndex, isSamePlan: boolean, { past }: Journal): Concerned {
  const { names, actionAt, waitingFor } = index;
  const [chosen, paths] = [new Set<number>(), new Set(drift.changed)];
  for (let i = 0; !isSamePlan && i < names.length; i++) {
    const last = past.commandOf(names[i] as string);
    if (last === undefined || commandChange(actionAt(i), last, digestOfCommand)) chosen.add(i);
  }
  // An action may have read an output that it does not wait for, so this goes on until no further one is found.
  for (let size = -1; size !== chosen.size; ) {
    for (const i of chosen) for (const next of waitingFor(i)) chosen.add(next);
    for (const path of drift.expect([...chosen].flatMap((i) => actionAt(i).outputs))) paths.add(path);
    size = chosen.size;
    const isUntouched = past.untouched(drift.receipt.runs, paths);
    for (let i = 0; i < names.length; i++) if (!isUntouched(names[i] as string)) chosen.add(i);
  }
  const positions = [...chosen].sort((a, b) => a - b);
  const isVerified = (i: number): boolean =>
    isSamePlan && past.numbers.get(names[i] as string) === drift.receipt.runs[i];
  const verified = new Set(positions.filter(isVerified).map(actionAt));
  const openInputs = memoized((action: Action) =>
    verified.has(action) ? positionsOfOpen(action, paths, past) : undefined,
  );
  return { drift, actions: positions.map(actionAt), paths, openInputs };
}

function positionsOfOpen({ inputs, rule }: Action, changed: ReadonlySet<string>, past: Journal["past"]): number[] {
  const positions: number[] = [];
  inputs.concat(rule.optionalInputs ?? []).forEach((path, i) => {
    if (changed.has(path) || !isOwnObject(path, past)) positions.push(i);
  });
  return positions;
}

/** Under the project's lock nobody but smake writes such a file. */
export function isOwnObject(path: string, past: Journal["past"]): boolean {
  return path.endsWith(".o") && isInStateFolder(path) && past.numbers.has(path);
}
