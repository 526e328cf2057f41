// The shell's convention that signal N shows as exit status 128+N.
import type { ChildProcess } from "node:child_process";
import { constants } from "node:os";

export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Resolves once the process has ended and its output is read. One that could not be started has status 127. */
export function statusOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => {
    child.on("error", () => resolve(127));
    child.on("close", (code, signal) => resolve(signal ? statusAfter(signal) : (code ?? 127)));
  });
}

/** The name of the signal that a status stands for, if any. */
export function signalOf(status: number): string | undefined {
  return Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
}

/** "exit status 3", or "SIGSEGV, exit status 139". */
export function describeStatus(status: number): string {
  const signal = signalOf(status);
  return `${signal ? `${signal}, ` : ""}exit status ${status}`;
}
