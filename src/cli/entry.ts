// The executable. If a receipt shows that the build is up to date, this is all the code that runs.
import { writeSync } from "node:fs";
import type { Consultation } from "../base/premises.ts";
import { readReceipt, receiptHolds } from "../engine/receipt.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { type BuildSummary, enterProject, requestKey, type Start } from "./request.ts";

function upToDateSummary(args: Arguments, startedIn: string, ran: Consultation[]): BuildSummary | undefined {
  if ((["help", "version", "watch", "trace", "completion", "complete"] as const).some(args.has)) return undefined;
  const receipt = readReceipt<BuildSummary>(requestKey(args, enterProject(args, startedIn)));
  return receipt && !receipt.summary.hasPrebuild && receiptHolds(receipt, ran) ? receipt.summary : undefined;
}

function leavesNothingToDo({ command, goals, warnings }: BuildSummary, args: Arguments): boolean {
  const runsNothing =
    command === "build" || (command === "default" && goals.every(({ postbuild }) => postbuild.length === 0));
  return runsNothing && warnings.length === 0 && args.passed.length === 0;
}

/** Undefined if the run is over. */
function begin(): Start | undefined {
  const start = { argv: process.argv.slice(2), startedIn: "", ranAlready: [] };
  try {
    start.startedIn = process.cwd();
    const args = parseArguments(start.argv);
    const upToDate = upToDateSummary(args, start.startedIn, start.ranAlready);
    if (upToDate === undefined || !leavesNothingToDo(upToDate, args)) return { ...start, upToDate };
    // Not through process.stderr, which takes milliseconds to set up.
    if (!args.has("quiet")) writeSync(2, `smake: ${upToDate.title}: up to date\n`);
    return undefined;
  } catch {
    // The full path meets the same trouble, and can explain it.
    return start;
  }
}

const start = begin();
if (start) void import("./main.js").then(({ main }) => main(start));
