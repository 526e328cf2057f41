// Decides whether an action must run. The answer is the explanation, so `--explain` cannot disagree with the build.
import type { Action, Rule } from "../../action/action.ts";
import { digestOf } from "../../base/digest.ts";
import { ABSENT, type Fact, type FileTable, PRESENT } from "../../world/files.ts";
import type { Context, FactGroup, Run } from "./run.ts";

export interface Staleness {
  readonly reason: string;
  /** The user is probably waiting for this one: it failed last time, or its own source was edited. */
  readonly urgent?: boolean;
}

const ruleDigests = new WeakMap<Rule, string>();
const commandDigests = new WeakMap<Action, string>();

export function ruleDigest(rule: Rule): string {
  let digest = ruleDigests.get(rule);
  if (digest === undefined) {
    digest = digestOf(JSON.stringify([rule.kind, rule.cwd, rule.tool, rule.flags, rule.optionalInputs]));
    ruleDigests.set(rule, digest);
  }
  return digest;
}

/** Working one out again costs less than keeping it, unless it is asked for often. */
export function digestOfCommand({ rule, operands, inputs, outputs, text, optional }: Action): string {
  return digestOf(ruleDigest(rule) + JSON.stringify([operands, inputs, outputs, text]) + (optional ?? ""));
}

export function commandDigest(action: Action): string {
  const digest = commandDigests.get(action) ?? digestOfCommand(action);
  commandDigests.set(action, digest);
  return digest;
}

/** Undefined if the action would be run as it last was. */
export function commandChange(
  action: Action,
  last: Pick<Run, "command" | "context">,
  digest: typeof commandDigest = commandDigest,
): string | undefined {
  const context = action.rule.context ?? {};
  const altered = firstDifference(last.context, context) ?? firstDifference(context, last.context);
  if (altered !== undefined) return `${altered} changed`;
  return last.command === digest(action) ? undefined : "the command changed";
}

/** Holds the verdicts on shared groups of facts. Make a new one whenever files may have changed. */
export class Judge {
  private readonly verdicts = new Map<FactGroup, string | null>();

  constructor(private readonly files: FileTable) {}

  /** Undefined if the action's last run still stands. */
  staleness(action: Action, last: Run | undefined): Staleness | undefined {
    if (last === undefined) return { reason: "not built before" };
    if (last.status === "failed") return { reason: "it failed last time", urgent: true };
    const altered = commandChange(action, last);
    if (altered) return { reason: altered };
    const edited = this.firstChange(last.inputs);
    if (edited) return { reason: edited, urgent: true };
    // Several links may write one map, so such a file need only be there.
    const isShared = ([path]: Fact): boolean => action.rule.kind === "link" && path !== action.outputs[0];
    const outputs = action.mayWrite
      ? last.outputs.map((fact): Fact => (isShared(fact) ? [fact[0], PRESENT] : fact))
      : last.outputs;
    const reason = this.firstChangeIn(last.discovered) ?? this.firstChange(outputs);
    if (reason) return { reason };
    return last.status === "unsure"
      ? { reason: "its inputs changed while it ran, or could not be tracked" }
      : undefined;
  }

  private firstChangeIn(groups: readonly FactGroup[]): string | undefined {
    for (const group of groups) {
      let verdict = this.verdicts.get(group);
      if (verdict === undefined) {
        verdict = this.firstChange(group.facts) ?? null;
        this.verdicts.set(group, verdict);
      }
      if (verdict !== null) return verdict;
    }
    return undefined;
  }

  private firstChange(facts: readonly Fact[]): string | undefined {
    for (const fact of facts) {
      if (this.files.holds(fact)) continue;
      const [path, was] = fact;
      if (was === ABSENT) return `${path} appeared`;
      return this.files.presence(path) === ABSENT ? `${path} is missing` : `${path} changed`;
    }
    return undefined;
  }
}

function firstDifference(one: Context, other: Context): string | undefined {
  for (const name in one) if (one[name] !== other[name]) return name;
  return undefined;
}
