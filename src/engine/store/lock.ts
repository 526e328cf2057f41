// One smake at a time builds a project, or a library in the store.

import type { Emit } from "../../action/events.ts";
import { badInput, describeSystemError, errorCode, failure, note } from "../../base/diagnostic.ts";
import { statePath } from "../../base/state-folder.ts";
import { removeIfEmpty } from "../../base/write.ts";
import { holdFolder } from "../../process/folder-lock.ts";

export function lockFolder(): string {
  return statePath("lock");
}

interface Waiter {
  readonly emit: Emit;
  readonly cancel: AbortSignal;
  /** Called once if another process holds the lock. */
  readonly onWait?: () => void;
}

/** Resolves to the function that unlocks. `nested` is thrown if the holder is a smake that has started this one. */
export function holdLock(
  folder: string,
  what: string,
  nested: Error,
  { emit, cancel, onWait }: Waiter,
): Promise<() => void> {
  const wait = (pid: number): void => {
    onWait?.();
    const diagnostic = note(`waiting for another smake (process ${pid}) to finish building ${what}`);
    emit({ type: "diagnostic", diagnostic });
  };
  return holdFolder(folder, cancel, wait, nested);
}

/** `shared` are the locks of what other build folders write too. They come first, so that no two smakes wait for each other. */
export async function lockProject(waiter: Waiter, shared: readonly string[] = []): Promise<() => void> {
  const nested = badInput(
    "a command in this build runs smake on the same project",
    "name that build under 'dependencies' instead",
  );
  const held: (() => void)[] = [];
  const unlock = (): void => {
    for (const release of held.splice(0).reverse()) release();
    for (const folder of shared) removeIfEmpty(folder);
  };
  try {
    for (const folder of shared) {
      // A smake that has started this one waits for it, and so writes nothing meanwhile.
      const release = await holdLock(folder, "this project", nested, waiter).catch((error) =>
        error === nested || errorCode(error)?.startsWith("E") ? undefined : Promise.reject(error),
      );
      if (release) held.push(release);
    }
    held.push(await holdLock(lockFolder(), "this project", nested, waiter));
    return unlock;
  } catch (error) {
    unlock();
    if (!/^E(ACCES|PERM|ROFS)$/.test(errorCode(error) ?? "")) throw error;
    throw failure(describeSystemError(error), "with -B DIR, smake writes there and not in the project");
  }
}
