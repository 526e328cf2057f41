// Leaves out a compile whose headers have been edited in a way that can change neither its object nor its warnings.
//
// Most such edits are to comments and to macros that the source does not use, which the headers' texts show. The preprocessor
// then only has to confirm that nothing is wrong with the new lines. If conditions are involved, it also reads the earlier
// headers, to show which branches were taken. Each step may find that it cannot be sure, and the source is then compiled.

import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { CompileAction } from "../../action/action.ts";
import { cached, memoized } from "../../base/collections.ts";
import { NoVerdict } from "../../base/diagnostic.ts";
import { fromRoot } from "../../base/paths.ts";
import { lookAt, sameStamp } from "../../base/stamp.ts";
import { remove, takeText, writeFile } from "../../base/write.ts";
import { readPreprocessed } from "../../source/preprocessed.ts";
import { depfileFlags, onlyPreprocessing, parseCompilerDepfile } from "../../toolchain/depfile.ts";
import { ABSENT, type Fact } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";
import type { ActionRun, Executor } from "../task.ts";
import { commandChange } from "../track/freshness.ts";
import { HeaderEdits } from "../track/header-edits.ts";
import { runCommand } from "./command.ts";

export interface KeptObject {
  readonly object: Buffer;
  readonly depfile: string;
  readonly reason: string;
}

interface Preprocessing {
  readonly text: string;
  readonly depfile: string;
}

/** A source can itself turn on the warnings that read comments. */
const READS_COMMENTS = /diagnostic\s+(warning|error|fatal)\s+"-W(documentation|everything|implicit-fallthrough=)/;
/** It ends each earlier header, and so shows that the preprocessor has read that and not the present one. */
const EARLIER = "#define smake_earlier_header";
/** Questions about conditions may waste this share of the time of the compiles that they are about. */
const MOST_WASTED = 0.1;
/** For each build: the milliseconds that such questions may still take. */
const accounts = new WeakMap<CompileCache, { credit: number }>();

export async function keptObject(
  action: CompileAction,
  run: ActionRun,
  executor: Executor,
): Promise<KeptObject | undefined> {
  const { sees } = action.rule;
  const { cache, files } = run.place;
  const earlier = sees && cache && earlierState(action, run, cache);
  if (!earlier) return undefined;
  const edits = new HeaderEdits(earlier.edited, earlier.read, sees.macros, files, cache);
  const keep = (verdict: ReturnType<HeaderEdits["judge"]>, now: Preprocessing | undefined): KeptObject | undefined => {
    if (!verdict || !now || READS_COMMENTS.test(now.text)) return undefined;
    if (verdict.movesLines && (sees.lines || new RegExp(sees.linesThrough).test(now.text))) return undefined;
    const reason = `not compiled, since it uses nothing that has changed in ${earlier.edited.map(([path]) => path).join(", ")}`;
    return { object: earlier.object, depfile: now.depfile, reason };
  };

  const byText = edits.judge();
  const likely = byText ?? edits.judge(({ stretch }) => !stretch.isConditional);
  if (!likely || (likely.movesLines && sees.lines)) return undefined;
  if (byText) return keep(byText, await preprocess(action, "", earlier.read, executor));

  const account = cached(accounts, cache, () => ({ credit: 0 }));
  const [compileTime, began] = [run.last?.milliseconds ?? 0, Date.now()];
  account.credit += MOST_WASTED * compileTime;
  if (account.credit < 0) return undefined;
  const old = await preprocessEarlier(action, earlier, cache, executor);
  const now = old && (await preprocess(action, "", earlier.read, executor));
  const kept = old && now && keep(judgeLiveLines(edits, action.rule.cwd, old.text, now.text), now);
  account.credit += (kept ? compileTime : 0) - (Date.now() - began);
  return kept;
}

