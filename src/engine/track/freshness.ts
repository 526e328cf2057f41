// Decides whether an action must run. The answer is the explanation, so `--explain` cannot disagree with the build.

import type { Action } from "../../action/action.ts";
import type { Rule } from "../../action/rule.ts";
import { PLACE_CONTEXT, TARGET_CONTEXT } from "../../action/rule.ts";
import { cached, memoized } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { ABSENT, type Fact, type FileTable, PRESENT } from "../../world/files.ts";
import { stateOfLibrary } from "./interfaces.ts";
import type { Context, FactGroup, Run } from "./run.ts";

export interface Staleness {
  readonly reason: string;
  /** The user is probably waiting for this one: it failed last time, or its own source was edited. */
  readonly urgent?: boolean;
}

/** Older journals lack these, which is no reason to run anything again. */
const LATER_CONTEXT: readonly string[] = [TARGET_CONTEXT, PLACE_CONTEXT];

const ruleDigests = new WeakMap<Rule, string>();

export function ruleDigest({ kind, rule }: Action): string {
  const { cwd, tool, flags, optionalInputs } = rule;
  return cached(ruleDigests, rule, () => digestOf(JSON.stringify([kind, cwd, tool, flags, optionalInputs])));
}

/** Working one out again costs less than keeping it, unless it is asked for often. */
export function digestOfCommand(action: Action): string {
  const text = "text" in action ? action.text : undefined;
  const optional = ("optional" in action && action.optional) || "";
  return digestOf(
    ruleDigest(action) + JSON.stringify([action.operands, action.inputs, action.outputs, text]) + optional,
  );
}

export const commandDigest: (action: Action) => string = memoized(digestOfCommand, new WeakMap());

/** Undefined if the action would be run as it last was. */
export function commandChange(
  action: Action,
  last: Pick<Run, "command" | "context">,
  digest: typeof commandDigest = commandDigest,
): string | undefined {
  // This comes first, since other flags may also make a tool's identity another.
  if (last.command !== digest(action)) return "the command changed";
  const context = action.rule.context ?? {};
  const altered = firstDifference(last.context, context) ?? firstDifference(context, last.context);
  return altered && `${altered} changed`;
}

/** Holds the verdicts on shared groups of facts. Make a new one whenever files may have changed. */
export class Judge {
  private readonly verdictOn = memoized(({ facts }: FactGroup) => this.firstChange(facts));

  constructor(private readonly files: FileTable) {}

  /** Undefined if the action's last run still stands. With `open`, only the inputs at those positions are looked at. */
  staleness(action: Action, last: Run | undefined, open?: readonly number[]): Staleness | undefined {
    if (last === undefined) return { reason: "not built before" };
    if (last.status === "failed" || (last.outputs[0]?.[1] === ABSENT && !action.mayFail))
      return { reason: "it failed last time", urgent: true };
    const altered = commandChange(action, last);
    if (altered) return { reason: altered };
    const edited = this.firstChange(open?.map((i) => last.inputs[i] as Fact) ?? last.inputs);
    if (edited) return { reason: edited, urgent: true };
    // Several links may write one map, so such a file need only be there.
    const isShared = ([path]: Fact): boolean => path !== action.outputs[0];
    const outputs =
      action.kind === "link" && action.mayWrite
        ? last.outputs.map((fact): Fact => (isShared(fact) ? [fact[0], PRESENT] : fact))
        : last.outputs;
    const broken = last.discovered.find(this.verdictOn);
    const reason = broken ? this.verdictOn(broken) : this.firstChange(outputs);
    if (reason) return { reason };
    return last.status === "unsure"
      ? { reason: "its inputs changed while it ran, or could not be tracked" }
      : undefined;
  }

  /** For a link that is not stale: why that is so although a shared library is another than it was. */
  whySpared(last: Run | undefined): string | undefined {
    const [path] = last?.inputs.find((fact) => stateOfLibrary(fact, this.files) === "same interface") ?? [];
    return path && `not linked, since the interface of ${path} is the same`;
  }

  /** Why the first of these facts that no longer holds does not. */
  firstChange(facts: readonly Fact[]): string | undefined {
    for (const fact of facts) {
      if (this.files.holds(fact)) continue;
      const [path, was] = fact;
      const library = stateOfLibrary(fact, this.files);
      if (library !== undefined && library !== "changed") continue;
      if (library && this.files.presence(path) !== ABSENT) return `the interface of ${path} changed`;
      if (was === ABSENT) return `${path} appeared`;
      return this.files.presence(path) === ABSENT ? `${path} is missing` : `${path} changed`;
    }
    return undefined;
  }
}

function firstDifference(one: Context, other: Context): string | undefined {
  for (const name in one)
    if (one[name] !== other[name] && (name in other || !LATER_CONTEXT.includes(name))) return name;
  return undefined;
}
