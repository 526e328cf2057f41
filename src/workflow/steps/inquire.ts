// Gives a step what it needs to ask the tools and the system, and keeps what it has learned.

import { ifWritable } from "../../base/atomic.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import type { CheckContext } from "../../configure/checks.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { refuseForeignState } from "../../engine/store/state-files.ts";
import { usableCores } from "../../process/machine.ts";
import type { Outside, RequiresContext } from "../../requires/context.ts";
import { formatDuration, printable } from "../../terminal/format.ts";
import { userFolder } from "../../world/user-folder.ts";
import type { World } from "../../world/world.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";

export async function inquire<T>(
  invocation: Invocation,
  { world, toolchain: chosenToolchain }: LoadedProject,
  warnings: Diagnostic[],
  work: (context: CheckContext & RequiresContext) => Promise<T>,
): Promise<T> {
  const { request, reporter, screen, start } = invocation;
  const store = request.noCache || request.dryRun ? undefined : new CacheStore(start.startedIn);
  world.memos.shared = store;
  const began = performance.now();
  let checks = 0;
  const onTrial = (label: string, reason: string): void => {
    checks++;
    if (reporter.options.explain) screen.print(printable(`${label}: ${reason}`));
  };
  try {
    return await work({
      world,
      warnings,
      purpose: "build",
      jobs: request.jobs || usableCores(),
      onTrial,
      chosenToolchain,
      outside: outsideOf(invocation),
    });
  } finally {
    if (checks > 0)
      reporter.say(
        `made ${checks} ${checks === 1 ? "check" : "checks"} in ${formatDuration(performance.now() - began)}`,
      );
    if (!request.dryRun) ifWritable(() => world.memos.share());
    store?.close();
  }
}

/** Writes the memos into the project's own state. */
export function keepMemos({ request }: Invocation, world: World): void {
  refuseForeignState();
  if (!request.dryRun) ifWritable(() => world.memos.save());
}

export function outsideOf({ request: { offline, locked, dryRun }, reporter, start, cancel }: Invocation): Outside {
  const say = (text: string): void => reporter.say(text);
  return {
    offline,
    locked,
    dryRun,
    userFolder: userFolder(start.startedIn),
    cancel,
    say,
    task: (label, work) => reporter.task(label, work),
  };
}
