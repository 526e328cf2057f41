// `--trace FILE`.

import { isTrace, Trace } from "../../export/trace.ts";
import type { Invocation } from "../invocation.ts";
import { outputPath, writeExport } from "./write.ts";

/** Runs a command, and writes the trace of what it built however it ends. */
export async function traced(invocation: Invocation, path: string, command: () => Promise<number>): Promise<number> {
  const trace = new Trace();
  invocation.reporter.observers.push((event) => trace.add(event));
  try {
    return await command();
  } finally {
    await writeExport(invocation, { path: outputPath(invocation, path), text: trace.text(), isGenerated: isTrace });
  }
}
