// Runs only the preprocessor, under a compile's flags: on a given text, or on the source with its headers as they are, or as
// they were at the last compile.

import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { CompileAction } from "../../action/action.ts";
import { memoized } from "../../base/collections.ts";
import { NoVerdict } from "../../base/diagnostic.ts";
import { fromRoot } from "../../base/paths.ts";
import { lookAt, sameStamp } from "../../base/stamp.ts";
import { remove, takeText, writeFile } from "../../base/write.ts";
import { Preprocessed } from "../../source/preprocessed.ts";
import { depfileFlags, onlyPreprocessing, parseCompilerDepfile, preprocessOperands } from "../../toolchain/depfile.ts";
import { ABSENT, type Fact } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";
import type { Executor } from "../task.ts";
import { runCommand } from "./command.ts";

/** What the last compile has read and made. */
export interface EarlierState {
  /** The source and its headers. */
  readonly read: readonly string[];
  readonly object: Buffer;
  readonly facts: readonly Fact[];
  /** The facts that no longer hold. Each is about the content of a header. */
  readonly edited: readonly Fact[];
  /** Looks again, and tells whether the source and its headers are as they were when the job began. */
  isSteady(): boolean;
}

/** It ends each earlier header, and so shows that the preprocessor has read that and not the present one. */
const EARLIER = "#define smake_earlier_header";

/** What the preprocessor makes of `text` under the compile's flags. Undefined if it fails. */
export async function preprocessText(
  action: CompileAction,
  text: string,
  executor: Executor,
): Promise<string | undefined> {
  const [file, output] = [`${executor.scratch}.ask${extname(action.inputs[0] ?? "")}`, `${executor.scratch}.i`];
  writeFile(file, text);
  const { status } = await runCommand(action, preprocessOperands(file, output), executor);
  remove(file);
  const answer = takeText(output);
  return status === 0 ? answer : undefined;
}

/**
 * Undefined if the preprocessor complains, or reads other files than the last compile. `root` stands for the project's
 * folder.
 */
export async function preprocess(
  action: CompileAction,
  { read, edited, isSteady }: EarlierState,
  executor: Executor,
  { printsDefinitions = true, root = "" } = {},
): Promise<Preprocessed | undefined> {
  const { rule, inputs } = action;
  const [listing, result] = [`${executor.scratch}.d`, `${executor.scratch}.i`];
  const operands = [...onlyPreprocessing(action.operands, result, printsDefinitions), ...depfileFlags(rule, listing)];
  const placed = root ? { ...action, rule: { ...rule, cwd: join(root, rule.cwd) } } : action;
  const { status, output } = await runCommand(placed, operands, executor);
  const [depfile = "", text = ""] = [takeText(listing), takeText(result)];
  const listed = new Set([inputs[0], ...(parseCompilerDepfile(depfile) ?? []).map((path) => fromRoot(rule.cwd, path))]);
  if (status !== 0 || output !== "" || !isDeepStrictEqual([...listed], read) || !isSteady()) return undefined;
  if (root && !text.includes(EARLIER)) return undefined;
  const editedAs = memoized((name: string) => edited.find(([path]) => path === fromRoot(rule.cwd, name))?.[0]);
  return new Preprocessed(root ? text.replaceAll(EARLIER, "") : text, editedAs);
}

/** It runs in a folder that has the files of the last compile, and no others. Those that are still the same are links. */
export async function preprocessEarlier(
  action: CompileAction,
  earlier: EarlierState,
  cache: CompileCache,
  executor: Executor,
): Promise<Preprocessed | undefined> {
  const [{ cwd }, { facts, edited }] = [action.rule, earlier];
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
    return await preprocess(action, earlier, executor, { root });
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
