// Gives the steps of a run its one engine, and what they need to ask the tools and the system.

import { cached } from "../../base/collections.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { stateFolder } from "../../base/state-folder.ts";
import { ifWritable } from "../../base/write.ts";
import { Engine } from "../../engine/engine.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { refuseForeignState } from "../../engine/store/state-files.ts";
import { isInOthersProject } from "../../engine/sudo.ts";
import type { PlanContext } from "../../plan/context.ts";
import { usableCores } from "../../process/machine.ts";
import type { FileTable } from "../../world/files.ts";
import { userFolder } from "../../world/user-folder.ts";
import type { World } from "../../world/world.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";

/** Commands make copies of the invocation, which all have the same file table. */
const engines = new WeakMap<FileTable, Engine>();

export function engineOf({ files, request }: Invocation): Engine {
  return cached(engines, files, () => new Engine(files, request.jobs || usableCores()));
}

export function planContext(
  invocation: Invocation,
  { world, toolchain }: LoadedProject,
  warnings: Diagnostic[],
): PlanContext {
  const { request, reporter, start, tuning, cancel } = invocation;
  const { offline, locked, dryRun } = request;
  return {
    folder: stateFolder(),
    purpose: "build",
    fast: false,
    jobs: request.jobs || usableCores(),
    tuning,
    world,
    cxxLibrary: { isLibcxx: false },
    chosenToolchain: toolchain,
    queries: engineOf(invocation).queries((event) => reporter.handle(event), cancel),
    outside: {
      offline,
      locked,
      dryRun,
      userFolder: userFolder(start.startedIn),
      isOwnersGuest: isInOthersProject(request),
    },
    warnings,
  };
}

/** Lets `work` use the memos that the user's other projects have left in the cache, and adds the new ones to those. */
export async function withPlanContext<T>(
  invocation: Invocation,
  loaded: LoadedProject,
  warnings: Diagnostic[],
  work: (context: PlanContext) => Promise<T>,
): Promise<T> {
  const { request, reporter, start } = invocation;
  const cache = request.noCache || request.dryRun ? undefined : new CacheStore(start.startedIn);
  loaded.world.memos.shared = cache;
  try {
    return await work(planContext(invocation, loaded, warnings));
  } finally {
    reporter.summarizeChecks();
    if (!request.dryRun) ifWritable(() => loaded.world.memos.share());
    cache?.close();
  }
}

/** Writes the memos into the project's own state. */
export function keepMemos({ request }: Invocation, world: World): void {
  refuseForeignState();
  if (!request.dryRun) ifWritable(() => world.memos.save());
}
