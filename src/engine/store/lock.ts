// One smake at a time builds a project.

import type { Emit } from "../../action/events.ts";
import { badInput, describeSystemError, errorCode, failure, note } from "../../base/diagnostic.ts";
import { holdFolder } from "../../process/folder-lock.ts";
import { statePath } from "../../world/state-folder.ts";

export function lockFolder(): string {
  return statePath("lock");
}

/** Resolves to the function that unlocks. `onWait` is called once if another process holds the lock. */
export async function lockProject(emit: Emit, cancel: AbortSignal, onWait?: () => void): Promise<() => void> {
  const nested = badInput(
    "a command in this build runs smake on the same project",
    "name that build under 'dependencies' instead",
  );
  const wait = (pid: number): void => {
    onWait?.();
    emit({
      type: "diagnostic",
      diagnostic: note(`waiting for another smake (process ${pid}) to finish building this project`),
    });
  };
  try {
    return await holdFolder(lockFolder(), cancel, wait, nested);
  } catch (error) {
    if (!/^E(ACCES|PERM|ROFS)$/.test(errorCode(error) ?? "")) throw error;
    throw failure(describeSystemError(error), "with -B DIR, smake writes there and not in the project");
  }
}
