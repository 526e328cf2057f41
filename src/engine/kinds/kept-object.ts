// Leaves out a compile whose headers have been edited in a way that can change neither its object nor its warnings.
//
// Most such edits are to comments and to macros that the source does not use, which the headers' texts show. The preprocessor
// then only has to confirm that nothing is wrong with the new lines. If conditions are involved, it also reads the earlier
// headers, to show which branches were taken. What it has said for one source often holds for others (precedents.ts).
// Each step may find that it cannot be sure, and the source is then compiled.

import type { CompileAction } from "../../action/action.ts";
import { millisecondsSoFar } from "../../base/clock.ts";
import { cached, memoized } from "../../base/collections.ts";
import { postponeOptimising } from "../../process/optimiser.ts";
import type { Stretch } from "../../source/anatomy.ts";
import type { Preprocessed } from "../../source/preprocessed.ts";
import { ABSENT } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";
import type { ActionRun, Executor, Workplace } from "../task.ts";
import { allSteady } from "../track/discovery.ts";
import { commandChange } from "../track/freshness.ts";
import { HeaderEdits, type LineFilter, type Verdict } from "../track/header-edits.ts";
import { pathsOf } from "../track/run.ts";
import { type Answers, Precedents } from "./precedents.ts";
import { type EarlierState, preprocess, preprocessEarlier } from "./preprocess.ts";

export interface KeptObject extends Pick<EarlierState, "object" | "read"> {
  readonly reason: string;
}

/** A compile of which only the headers have changed. */
interface Candidate {
  readonly action: CompileAction;
  readonly run: ActionRun;
  readonly executor: Executor;
  readonly cache: CompileCache;
  readonly sees: NonNullable<CompileAction["rule"]["sees"]>;
  readonly earlier: EarlierState;
}

/** These turn on warnings or define macros in a compile, and may do nothing where gcc only preprocesses. */
const HIDDEN_SETTINGS = /^#pragma\s+\w+\s+(diagnostic\s+(warning|error|fatal)|target|optimize)/m;

/** Questions may waste this share of the time of the compiles that they are about. */
const MOST_WASTED = 0.05;
/** In milliseconds. The first questions take longest, since they read the headers for all. */
const ADVANCE = 3000;
/**
 * Something that all sources read, such as a pragma, may keep the preprocessor from confirming any edit. So once it has failed
 * to for a few sources in a row, it runs for only one source in several, until it confirms an edit again.
 */
const BACK_OFF = { after: 3, oneIn: 8 };

/** What the compiles of one build share. It is kept here, so that a build without edited headers loads none of this. */
const shared = memoized(({ files, cache }: Workplace) => {
  postponeOptimising();
  const edits = new HeaderEdits(files, cache as CompileCache);
  // The milliseconds that may still go into questions of any kind, and into those about conditions.
  const credit = { all: ADVANCE, conditions: 0 };
  const streak = { unconfirmed: 0 };
  return { edits, precedents: new Precedents(edits, files), credit, streak };
}, new WeakMap());

export async function keptObject(
  action: CompileAction,
  run: ActionRun,
  executor: Executor,
): Promise<KeptObject | undefined> {
  const { sees } = action.rule;
  const { cache } = run.place;
  const earlier = sees && cache && earlierState(action, run, cache);
  if (!earlier || !(await onCredit("all", run, () => isUnaffected({ action, run, executor, cache, sees, earlier }))))
    return undefined;
  const reason = `not compiled, since it uses nothing that has changed in ${pathsOf(earlier.edited).join(", ")}`;
  return { object: earlier.object, read: earlier.read, reason };
}

/** Asks only while such questions have paid, by the recorded times of the compiles that they have spared. */
async function onCredit(
  kind: "all" | "conditions",
  { place, last }: ActionRun,
  ask: () => Promise<boolean>,
): Promise<boolean> {
  const { credit } = shared(place);
  const [compileTime, began] = [last?.milliseconds ?? 0, millisecondsSoFar()];
  credit[kind] += MOST_WASTED * compileTime;
  if (credit[kind] < 0) return false;
  const isSpared = await ask();
  credit[kind] += (isSpared ? compileTime : 0) - (millisecondsSoFar() - began);
  return isSpared;
}

