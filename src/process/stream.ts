// Runs a long command, and hands over what it prints as it comes.

import { spawn } from "node:child_process";
import { statusOf } from "./exit-status.ts";
import { groupsToEnd, signalProcess } from "./groups.ts";
import { jobserverStreams } from "./make-flags.ts";

export interface StreamOptions {
  readonly cwd?: string;
  /** A variable that is undefined here is taken away. */
  readonly env?: NodeJS.ProcessEnv;
  readonly cancel: AbortSignal;
  /** If this throws, the command is ended, and so is the promise. */
  readonly onOutput: (bytes: Buffer, stream: "stdout" | "stderr") => void;
}

/** Resolves to the exit status. Nothing that the command started outlives it, or smake. */
export function stream(argv: readonly string[], { cwd, env, cancel, onOutput }: StreamOptions): Promise<number> {
  cancel.throwIfAborted();
  return new Promise((resolve, reject) => {
    const child = spawn(argv[0] ?? "", argv.slice(1), {
      cwd: cwd || undefined,
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe", ...jobserverStreams()],
      detached: true,
    });
    groupsToEnd.add(child.pid);
    const kill = (): void => void (child.pid && signalProcess(-child.pid, "SIGKILL"));
    cancel.addEventListener("abort", kill);
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.on("data", (bytes: Buffer) => {
        try {
          onOutput(bytes, name);
        } catch (error) {
          kill();
          reject(error);
        }
      });
    }
    child.on("exit", kill);
    void statusOf(child).then((status) => {
      groupsToEnd.remove(child.pid);
      cancel.removeEventListener("abort", kill);
      if (cancel.aborted) reject(cancel.reason);
      else resolve(status);
    });
  });
}
