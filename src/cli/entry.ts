// The executable. It takes the first exit of workflow/build.ts by itself: if the receipt holds and nothing is to be
// launched, this is all the code that runs.

import { writeSync } from "node:fs";
import type { Start } from "../workflow/invocation.ts";
import { compareWithReceipt, enterProject, isLaunched, type Summary, storageKey } from "../workflow/request.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { loadChunk } from "./chunks.ts";
import { idleOptions } from "./idle-options.ts";
import { requestOf } from "./request.ts";

function leavesNothingToDo(summary: Summary, args: Arguments): boolean {
  const { verb, warnings } = summary;
  const remarks = warnings.length + args.passed.length + idleOptions(args, verb, false).length;
  return !isLaunched(summary) && remarks === 0 && args.modes.length < 2;
}

/** Undefined if the run is over. */
async function begin(): Promise<Start | undefined> {
  const start = { startedIn: "", ran: new Map() };
  try {
    start.startedIn = process.cwd();
    const args = parseArguments(process.argv.slice(2));
    if ((["help", "version", "watch", "trace", "audit", "completion", "complete"] as const).some(args.has))
      return start;
    const request = requestOf(args, start.startedIn);
    const receipt = await compareWithReceipt(storageKey(request, enterProject(request)), false, start.ran);
    if (receipt.summary === undefined || !leavesNothingToDo(receipt.summary, args)) return { ...start, receipt };
    // Not through process.stderr, which takes milliseconds to set up.
    if (!args.has("quiet")) writeSync(2, `smake: ${receipt.summary.title}: up to date\n`);
    return undefined;
  } catch {
    // The full path meets the same trouble, and can explain it.
    return start;
  }
}

void begin().then((start) => start && (loadChunk("./main#main") as typeof import("./main.ts")).main(start));