async function isUnaffected({ action, run, executor, cache, sees, earlier }: Candidate): Promise<boolean> {
  const { edits, precedents, streak } = shared(run.place);
  const question = { ...earlier, flagMacros: sees.macros };
  const isPossible = (verdict: Verdict | undefined): verdict is Verdict =>
    verdict !== undefined && !(verdict.movesLines && sees.lines);
  const isConfirmed = (verdict: Verdict | undefined, now: Preprocessed): boolean =>
    isPossible(verdict) &&
    !HIDDEN_SETTINGS.test(now.outsideToolchain) &&
    !(verdict.movesLines && new RegExp(sees.linesThrough.join("|")).test(now.tokens));

  const byText = edits.judge(question);
  if (!isPossible(byText ?? edits.judgeCode(question, ({ stretch }) => !stretch.isConditional))) return false;

  const precedent = precedents.for(action, run, question, byText);
  const byPrecedent = await precedent?.verdict;
  if (isPossible(byPrecedent) && !(byPrecedent.movesLines && edits.mayUse(question, sees.linesThrough))) return true;

  if (byText) {
    if (streak.unconfirmed >= BACK_OFF.after && streak.unconfirmed % BACK_OFF.oneIn > 0) {
      streak.unconfirmed++;
      return false;
    }
    const running = preprocess(action, earlier, executor, { printsDefinitions: false });
    precedent?.offer(running.then((now) => now && { now }));
    const now = await running;
    const isSpared = !!now && isConfirmed(byText, now);
    streak.unconfirmed = isSpared ? 0 : streak.unconfirmed + 1;
    return isSpared;
  }

  return onCredit("conditions", run, async () => {
    const running = preprocessBoth(action, earlier, cache, executor);
    precedent?.offer(running);
    const answers = await running;
    const taken = answers && takenBranches(answers, earlier.edited.length);
    return !!taken && isConfirmed(edits.judgeCode(question, taken), answers.now);
  });
}

async function preprocessBoth(
  action: CompileAction,
  earlier: EarlierState,
  cache: CompileCache,
  executor: Executor,
): Promise<Required<Answers> | undefined> {
  const now = await preprocess(action, earlier, executor);
  const old = now && (await preprocessEarlier(action, earlier, cache, executor));
  return old && { old, now };
}

/** Chooses the branches that the preprocessor has taken in the edited headers. Undefined unless it has made the same of them. */
function takenBranches({ old, now }: Required<Answers>, headerCount: number): LineFilter | undefined {
  const [before, after] = [old.liveLines, now.liveLines];
  if (before.size + after.size < 2 * headerCount || !old.agreesWith(now)) return undefined;
  // A stretch may have thousands of lines, so it is searched once for each header's output.
  const verdicts = memoized((_: object | undefined) => new Map<Stretch, boolean>());
  return ({ stretch }, path, isEarlier) => {
    const live = (isEarlier ? before : after).get(path);
    return cached(verdicts(live), stretch, ({ first, last }) => {
      for (let number = first; number <= last; number++) if (live?.has(number)) return true;
      return false;
    });
  };
}

/** Undefined unless the last compile has printed nothing, and only the texts of its headers have changed since. */
function earlierState(
  action: CompileAction,
  { last, place, start }: ActionRun,
  cache: CompileCache,
): EarlierState | undefined {
  const { files, headers } = place;
  if (last?.status !== "ok" || action.optional === "part" || action.outputs.length > 1) return undefined;
  if (commandChange(action, last) || !last.inputs.every((fact) => files.holds(fact))) return undefined;
  const broken = last.discovered.flatMap(({ facts }) => (files.holdsAll(facts) ? [] : facts));
  const edited = [...new Map(broken.filter((fact) => !files.holds(fact)))];
  const facts = last.inputs.concat(...last.discovered.map((group) => group.facts));
  const hasPrecompiled = facts.some(({ 0: path, 1: value }) => value !== ABSENT && /\.[gp]c[hm]$/.test(path));
  const result = edited.length > 0 && !hasPrecompiled ? cache.quietResultOf(action, last) : undefined;
  if (!result || !edited.every(([path]) => result.read.includes(path))) return undefined;
  // Data is taken byte for byte, and a header may be read as data too.
  const takesData = (path: string): boolean => {
    const { embeds, data, computedData } = headers.includes.references(path);
    return embeds.length + data.length > 0 || computedData;
  };
  return result.read.some(takesData)
    ? undefined
    : { ...result, facts, edited, isSteady: () => allSteady(result.read, files, start) };
}
