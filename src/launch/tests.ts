// Runs test programs side by side, each with a time limit, and collects what they print.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Readable } from "node:stream";
import pLimit from "p-limit";
import { describeStatus, statusOf } from "../process/exit-status.ts";
import { groupsToEnd, signalProcess } from "../process/groups.ts";
import { jobserverStreams } from "../process/make-flags.ts";

export interface TestCase {
  readonly name: string;
  readonly command: string;
  readonly timeoutSeconds: number;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /** The exit status that means skipped. */
  readonly skip?: number;
}

export interface TestResult {
  readonly name: string;
  /** Undefined if it passed or was skipped. */
  readonly problem: string | undefined;
  readonly isSkipped: boolean;
  readonly output: string;
  readonly milliseconds: number;
}

export const DEFAULT_TIMEOUT_SECONDS = 300;
/** Of a longer output only the end is kept. */
const MOST_OUTPUT = 1024 * 1024;
const LONGEST_TIMER = 2 ** 31 - 1;

export async function runTests(
  tests: readonly TestCase[],
  jobs: number,
  onResult: (result: TestResult) => void,
  cancel: AbortSignal,
): Promise<TestResult[]> {
  const results = await pLimit(jobs).map(tests, async (test) => {
    const result = cancel.aborted ? undefined : await runTest(test, cancel);
    if (result === undefined || cancel.aborted) return [];
    onResult(result);
    return [result];
  });
  return results.flat();
}

async function runTest(
  { name, command, timeoutSeconds, env, cwd, skip }: TestCase,
  cancel: AbortSignal,
): Promise<TestResult> {
  const began = performance.now();
  const child = spawn("/bin/sh", ["-c", `exec 2>&1; ${command}`], {
    stdio: ["ignore", "pipe", "ignore", ...jobserverStreams()],
    env: { ...process.env, ...env, ...(cwd && { PWD: cwd }) },
    cwd,
    detached: true,
  }) as ChildProcessByStdio<null, Readable, null>;
  groupsToEnd.add(child.pid);
  let output = "";
  let dropped = false;
  child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
    output += chunk;
    if (output.length < 2 * MOST_OUTPUT) return;
    [output, dropped] = [output.slice(-MOST_OUTPUT), true];
  });
  const killAll = (): void => void (child.pid && signalProcess(-child.pid, "SIGKILL"));
  let timedOut = false;
  const timer = setTimeout(
    () => {
      timedOut = true;
      killAll();
    },
    Math.min(timeoutSeconds * 1000, LONGEST_TIMER),
  );
  cancel.addEventListener("abort", killAll);
  child.on("exit", () => {
    clearTimeout(timer);
    // A child that it left behind would hold the pipe open; one that left the group is given up on.
    killAll();
    setTimeout(() => child.stdout.destroy(), 500).unref();
  });
  const status = await statusOf(child);
  clearTimeout(timer);
  cancel.removeEventListener("abort", killAll);
  groupsToEnd.remove(child.pid);
  const problem = timedOut
    ? `timed out after ${timeoutSeconds}s`
    : status === 0 || status === skip
      ? undefined
      : describeStatus(status);
  return {
    name,
    problem,
    isSkipped: !timedOut && status === skip,
    output: (dropped ? "[earlier output dropped]\n" : "") + output,
    milliseconds: performance.now() - began,
  };
}
