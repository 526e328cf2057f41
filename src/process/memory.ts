// V8 keeps the memory that a large build needed, in case it is needed again. A smake that waits for hours should not.

const SMALL_BYTES = 100 * 1024 * 1024;

/** Collects all garbage and shrinks the heap. Only the inspector offers that, and a session within the process opens no port. */
export function giveMemoryBack(): void {
  if (process.memoryUsage.rss() < SMALL_BYTES || !process.features.inspector) return;
  const session = new (process.getBuiltinModule("node:inspector").Session)();
  session.connect();
  session.post("HeapProfiler.collectGarbage", () => setImmediate(() => session.disconnect()));
}
