// Runs the user's commands one after another, each owning the terminal until it ends.
import { statusAfter } from "../base/exit-status.ts";
import { passOn, takeSignals } from "../base/signals.ts";
import { Program } from "./program.ts";

export interface Failure {
  readonly command: string;
  readonly status: number;
}

/** Stops at the first command that fails. */
export async function runInTurn(
  commands: readonly string[],
  onStart: (command: string) => void,
): Promise<Failure | undefined> {
  for (const command of commands) {
    onStart(command);
    const program = new Program(command);
    let askedToEnd: NodeJS.Signals | undefined;
    const giveBack = takeSignals((signal) => {
      if (signal === "SIGTERM" || signal === "SIGHUP") askedToEnd = signal;
      program.relay(signal);
    });
    const status = await program.ended.finally(giveBack);
    if (askedToEnd) {
      passOn(askedToEnd);
      return { command, status: statusAfter(askedToEnd) };
    }
    if (status !== 0) return { command, status };
  }
  return undefined;
}
