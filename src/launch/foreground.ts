// Runs the user's commands one after another, each owning the terminal until it ends.
import { statusAfter } from "../process/exit-status.ts";
import { passOn, takeSignals } from "../process/signals.ts";
import { Program } from "./program.ts";

/** Resolves to the status of the first command that fails, or 0. */
export async function runInTurn(
  commands: readonly string[],
  onStart: (command: string) => void,
  onEnd?: () => void,
  cwd?: string,
): Promise<number> {
  for (const command of commands) {
    onStart(command);
    const program = new Program(command, cwd);
    let askedToEnd: NodeJS.Signals | undefined;
    const giveBack = takeSignals((signal) => {
      if (signal === "SIGTERM" || signal === "SIGHUP") askedToEnd = signal;
      program.relay(signal);
    });
    const status = await program.ended.finally(giveBack);
    onEnd?.();
    if (askedToEnd) {
      passOn(askedToEnd);
      return statusAfter(askedToEnd);
    }
    if (status !== 0) return status;
  }
  return 0;
}