interface EarlierState {
  /** The source and its headers. */
  readonly read: readonly string[];
  readonly object: Buffer;
  readonly facts: readonly Fact[];
  /** The facts that no longer hold. Each is about the content of a header. */
  readonly edited: readonly Fact[];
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

/** `root` stands for the project's folder. Undefined if the preprocessor complains, or reads other files than `read`. */
async function preprocess(
  action: CompileAction,
  root: string,
  read: readonly string[],
  executor: Executor,
): Promise<Preprocessing | undefined> {
  const { rule, inputs } = action;
  const [listing, result] = [`${executor.scratch}.d`, `${executor.scratch}.i`];
  const operands = [...onlyPreprocessing(action.operands, result), ...depfileFlags(rule, listing)];
  const placed = root === "" ? action : { ...action, rule: { ...rule, cwd: join(root, rule.cwd) } };
  const { status, output } = await runCommand(placed, operands, executor);
  const [depfile = "", text = ""] = [takeText(listing), takeText(result)];
  const listed = new Set([inputs[0], ...(parseCompilerDepfile(depfile) ?? []).map((path) => fromRoot(rule.cwd, path))]);
  return status === 0 && output === "" && `${[...listed]}` === `${read}` ? { text, depfile } : undefined;
}

/** It runs in a folder that has the files of the last compile, and no others. Those that are still the same are links. */
async function preprocessEarlier(
  action: CompileAction,
  { facts, edited, read }: EarlierState,
  cache: CompileCache,
  executor: Executor,
): Promise<Preprocessing | undefined> {
  const { cwd } = action.rule;
  if (cwd[0] === "/" || edited.some(([path]) => path[0] === "/")) return undefined;
  const paths = [...new Set(facts.flatMap(([path, value]) => (path[0] === "/" || value === ABSENT ? [] : path)))];
  const levelsUp = Math.max(...[cwd, ...paths].map((path) => path.split("/").filter((name) => name === "..").length));
  const top = `${executor.scratch}.earlier`;
  const root = top + "/up".repeat(levelsUp);
  const [texts, placed] = [new Map(edited), new Map<string, string>()];
  try {
    mkdirSync(`${root}/${cwd}`, { recursive: true });
    for (const path of paths) {
      const [place, digest] = [`${root}/${path}`, texts.get(path)];
      // Two spellings can lead to one place here, where a link among the folders has kept them apart.
      const rival = placed.get(resolve(place));
      if (rival !== undefined && (texts.get(rival) !== digest || !isSameFile(rival, path))) return undefined;
      placed.set(resolve(place), path);
      mkdirSync(dirname(place), { recursive: true });
      if (existsSync(place)) continue;
      if (digest === undefined) symlinkSync(`${process.cwd()}/${path}`, place);
      else
        writeFile(
          resolve(place),
          Buffer.concat([cache.earlierText(digest) ?? Buffer.from("#error"), Buffer.from(`\n${EARLIER}\n`)]),
        );
    }
    const result = await preprocess(action, root, read, executor);
    return result?.text.includes(EARLIER) ? result : undefined;
  } catch (error) {
    // A compiler that lies in the project cannot be started from there.
    if (error instanceof NoVerdict) return undefined;
    throw error;
  } finally {
    remove(top);
  }
}

function isSameFile(a: string, b: string): boolean {
  return sameStamp(lookAt(a).stamp, lookAt(b).stamp);
}

/** Compares only the branches that the preprocessor has taken, provided that it has made the same of them. */
function judgeLiveLines(
  edits: HeaderEdits,
  cwd: string,
  earlier: string,
  later: string,
): ReturnType<HeaderEdits["judge"]> {
  const paths = edits.edited.map(([path]) => path);
  const editedAs = memoized((name: string) => paths.find((path) => path === fromRoot(cwd, name)));
  const [old, now] = [readPreprocessed(earlier.replaceAll(EARLIER, ""), editedAs), readPreprocessed(later, editedAs)];
  if (old.essence !== now.essence || old.liveLines.size + now.liveLines.size < 2 * paths.length) return undefined;
  return edits.judge(
    ({ stretch: { first, last } }, path, isEarlier) =>
      !!(isEarlier ? old : now).liveLines.get(path)?.some((number) => first <= number && number <= last),
  );
}
