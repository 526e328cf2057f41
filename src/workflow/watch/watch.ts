// `smake watch`, and --watch on build, run and test.
import { badInput } from "../../base/diagnostic.ts";
import { hasTerminal } from "../../launch/program.ts";
import { statusAfter } from "../../process/exit-status.ts";
import { takeSignals } from "../../process/signals.ts";
import type { Invocation } from "../invocation.ts";
import { Session } from "./session.ts";

export async function watch(invocation: Invocation): Promise<number> {
  if (invocation.request.dryRun) throw badInput("-n cannot be combined with watching", "leave one of them out");
  const controller = new AbortController();
  let status = 0;
  const session = new Session({ ...invocation, cancel: controller.signal }, () => controller.abort());
  const giveBack = takeSignals((signal) => {
    // Ctrl-C at a terminal is meant for the program, if there is one, and has reached it.
    if ((signal === "SIGINT" || signal === "SIGQUIT") && hasTerminal() && session.launcher.claimsInterrupt()) return;
    status = statusAfter(signal);
    controller.abort(signal);
  });
  await session.run().finally(giveBack);
  return status;
}
