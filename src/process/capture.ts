// Runs a short command to learn something from its output.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { groupsToEnd } from "./groups.ts";
import { jobserverStreams } from "./make-flags.ts";

export interface Captured {
  /** 127 if the program could not be started. */
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** How long to wait for more output after the command has ended, in case it left a child holding the pipe. */
const LINGER_MILLISECONDS = 200;

export function capture(argv: readonly string[], cwd: string, env?: NodeJS.ProcessEnv): Promise<Captured> {
  // Until smake handles signals itself, those from the terminal had better reach the command directly.
  const isGuarded = process.listenerCount("SIGINT") > 0;
  return new Promise((resolve) => {
    const child = spawn(argv[0] ?? "", argv.slice(1), {
      cwd: cwd || undefined,
      env: env && { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe", ...jobserverStreams()],
      detached: isGuarded,
    }) as ChildProcessByStdio<null, Readable, Readable>;
    if (isGuarded) groupsToEnd.add(child.pid);
    const text = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (chunk: string) => {
        text[stream] += chunk;
      });
    }
    child.on("error", (error) => resolve({ status: 127, stdout: "", stderr: error.message }));
    child.on("close", (status) => resolve({ status: status ?? 128, ...text }));
    child.on("exit", () => {
      groupsToEnd.remove(child.pid);
      const hangUp = (): void => {
        child.stdout.destroy();
        child.stderr.destroy();
      };
      // setImmediate lets output that is already in the pipe be read first, however late the timer fires.
      setTimeout(() => setImmediate(hangUp), LINGER_MILLISECONDS).unref();
    });
  });
}
