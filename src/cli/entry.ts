// The executable. It takes the first exit of workflow/build.ts by itself: if the receipt holds and nothing is to be
// launched, this is all the code that runs.

import { writeSync } from "node:fs";
import type { Start } from "../workflow/invocation.ts";
import type { Summary } from "../workflow/request.ts";
import { compareWithReceipt, enterProject, storageKey } from "../workflow/request.ts";
import type { Arguments } from "./arguments.ts";
import { parseArguments } from "./arguments.ts";
import { loadChunk } from "./chunks.ts";
import { idleOptions } from "./idle-options.ts";
import { requestOf } from "./request.ts";

function leavesNothingToDo({ verb, goals, warnings }: Summary, args: Arguments): boolean {
  const runsNothing =
    verb === "build" || (verb === "default" && goals.every(({ postbuild }) => postbuild.length === 0));
  return (
    runsNothing &&
    warnings.length === 0 &&
    args.passed.length === 0 &&
    args.modes.length < 2 &&
    idleOptions(args, verb, false).length === 0
  );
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
