// The commands that carry out scans, and what they answer.

import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { ScanAction } from "../../action/action.ts";
import { attempt } from "../../base/attempt.ts";
import { readText } from "../../base/read.ts";
import { type ModuleScan, moduleLinesIn, scanOf } from "../../source/modules.ts";
import { depfileFlags } from "../depfile.ts";

export interface ScanJob {
  readonly action: ScanAction;
  /** Where its own temporary files start. */
  readonly scratch: string;
}

/** One process scans them all, since starting the scanner costs more than a scan. `database` is a file to write first. */
export function scannerCommand(jobs: readonly ScanJob[], path: string): { argv: string[]; database: string } {
  const entries = jobs.map(({ action, scratch }) => {
    const { rule, operands } = action;
    const compiler = realpathSync(`${dirname(rule.scanner ?? "")}/clang`).replace(/clang[^/]*$/, "clang++");
    const words = [compiler, ...rule.flags, "-c", ...operands, "-o", scratch, ...depfileFlags(rule, `${scratch}.d`)];
    return { directory: resolve(rule.cwd), file: operands.at(-1), output: scratch, arguments: words };
  });
  return {
    argv: [jobs[0]?.action.rule.scanner ?? "", "-format=p1689", "-j", "1", `-compilation-database=${path}`],
    database: JSON.stringify(entries),
  };
}

/** The scans in what the scanner printed, which is in the format of the paper P1689, by each job's scratch name. */
export function scansIn(output: string): Map<string, ModuleScan> {
  type Named = readonly { readonly "logical-name": string }[];
  type Answer = { readonly rules: readonly { "primary-output": string; provides?: Named; requires?: Named }[] };
  const { rules = [] } = attempt(() => JSON.parse(/^\{$[\s\S]*^\}$/m.exec(output)?.[0] ?? "") as Answer) ?? {};
  const names = (list: Named = []): string[] => list.map((each) => each["logical-name"]);
  return new Map(
    rules.map((rule) => [
      rule["primary-output"],
      { provides: names(rule.provides)[0], requires: names(rule.requires) },
    ]),
  );
}

/** For a compiler without a scanner: the words after its flags that leave the preprocessed source in `SCRATCH.i`. */
export function preprocessingOperands({ action, scratch }: ScanJob): string[] {
  return ["-E", "-P", "-w", ...action.operands, "-o", `${scratch}.i`, ...depfileFlags(action.rule, `${scratch}.d`)];
}

/** The scan of a source that gives the preprocessor nothing to do. Undefined for any other. */
export function plainScanOf({ rule, inputs }: ScanAction): ModuleScan | undefined {
  const text = readText(inputs[0] ?? "");
  const flags = [...rule.tool.slice(1), ...rule.flags];
  if (/#|%:|\?\?[=/]|\\\s*\n/.test(text) || rule.search?.forced?.length || rule.optionalInputs?.length)
    return undefined;
  const lines = moduleLinesIn(text);
  const words = new Set(lines.flatMap(({ name }) => name.split(/[.:]/)));
  const isMacro = (flag: string): boolean =>
    /^(@|-Wp,|-X|--?imacros)/.test(flag) || words.has(flag.replace(/^-D|=.*/gs, ""));
  return flags.some(isMacro) ? undefined : scanOf(lines);
}
