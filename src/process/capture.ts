// Runs a short command to learn something from its output.

import { spawn } from "node:child_process";
import { statusOf } from "./exit-status.ts";
import { groupsToEnd, hangUpAfterExit } from "./groups.ts";
import { jobserverStreams } from "./make-flags.ts";
import { requireVerdict } from "./verdict.ts";

export interface Captured {
  /** 127 if the program could not be started. */
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

export async function capture(argv: readonly string[], cwd: string, env?: NodeJS.ProcessEnv): Promise<Captured> {
  // Until smake handles signals itself, those from the terminal had better reach the command directly.
  const isGuarded = process.listenerCount("SIGINT") > 0;
  const child = spawn(argv[0] ?? "", argv.slice(1), {
    cwd: cwd || undefined,
    env: env && { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe", ...jobserverStreams()],
    detached: isGuarded,
  });
  if (isGuarded) groupsToEnd.add(child.pid);
  const [stdout, stderr]: [string[], string[]] = [[], []];
  child.stdout?.setEncoding("utf8").on("data", (text: string) => stdout.push(text));
  child.stderr?.setEncoding("utf8").on("data", (text: string) => stderr.push(text));
  child.on("error", ({ message }) => stderr.push(message)).on("exit", () => groupsToEnd.remove(child.pid));
  hangUpAfterExit(child);
  const status = await statusOf(child);
  return { status, stdout: stdout.join(""), stderr: stderr.join("") };
}

/** For a question whose answer may be remembered. The tool answers in English, and this throws if it gives no verdict. */
export async function ask(argv: readonly string[], cwd: string, env?: NodeJS.ProcessEnv): Promise<Captured> {
  const answer = await capture(argv, cwd, { LC_ALL: "C", ...env });
  requireVerdict(argv[0] ?? "", { status: answer.status, output: answer.stderr });
  return answer;
}
