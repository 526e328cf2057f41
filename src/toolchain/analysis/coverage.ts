// Has gcovr read the counts of a run, and turns its JSON into figures and into lcov's format.

import { basename, resolve } from "node:path";
import { cached, groupBy } from "../../base/collections.ts";
import type { World } from "../../world/world.ts";
import { isCompilerName, prefixOf } from "../choose/spec.ts";
import type { Driver } from "../driver.ts";

/** What is needed to read the counts of a build. */
export interface Coverage {
  readonly gcov: readonly string[];
  /** For each compile: the folder where it ran, its source, and the notes that it has written for gcov. */
  readonly compiles: readonly (readonly [cwd: string, source: string, notes: string])[];
}

/** A file in gcovr's JSON. Its versions differ in the names of a function's fields. */
export interface ReportedFile {
  readonly file: string;
  readonly lines: readonly {
    readonly line_number: number;
    readonly count: number;
    readonly branches?: readonly { readonly count: number }[];
    readonly "gcovr/noncode"?: boolean;
    readonly "gcovr/excluded"?: boolean;
  }[];
  readonly functions?: readonly {
    readonly name?: string;
    readonly demangled_name?: string;
    readonly lineno: number;
    readonly execution_count?: number;
    readonly count?: number;
    readonly "gcovr/excluded"?: boolean;
  }[];
}

export interface FileCoverage {
  readonly file: string;
  readonly lines: readonly { readonly line: number; readonly count: number; readonly branches: readonly number[] }[];
  readonly functions: readonly { readonly line: number; readonly count: number; readonly name: string }[];
}

/** Only the gcov of the very same compiler can read its counts. */
export function gcovFor({ command, family, cwd }: Driver, world: World): string[] {
  const named = command.findLast(isCompilerName) ?? command[0] ?? "";
  const real = world.realPath(world.which(named, cwd) ?? named) ?? named;
  const version = /-\d+$/.exec(named)?.[0] ?? /-\d+(?=$|\/bin\/)/.exec(real)?.[0] ?? "";
  const tool = family === "gcc" ? `${basename(prefixOf(named))}gcov` : "llvm-cov";
  const program = [tool + version, tool].find((name) => world.which(name)) ?? tool;
  return family === "gcc" ? [program] : [program, "gcov"];
}

/** Makes gcov print its text. It would otherwise write files where the compile ran, which may be read-only. */
export function gcovCommand(gcov: readonly string[], notes: string): string[] {
  return [...gcov, "--stdout", "--branch-counts", "--branch-probabilities", "--demangled-names", notes];
}

/** Cuts that text into the part about each file, which `textFor` gives with another name for the file. */
export function gcovParts(output: string): { readonly name: string; readonly textFor: (path: string) => string }[] {
  const [, ...pieces] = output.split(/^ +-: +0:Source:(.*)$/m);
  return pieces.flatMap((name, i) =>
    i % 2 === 0 ? { name, textFor: (path: string) => `        -:    0:Source:${path}${pieces[i + 1]}` } : [],
  );
}

/**
 * Two builds may compile a function from different lines of one file, which gcovr refuses. So each further one gets its line
 * in its name. `firstLines` has where each function of this file was first seen.
 */
export function withDistinctFunctions(text: string, firstLines: Map<string, string>): string {
  return text.replace(
    /^function (.+)(?= called \S+ returned .*\n(?:function .*\n)*[^:\n]*: *(\d+):)/gm,
    (whole, name, line) => (cached(firstLines, name, () => line) === line ? whole : `${whole} at line ${line}`),
  );
}

/** Each line and each function once. Newer versions of gcovr repeat a template's lines for each instance. */
export function mergedCounts({ file, lines, functions = [] }: ReportedFile): FileCoverage {
  const sum = (counts: readonly number[]): number => counts.reduce((a, b) => a + b, 0);
  const counted = lines.filter((line) => !line["gcovr/noncode"] && !line["gcovr/excluded"]);
  // lcov's tools end a name at its first comma.
  const byName = groupBy(
    functions.filter((each) => !each["gcovr/excluded"]),
    ({ name, demangled_name }) => (demangled_name ?? name ?? "").replaceAll(",", ";"),
  );
  return {
    file,
    lines: [...groupBy(counted, (each) => each.line_number)].map(([line, all]) => ({
      line,
      count: sum(all.map(({ count }) => count)),
      branches: all.flatMap(({ branches = [] }) => branches.map(({ count }) => count)),
    })),
    functions: [...byName].map(([name, all]) => ({
      name,
      line: all[0]?.lineno ?? 0,
      count: sum(all.map((each) => each.execution_count ?? each.count ?? 0)),
    })),
  };
}

/** gcovr itself writes this format only from version 6 on. */
export function lcovOf(files: readonly FileCoverage[]): string {
  const totals = (kind: string, all: readonly { readonly count: number }[]): string[] => [
    `${kind}F:${all.length}`,
    `${kind}H:${all.filter(({ count }) => count > 0).length}`,
  ];
  const record = ({ file, lines, functions }: FileCoverage): string[] => {
    const branches = lines.flatMap((each) => each.branches.map((count, i) => ({ each, i, count })));
    return [
      "TN:",
      `SF:${resolve(file)}`,
      ...functions.map(({ name, line }) => `FN:${line},${name}`),
      ...functions.map(({ name, count }) => `FNDA:${count},${name}`),
      ...totals("FN", functions),
      ...branches.map(({ each, i, count }) => `BRDA:${each.line},0,${i},${each.count === 0 ? "-" : count}`),
      ...totals("BR", branches),
      ...lines.map(({ line, count }) => `DA:${line},${count}`),
      ...totals("L", lines),
      "end_of_record",
    ];
  };
  return files.map((each) => `${record(each).join("\n")}\n`).join("");
}
