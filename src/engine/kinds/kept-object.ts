// Leaves out a compile whose headers have been edited in a way that can change neither its object nor its warnings.
//
// Most such edits are to comments and to macros that the source does not use, which the headers' texts show. The preprocessor
// then only has to confirm that nothing is wrong with the new lines. If conditions are involved, it also reads the earlier
// headers, to show which branches were taken. Each step may find that it cannot be sure, and the source is then compiled.

import type { CompileAction } from "../../action/action.ts";
import { memoized } from "../../base/collections.ts";
import type { Preprocessed } from "../../source/preprocessed.ts";
import { ABSENT } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";
import type { ActionRun, Executor, Workplace } from "../task.ts";
import { commandChange } from "../track/freshness.ts";
import { HeaderEdits, type LineFilter, type Verdict } from "../track/header-edits.ts";
import { type EarlierState, type Preprocessing, preprocess, preprocessEarlier } from "./preprocess.ts";

export interface KeptObject {
  readonly object: Buffer;
  readonly depfile: string;
  readonly reason: string;
}

/** These turn on warnings or define macros in a compile, and may do nothing where gcc only preprocesses. */
const HIDDEN_SETTINGS = /^#pragma\s+\w+\s+(diagnostic\s+(warning|error|fatal)|target|optimize)/m;

/** Questions about conditions may waste this share of the time of the compiles that they are about. */
const MOST_WASTED = 0.1;

/** What the compiles of one build share. It is kept here, so that a build without edited headers loads none of this. */
const shared = memoized(
  (place: Workplace) => ({
    edits: new HeaderEdits(place.files, place.cache as CompileCache),
    /** The milliseconds that questions about conditions may still take. */
    credit: 0,
  }),
  new WeakMap(),
);

export async function keptObject(
  action: CompileAction,
  run: ActionRun,
  executor: Executor,
): Promise<KeptObject | undefined> {
  const { sees } = action.rule;
  const { cache } = run.place;
  const earlier = sees && cache && earlierState(action, run, cache);
  if (!earlier) return undefined;
  const build = shared(run.place);
  const judge = (filter?: LineFilter): Verdict | undefined =>
    build.edits.judge({ ...earlier, flagMacros: sees.macros }, filter);
  const keep = (verdict: Verdict | undefined, now: Preprocessing | undefined): KeptObject | undefined => {
    if (!verdict || !now || HIDDEN_SETTINGS.test(now.output.outsideToolchain)) return undefined;
    if (verdict.movesLines && (sees.lines || new RegExp(sees.linesThrough).test(now.output.tokens))) return undefined;
    const reason = `not compiled, since it uses nothing that has changed in ${earlier.edited.map(([path]) => path).join(", ")}`;
    return { object: earlier.object, depfile: now.depfile, reason };
  };

  const byText = judge();
  const likely = byText ?? judge(({ stretch }) => !stretch.isConditional);
  if (!likely || (likely.movesLines && sees.lines)) return undefined;
  if (byText) return keep(byText, await preprocess(action, earlier, executor, { printsDefinitions: false }));

  const [compileTime, began] = [run.last?.milliseconds ?? 0, Date.now()];
  build.credit += MOST_WASTED * compileTime;
  if (build.credit < 0) return undefined;
  const now = await preprocess(action, earlier, executor);
  const old = now && (await preprocessEarlier(action, earlier, cache, executor));
  const taken = old && takenBranches(old.output, now.output, earlier.edited.length);
  const kept = taken && keep(judge(taken), now);
  build.credit += (kept ? compileTime : 0) - (Date.now() - began);
  return kept;
}

/** Chooses the branches that the preprocessor has taken in the edited headers. Undefined unless it has made the same of them. */
function takenBranches(old: Preprocessed, now: Preprocessed, headerCount: number): LineFilter | undefined {
  const [before, after] = [old.liveLines, now.liveLines];
  if (before.size + after.size < 2 * headerCount || !old.agreesWith(now)) return undefined;
  return ({ stretch: { first, last } }, path, isEarlier) =>
    !!(isEarlier ? before : after).get(path)?.some((number) => first <= number && number <= last);
}

/** Undefined unless the last compile has printed nothing, and only the texts of its headers have changed since. */
function earlierState(
  action: CompileAction,
  { last, place }: ActionRun,
  cache: CompileCache,
): EarlierState | undefined {
  const { files, headers } = place;
  if (last?.status !== "ok" || action.optional === "part" || action.outputs.length > 1) return undefined;
  if (commandChange(action, last) || !last.inputs.every((fact) => files.holds(fact))) return undefined;
  const facts = [...last.inputs, ...last.discovered.flatMap((group) => group.facts)];
  const edited = [...new Map(facts.filter((fact) => !files.holds(fact)))];
  const hasPrecompiled = facts.some(([path, value]) => value !== ABSENT && /\.[gp]c[hm]$/.test(path));
  const result = edited.length > 0 && !hasPrecompiled ? cache.quietResultOf(action, last) : undefined;
  if (!result || !edited.every(([path]) => result.read.includes(path))) return undefined;
  // Data is taken byte for byte, and a header may be read as data too.
  const takesData = (path: string): boolean => {
    const { embeds, data, computedData } = headers.includes.references(path);
    return embeds.length + data.length > 0 || computedData;
  };
  return result.read.some(takesData) ? undefined : { ...result, facts, edited };
}
