// Runs test programs side by side, each with a time limit, and collects what they print.

import { spawn } from "node:child_process";
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, resolve } from "node:path";
import pLimit from "p-limit";
import { badInput, errorCode, type Place } from "../base/diagnostic.ts";
import { below, within } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { copyIntoScratch, inTemporaryFolder, replaceFile } from "../base/write.ts";
import { describeStatus, signalOf, statusAfter, statusOf } from "../process/exit-status.ts";
import { supervise } from "../process/groups.ts";
import { jobserverStreams } from "../process/make-flags.ts";

export interface ScratchFile {
  readonly name: string;
  readonly from: string;
  /** A result is linked and not copied, so that it still finds its shared libraries. */
  readonly isResult: boolean;
}

export interface TestCase {
  readonly name: string;
  readonly command: string;
  readonly timeoutSeconds?: number;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /** The exit status that means skipped. */
  readonly skip?: number;
  /** Regular expressions for its output. */
  readonly prints?: string;
  readonly neverPrints?: string;
  /** It is expected to fail. */
  readonly fails?: boolean;
  /** It runs in a new folder, into which these are copied. `cwd` then starts there. */
  readonly scratch?: readonly ScratchFile[];
  /** Where the project file has its target. */
  readonly place?: Place;
}

export interface TestResult {
  readonly name: string;
  /** Undefined if it passed or was skipped. */
  readonly problem: string | undefined;
  readonly isSkipped: boolean;
  readonly output: string;
  readonly milliseconds: number;
}

const DEFAULT_TIMEOUT_SECONDS = 300;
/** Of a longer output only the end is kept. */
const MOST_OUTPUT = 1024 * 1024;
const LONGEST_TIMER = 2 ** 31 - 1;
/** The codes of the errors that come of a file where a folder is needed, or the other way round. */
const FILE_AGAINST_FOLDER = /^(EEXIST|EISDIR|ENOTDIR|ERR_FS_CP_(DIR_TO_NON_DIR|NON_DIR_TO_DIR))$/;

export async function runTests(
  tests: readonly TestCase[],
  jobs: number,
  onResult: (result: TestResult) => void,
  cancel: AbortSignal,
): Promise<TestResult[]> {
  const results = await pLimit(jobs).map(tests, async (test) => {
    const result = cancel.aborted ? undefined : await inItsFolder(test, (placed) => runTest(placed, cancel));
    if (result === undefined || cancel.aborted) return [];
    onResult(result);
    return [result];
  });
  return results.flat();
}

/** Gives `run` the test with its scratch folder made, if it wants one. That is removed afterwards. */
export function inItsFolder<T>(test: TestCase, run: (test: TestCase) => Promise<T>): Promise<T> {
  const { scratch, cwd = "", env } = test;
  if (scratch === undefined) return run(test);
  return inTemporaryFolder((folder) => {
    for (const file of scratch)
      explainingClash(test, `'${file.from}' as '${file.name}'`, () => addToScratch(file, within(folder, file.name)));
    const start = resolve(folder, cwd);
    if (below(folder, `${start}/`) !== undefined)
      explainingClash(test, `'${cwd}' as its 'cwd'`, () => mkdirSync(start, { recursive: true }));
    return run({ ...test, cwd: start, env: { SMAKE_PROJECT: process.cwd(), SMAKE_SCRATCH: folder, ...env } });
  });
}

/** A copied folder may take further files, so whether two names clash shows only when the scratch folder is filled. */
function explainingClash({ name, place }: TestCase, what: string, add: () => void): void {
  try {
    add();
  } catch (error) {
    if (!FILE_AGAINST_FOLDER.test(errorCode(error) ?? "")) throw error;
    throw badInput(
      `test '${name}' cannot have ${what} in its scratch folder, since one path would be both a file and a folder`,
      "under 'scratch', give each file a name that no folder has, as in '{ NAME: FILE }'",
      place,
    );
  }
}

function addToScratch({ from, isResult }: ScratchFile, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  if (isResult) replaceFile(to, (temporary) => symlinkSync(resolve(from), temporary), { isRequested: true });
  else copyIntoScratch(from, to);
  // A configured file has no mode of its own.
  if (!isResult && isInStateFolder(from) && readText(from).startsWith("#!")) chmodSync(to, 0o755);
}

/** Why a test that has ended has not passed. A crash is never what a test was expected to do. */
export function problemOf(
  { prints, neverPrints, fails, skip }: TestCase,
  status: number,
  isPrinted: (pattern: string) => boolean,
): string | undefined {
  if (status === skip) return undefined;
  if (signalOf(status) !== undefined || (fails && (status === 126 || status === 127))) return describeStatus(status);
  const problems = [
    neverPrints !== undefined && isPrinted(neverPrints) && `its output matches '${neverPrints}'`,
    prints !== undefined && !isPrinted(prints) && `its output does not match '${prints}'`,
    prints === undefined && status !== 0 && describeStatus(status),
  ];
  const problem = problems.find((each) => each !== false);
  if (!fails) return problem;
  return problem === undefined ? "it was expected to fail" : undefined;
}

async function runTest(test: TestCase, cancel: AbortSignal): Promise<TestResult> {
  const { name, command, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, env, cwd, skip } = test;
  const began = performance.now();
  const child = spawn("/bin/sh", ["-c", `exec 2>&1; ${command}`], {
    stdio: ["ignore", "pipe", "ignore", ...jobserverStreams()],
    env: { ...process.env, ...env, ...(cwd && { PWD: cwd }) },
    cwd,
    detached: true,
  });
  const kill = supervise(child, cancel);

  let output = "";
  let dropped = false;
  /** The patterns that the output has matched, also in a part that has been dropped. */
  const printed = new Set<string>();
  const search = (): void => {
    for (const pattern of [test.prints, test.neverPrints])
      if (pattern !== undefined && new RegExp(pattern, "s").test(output)) printed.add(pattern);
  };
  child.stdout?.setEncoding("utf8").on("data", (chunk: string) => {
    output += chunk;
    if (output.length < 2 * MOST_OUTPUT) return;
    search();
    [output, dropped] = [output.slice(-MOST_OUTPUT), true];
  });
  const deadline = AbortSignal.timeout(Math.min(Math.ceil(timeoutSeconds * 1000), LONGEST_TIMER));
  deadline.addEventListener("abort", kill);
  child.on("exit", () => deadline.removeEventListener("abort", kill));
  const status = await statusOf(child);
  const isLate = deadline.aborted && status === statusAfter("SIGKILL");
  search();
  const failure = problemOf(test, status, (pattern) => printed.has(pattern));
  return {
    name,
    problem: isLate ? `timed out after ${timeoutSeconds}s` : failure,
    isSkipped: !isLate && status === skip,
    output: (dropped ? "[earlier output dropped]\n" : "") + output,
    milliseconds: performance.now() - began,
  };
}
