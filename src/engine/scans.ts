// Runs scans. Each is an action with a record of its own, but a scanner takes as many as are ready in one go.

import { rmSync, writeFileSync } from "node:fs";
import type { Action, Rule } from "../action/action.ts";
import { readText, takeText } from "../base/read.ts";
import { moduleLinesIn, scanOf, scanText } from "../source/modules.ts";
import {
  plainScanOf,
  preprocessingOperands,
  type ScanJob,
  scannerCommand,
  scanOfPreprocessed,
  scansIn,
} from "../toolchain/modules/scanning.ts";
import type { CommandResult } from "./schedule/shell-pool.ts";
import { commandDigest } from "./track/freshness.ts";

export interface ScanResult extends CommandResult {
  readonly depfile: string | undefined;
  /** The text for the action's output. */
  readonly text: string;
  readonly start: number;
}

type Starter = (argv: readonly string[], rule: Rule, scratch: string) => Promise<CommandResult>;

export class Scans {
  /** By the digest of each one's command. Undefined for one that has to be done again by itself. */
  private readonly ahead = new Map<string, Promise<ScanResult | undefined>>();

  constructor(private readonly scratchName: () => string) {}

  /** `others` are further scans that are ready. The last `share` of those that nobody has taken are done along with this one. */
  async perform(job: ScanJob, others: readonly Action[], share: number, run: Starter): Promise<ScanResult> {
    const key = commandDigest(job.action);
    const early = await this.ahead.get(key);
    this.ahead.delete(key);
    if (early) return early;
    const start = Date.now();
    const plain = plainScanOf(job.action);
    if (plain) return { status: 0, output: "", depfile: undefined, text: scanText(plain), start };
    if (job.action.rule.scanner === undefined) return this.preprocess(job, run);
    const free = others.filter((other) => other.rule === job.action.rule && !this.ahead.has(commandDigest(other)));
    const jobs = [
      job,
      ...free
        .slice(Math.max(0, free.length - share))
        .filter((action) => !plainScanOf(action))
        .map((action) => ({ action, scratch: this.scratchName() })),
    ];
    const results = this.scan(jobs, run);
    // After a failure, nobody knows whose it was.
    const good = (i: number): Promise<ScanResult | undefined> =>
      results.then(
        (all) => (all[i]?.status === 0 ? all[i] : undefined),
        () => undefined,
      );
    for (const [i, { action }] of jobs.entries()) if (i > 0) this.ahead.set(commandDigest(action), good(i));
    const own = (await results)[0] as ScanResult;
    return own.status === 0 || jobs.length === 1 ? own : ((await this.scan([job], run))[0] as ScanResult);
  }

  private async scan(jobs: readonly ScanJob[], run: Starter): Promise<ScanResult[]> {
    const [{ action, scratch }] = jobs as [ScanJob];
    const start = Date.now();
    const { argv, database } = scannerCommand(jobs, `${scratch}.json`);
    writeFileSync(`${scratch}.json`, database);
    const { status, output } = await run(argv, action.rule, scratch);
    rmSync(`${scratch}.json`, { force: true });
    const scans = scansIn(output);
    const said = output.replace(/^\{$[\s\S]*^\}\n?|^Error while scanning.*\n/gm, "");
    return jobs.map((job) => {
      const scan = scans.get(job.scratch);
      return {
        status: status || Number(!scan),
        output: status === 0 && scan ? "" : said,
        depfile: takeText(`${job.scratch}.d`),
        text: scan ? scanText(scan) : "",
        start,
      };
    });
  }

  private async preprocess(job: ScanJob, run: Starter): Promise<ScanResult> {
    const { action, scratch } = job;
    const { tool, privateFlags = [], flags } = action.rule;
    const start = Date.now();
    const result = await run([...tool, ...privateFlags, ...flags, ...preprocessingOperands(job)], action.rule, scratch);
    return {
      ...result,
      depfile: takeText(`${scratch}.d`),
      text: scanText(scanOfPreprocessed(takeText(`${scratch}.i`) ?? "")),
      start,
    };
  }
}

/** In place of the scan of a source that cannot be preprocessed. */
export function byTextAlone({ inputs }: Action): string {
  return scanText(scanOf(moduleLinesIn(readText(inputs[0] ?? "")).filter(({ isConditional }) => !isConditional)));
}
