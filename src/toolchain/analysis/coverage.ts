// Has gcovr read the counts of a run, and turns its JSON into figures and into lcov's format.
import { basename } from "node:path";
import type { World } from "../../world/world.ts";
import { isCompilerName, prefixOf } from "../choose/spec.ts";
import type { Driver } from "../driver.ts";

export interface FileCoverage {
  readonly file: string;
  readonly lines: readonly {
    readonly line_number: number;
    readonly count: number;
    readonly branches?: readonly { readonly count: number }[];
    readonly "gcovr/noncode"?: boolean;
    readonly "gcovr/excluded"?: boolean;
  }[];
  readonly functions?: readonly {
    readonly name: string;
    readonly lineno: number;
    readonly execution_count?: number;
    readonly count?: number;
  }[];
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

export function countedLines({ lines }: FileCoverage): FileCoverage["lines"] {
  return lines.filter((line) => !line["gcovr/noncode"] && !line["gcovr/excluded"]);
}

/** gcovr itself writes this format only from version 6 on. */
export function lcovOf(files: readonly FileCoverage[], root: string): string {
  const record = (each: FileCoverage): string[] => {
    const lines = countedLines(each);
    const functions = (each.functions ?? []).map(({ name, lineno, execution_count, count }) => ({
      name,
      lineno,
      calls: execution_count ?? count ?? 0,
    }));
    const branches = lines.flatMap(({ line_number, count, branches: all = [] }) =>
      all.map((branch, i) => ({
        text: `BRDA:${line_number},0,${i},${count === 0 ? "-" : branch.count}`,
        count: branch.count,
      })),
    );
    return [
      ...["TN:", `SF:${root}/${each.file}`],
      ...functions.map(({ name, lineno }) => `FN:${lineno},${name}`),
      ...functions.map(({ name, calls }) => `FNDA:${calls},${name}`),
      ...[`FNF:${functions.length}`, `FNH:${functions.filter(({ calls }) => calls > 0).length}`],
      ...branches.map(({ text }) => text),
      ...[`BRF:${branches.length}`, `BRH:${branches.filter(({ count }) => count > 0).length}`],
      ...lines.map(({ line_number, count }) => `DA:${line_number},${count}`),
      ...[`LF:${lines.length}`, `LH:${lines.filter(({ count }) => count > 0).length}`, "end_of_record"],
    ];
  };
  return files
    .flatMap(record)
    .map((line) => `${line}\n`)
    .join("");
}
