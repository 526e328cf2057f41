// A signal is handled only between turns of the event loop, so work that waits for nothing has to pause now and then.
import { setImmediate } from "node:timers/promises";

const BUSY_MILLISECONDS = 50;
let last = Date.now();
let interruption: AbortSignal | undefined;

/** From now on `pause` throws once this has fired. */
export function interruptPausesBy(signal: AbortSignal): void {
  interruption = signal;
}

export async function giveWay(): Promise<void> {
  if (Date.now() - last < BUSY_MILLISECONDS) return;
  await setImmediate();
  last = Date.now();
}

/** For work that can be given up at this point. */
export async function pause(): Promise<void> {
  await giveWay();
  interruption?.throwIfAborted();
}
