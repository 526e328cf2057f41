// The shell's convention that signal N shows as exit status 128+N.
import { constants } from "node:os";

export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** For a process that has ended, or with neither a code nor a signal, one that could not be started. */
export function statusOf({ exitCode, signal }: { exitCode?: number; signal?: NodeJS.Signals }): number {
  return signal ? statusAfter(signal) : (exitCode ?? 127);
}

/** "exit status 3", or "SIGSEGV, exit status 139". */
export function describeStatus(status: number): string {
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
  return `${signal ? `${signal}, ` : ""}exit status ${status}`;
}
