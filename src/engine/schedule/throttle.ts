// Reasons to hold back a job although the pool has room: the machine's cores, its memory, and make's jobserver.
import { setTimeout as delay } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import type { Action } from "../../action/action.ts";
import { isMemoryShort, usableCores } from "../../process/machine.ts";
import { Jobserver } from "./jobserver.ts";

const RETRY_MILLISECONDS = 20;

export class Throttle {
  private readonly jobserver = Jobserver.join();
  private readonly links: LimitFunction = pLimit(usableCores());
  private admitted = 0;

  /** Waits until a job may start, and returns the function that ends it; or undefined once it is no longer wanted. */
  async admit(wanted: () => boolean): Promise<(() => void) | undefined> {
    for (; wanted(); await delay(RETRY_MILLISECONDS)) {
      // One job may always run: make lends each command a slot, and waiting for memory would never end.
      if (this.admitted > 0 && (isMemoryShort() || this.jobserver?.take() === false)) continue;
      this.admitted++;
      return () => {
        this.admitted--;
        this.jobserver?.giveBack();
      };
    }
    return undefined;
  }

  /** A -j meant for a cluster of compile servers must not start that many links here. */
  locally<T>(action: Action, work: () => Promise<T>): Promise<T> {
    return action.rule.kind === "link" || action.rule.kind === "archive" ? this.links(work) : work();
  }

  close(): void {
    this.jobserver?.close();
  }
}
