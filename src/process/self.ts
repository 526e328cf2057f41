// What smake needs to know of its own process, and to do to it.
import { realpathSync } from "node:fs";
import { processStatus } from "./status.ts";

const SMALL_BYTES = 100 * 1024 * 1024;

/** The words that run this very smake, for a plan that needs it as a tool. */
export function ownCommand(): string[] {
  return [process.execPath, realpathSync(process.argv[1] ?? "")];
}

/** False for a shell's background job, which must neither draw nor read keys. Without /proc it is taken to be true. */
export function isForeground(): boolean {
  const self = processStatus("self");
  return self === undefined || self.terminalGroup === self.group || self.terminalGroup === -1;
}

/**
 * V8 keeps the memory that a large build needed, which a smake that waits for hours should not. Only the inspector
 * offers to shrink the heap, and a session within the process opens no port.
 */
export function giveMemoryBack(): void {
  if (process.memoryUsage.rss() < SMALL_BYTES || !process.features.inspector) return;
  const session = new (process.getBuiltinModule("node:inspector").Session)();
  session.connect();
  session.post("HeapProfiler.collectGarbage", () => setImmediate(() => session.disconnect()));
}
