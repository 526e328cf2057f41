// One smake at a time builds a project. Each contender puts down a file named after its process and then looks for
// others, so a dead one's file can be removed without any race.

import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { Emit } from "../../action/events.ts";
import { badInput, describeSystemError, errorCode, failure, note } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { processStatus } from "../../process/status.ts";
import { statePath } from "../../world/state-folder.ts";

export function lockFolder(): string {
  return statePath("lock");
}

/** The pid and, on Linux, the start time, which tells a process from a later one with the same pid. */
function identityOf(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return undefined;
  }
  const status = processStatus(pid);
  if (status === undefined) return `${pid}`;
  return status.isZombie ? undefined : `${pid}-${status.startTime}`;
}

function liveRival(self: string): string | undefined {
  return readdirSync(lockFolder()).find((name) => {
    if (name === self || !/^\d+(-\d+)?$/.test(name) || statOf(`${lockFolder()}/${name}`)?.size) return false;
    const pid = Number.parseInt(name, 10);
    if (pid > 0 && identityOf(pid) === name) return true;
    rmSync(`${lockFolder()}/${name}`, { force: true });
    return false;
  });
}

/** Resolves to the function that unlocks. `onWait` is called once if another process holds the lock. */
export async function lockProject(emit: Emit, cancel: AbortSignal, onWait?: () => void): Promise<() => void> {
  const self = identityOf(process.pid) as string;
  const outer = process.env.SMAKE_LOCKS ?? "";
  const withdraw = (): void => rmSync(`${lockFolder()}/${self}`, { force: true });
  for (let tries = 0; ; tries++) {
    let rival: string | undefined;
    try {
      mkdirSync(lockFolder(), { recursive: true });
      writeFileSync(`${lockFolder()}/${self}`, "");
      rival = liveRival(self);
    } catch (error) {
      // `smake clean` has just removed the folder.
      if (errorCode(error) === "ENOENT" && tries < 1000) continue;
      if (!/^E(ACCES|PERM|ROFS)$/.test(errorCode(error) ?? "")) throw error;
      throw failure(describeSystemError(error), "with -B DIR, smake writes there and not in the project");
    }
    if (rival === undefined) break;
    withdraw();
    if (outer.split(" ").includes(rival)) {
      throw badInput(
        "a command in this build runs smake on the same project",
        "name that build under 'dependencies' instead",
      );
    }
    if (tries === 0) {
      onWait?.();
      const message = `waiting for another smake (process ${Number.parseInt(rival, 10)}) to finish building this project`;
      emit({ type: "diagnostic", diagnostic: note(message) });
    }
    await delay(30 + Math.random() * 40, undefined, { signal: cancel });
  }
  process.env.SMAKE_LOCKS = `${outer} ${self}`;
  return () => {
    withdraw();
    if (outer === "") delete process.env.SMAKE_LOCKS;
    else process.env.SMAKE_LOCKS = outer;
  };
}
