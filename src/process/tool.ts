// Runs the long commands of other tools, such as git, curl, cmake, meson, make and gcovr, through execa.
// Compiles go through the engine's shells instead, and short questions through capture.ts, since execa takes longer
// to load than those take to run.

import type { Captured } from "./capture.ts";
import { statusAfter } from "./exit-status.ts";
import { groupsToEnd, supervise } from "./groups.ts";
import { type CommandResult, requireVerdict } from "./verdict.ts";

export interface ToolOptions {
  readonly cwd?: string;
  /** A variable that is undefined here is taken away. */
  readonly env?: NodeJS.ProcessEnv;
  readonly cancel: AbortSignal;
  /** Open files that the tool gets as its descriptors 3, 4 and so on. */
  readonly descriptors?: readonly number[];
  /** Its standard output is data, which only `onOutput` gets. */
  readonly isBinary?: boolean;
  /** If this throws, the command is ended, and the error is thrown on. */
  readonly onOutput?: (bytes: Buffer, stream: "stdout" | "stderr") => void;
}

/** Holds a tool back until a line comes. If smake is killed before the warden knows of the tool, it then never starts. */
const GATE = 'read -r _ && exec "$@" </dev/null';

/** Throws if the tool gives no verdict. Nothing that it has started outlives it, or smake. */
export async function runTool(argv: readonly string[], options: ToolOptions): Promise<Captured & CommandResult> {
  const { cwd, env, cancel, descriptors = [], isBinary, onOutput } = options;
  const { execa } = await import("execa");
  cancel.throwIfAborted();
  const [program = ""] = argv;
  const child = execa("/bin/sh", ["-c", GATE, "sh", ...argv], {
    cwd: cwd || undefined,
    env,
    stdio: ["pipe", "pipe", "pipe", ...(descriptors as 3[])],
    // A stream that nobody reads would fill up, and stop the tool.
    all: !isBinary,
    buffer: { stdout: !isBinary },
    maxBuffer: Number.POSITIVE_INFINITY,
    stripFinalNewline: false,
    reject: false,
    // execa signals only the tool itself. With a process group of its own, one signal reaches its compilers too.
    detached: true,
  });
  const kill = supervise(child, cancel);
  groupsToEnd.tellWarden();
  child.stdin.end("\n");

  let thrown: unknown;
  for (const name of onOutput ? (["stdout", "stderr"] as const) : []) {
    child[name].on("data", (bytes: Buffer) => {
      try {
        onOutput?.(bytes, name);
      } catch (error) {
        thrown ??= error;
        kill();
      }
    });
  }
  const { exitCode, signal, stdout = "", stderr = "", all = "", originalMessage = "" } = await child;

  cancel.throwIfAborted();
  if (thrown) throw thrown;
  const status = signal ? statusAfter(signal) : (exitCode ?? 127);
  const result = { status, stdout, stderr, output: child.pid === undefined ? originalMessage : all };
  requireVerdict(program, result, cwd ? [cwd] : []);
  return result;
}
