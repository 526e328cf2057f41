// One process at a time holds a folder. Each contender puts down a file named after its process and then looks for
// others, so a dead one's file can be removed without any race.
import { appendFileSync, mkdirSync, readdirSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { errorCode } from "../base/diagnostic.ts";
import { statOf } from "../base/stamp.ts";
import { remove } from "../base/write.ts";
import { processStatus } from "./status.ts";

/** The smakes that have started this one and hold a lock meanwhile. */
const OUTER_LOCKS = process.env.SMAKE_LOCKS ?? "";
let held = 0;

/** The pid and, on Linux, the start time, which tells a process from a later one with the same pid. */
function processIdentity(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return undefined;
  }
  const status = processStatus(pid);
  if (status === undefined) return `${pid}`;
  return status.isZombie ? undefined : `${pid}-${status.startTime}`;
}

function liveRival(folder: string, self: string): string | undefined {
  return readdirSync(folder).find((name) => {
    if (name === self || !/^\d+(-\d+)?$/.test(name) || statOf(`${folder}/${name}`)?.size) return false;
    if (isAlive(name)) return true;
    remove(`${folder}/${name}`);
    return false;
  });
}

/** Tells this process from every other, earlier and later ones too. */
export function ownIdentity(): string {
  return processIdentity(process.pid) as string;
}

export function isAlive(identity: string): boolean {
  const pid = Number.parseInt(identity, 10);
  return pid > 0 && processIdentity(pid) === identity;
}

/**
 * Resolves to the function that unlocks. `onWait` is called once, with the holder's process id, if there is one.
 * `nested` is thrown if the holder is a smake that has started this one, and so would never let go.
 */
export async function holdFolder(
  folder: string,
  cancel: AbortSignal,
  onWait: (pid: number) => void,
  nested: Error,
): Promise<() => void> {
  const self = ownIdentity();
  const withdraw = (): void => void remove(`${folder}/${self}`);
  for (let tries = 0; ; tries++) {
    let rival: string | undefined;
    try {
      mkdirSync(folder, { recursive: true });
      appendFileSync(`${folder}/${self}`, "");
      rival = liveRival(folder, self);
    } catch (error) {
      // `smake clean` has just removed the folder.
      if (errorCode(error) === "ENOENT" && tries < 1000) continue;
      throw error;
    }
    if (rival === undefined) break;
    withdraw();
    if (OUTER_LOCKS.split(" ").includes(rival)) throw nested;
    if (tries === 0) onWait(Number.parseInt(rival, 10));
    await delay(30 + Math.random() * 40, undefined, { signal: cancel });
  }
  held++;
  process.env.SMAKE_LOCKS = `${OUTER_LOCKS} ${self}`;
  return () => {
    withdraw();
    if (--held > 0) return;
    if (OUTER_LOCKS === "") delete process.env.SMAKE_LOCKS;
    else process.env.SMAKE_LOCKS = OUTER_LOCKS;
  };
}
