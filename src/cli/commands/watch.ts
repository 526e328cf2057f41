// `smake watch`, and --watch on build, run and test.
import { badInput } from "../../base/diagnostic.ts";
import { statusAfter } from "../../base/exit-status.ts";
import { takeSignals } from "../../base/signals.ts";
import { hasTerminal } from "../../launch/program.ts";
import type { Command } from "../arguments.ts";
import type { Invocation } from "../invocation.ts";
import { PICKERS } from "../pickers.ts";
import { Session } from "../watch/session.ts";

export async function watch(
  invocation: Invocation,
  words: readonly string[],
  command: Command | "default",
): Promise<number> {
  if (command !== "default" && command !== "build" && command !== "run" && command !== "test") {
    throw badInput(`'${command}' cannot be watched`, "--watch goes with build, run and test");
  }
  if (invocation.args.has("dry-run")) throw badInput("-n cannot be combined with watching", "leave one of them out");
  const controller = new AbortController();
  let status = 0;
  const session = new Session(
    { ...invocation, cancel: controller.signal },
    { command, pick: (project) => PICKERS[command](project, words), quit: () => controller.abort() },
  );
  const giveBack = takeSignals((signal) => {
    // Ctrl-C at a terminal is meant for the program, if there is one, and has reached it.
    if ((signal === "SIGINT" || signal === "SIGQUIT") && hasTerminal() && session.launcher.claimsInterrupt()) return;
    status = statusAfter(signal);
    controller.abort(signal);
  });
  await session.run().finally(giveBack);
  return status;
}
