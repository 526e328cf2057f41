// Finds the modules that a source provides and imports. Each scan is an action with a record of its own, but starting
// clang's scanner costs more than a scan, so one process takes on as many as are ready.

import type { ScanAction } from "../../action/action.ts";
import { cached } from "../../base/collections.ts";
import { readText } from "../../base/read.ts";
import { remove, takeText, writeFile } from "../../base/write.ts";
import type { CommandResult } from "../../process/verdict.ts";
import { moduleLinesIn, scanOf, scanText } from "../../source/modules.ts";
import { plainScanOf, preprocessingOperands, scannerCommand, scansIn } from "../../toolchain/modules/scanning.ts";
import type { ActionRun, Executor, Task, Workplace } from "../task.ts";
import { discoverHeaders } from "../track/discovery.ts";
import { commandDigest } from "../track/freshness.ts";
import { isExcused, requireSuccess, runCommand } from "./command.ts";

interface ScanResult extends CommandResult {
  readonly depfile: string | undefined;
  /** The text for the action's output. */
  readonly text: string;
  readonly start: number;
}

/** For each build, the scans that another one has taken on, by their commands' digests. */
const takenOn = new WeakMap<Workplace, Map<string, Promise<ScanResult | undefined>>>();

export function scanTask(action: ScanAction, run: ActionRun): Task {
  let depfile: string | undefined;
  return {
    prepare: () => run.outputs.clear(),

    async run(executor) {
      const result = await scan(action, run.place, executor);
      // It may have been done earlier, along with another.
      run.start = Math.min(run.start, result.start);
      // What is wrong with a source that may not be needed will show when it is compiled.
      if (!isExcused(action, result)) requireSuccess(result);
      depfile = result.status === 0 ? result.depfile : undefined;
      writeFile(action.outputs[0], result.status === 0 ? result.text : byTextAlone(action));
      return {};
    },

    discover: () => discoverHeaders(action, depfile, run.place, run.start),
  };
}

async function scan(action: ScanAction, place: Workplace, executor: Executor): Promise<ScanResult> {
  const ahead = cached(takenOn, place, () => new Map<string, Promise<ScanResult | undefined>>());
  const early = await ahead.get(commandDigest(action));
  ahead.delete(commandDigest(action));
  if (early) return early;
  const start = Date.now();
  const plain = plainScanOf(action);
  if (plain) return { status: 0, output: "", depfile: undefined, text: scanText(plain), start };
  if (action.rule.scanner === undefined) return preprocess(action, executor);

  const { actions, share } = place.ready();
  const free = actions.filter(
    (other): other is ScanAction => other.rule === action.rule && !ahead.has(commandDigest(other)),
  );
  const others = free.slice(Math.max(0, free.length - share)).filter((other) => !plainScanOf(other));
  const results = runScanner([action, ...others], executor);
  // After a failure nobody knows whose it was, so each is then done again by itself.
  const all = results.catch(() => []);
  const resultAt = (i: number): Promise<ScanResult | undefined> =>
    all.then((each) => (each[i]?.status ? undefined : each[i]));
  for (const [i, other] of others.entries()) ahead.set(commandDigest(other), resultAt(i + 1));
  const own = (await results)[0] as ScanResult;
  return own.status === 0 || others.length === 0 ? own : ((await runScanner([action], executor))[0] as ScanResult);
}

async function runScanner(actions: readonly ScanAction[], executor: Executor): Promise<ScanResult[]> {
  const start = Date.now();
  const jobs = actions.map((action, i) => ({ action, scratch: `${executor.scratch}.${i}` }));
  const { argv, database } = scannerCommand(jobs, `${executor.scratch}.json`);
  writeFile(`${executor.scratch}.json`, database);
  const { status, output } = await executor.run(actions[0] as ScanAction, argv);
  remove(`${executor.scratch}.json`);
  const scans = scansIn(output);
  const errors = output.replace(/^\{$[\s\S]*^\}\n?|^Error while scanning.*\n/gm, "");
  return jobs.map(({ scratch }) => {
    const found = scans.get(scratch);
    const text = found ? scanText(found) : "";
    return { status: status || Number(!found), output: errors, depfile: takeText(`${scratch}.d`), text, start };
  });
}

async function preprocess(action: ScanAction, executor: Executor): Promise<ScanResult> {
  const { scratch } = executor;
  const start = Date.now();
  const result = await runCommand(action, preprocessingOperands({ action, scratch }), executor);
  const text = scanText(scanOf(moduleLinesIn(takeText(`${scratch}.i`) ?? "")));
  return { ...result, depfile: takeText(`${scratch}.d`), text, start };
}

/** In place of the scan of a source that cannot be preprocessed. */
function byTextAlone({ inputs }: ScanAction): string {
  return scanText(scanOf(moduleLinesIn(readText(inputs[0] ?? "")).filter(({ isConditional }) => !isConditional)));
}
