// What `smake test -m coverage` does before and after the tests.

import { mkdirSync, realpathSync } from "node:fs";
import { relative, resolve } from "node:path";
import pLimit from "p-limit";
import { writeAction } from "../../action/bookkeeping.ts";
import { attempt } from "../../base/attempt.ts";
import { memoized } from "../../base/collections.ts";
import { explained, failure, lastLines, warning } from "../../base/diagnostic.ts";
import { below, folderOf, within } from "../../base/paths.ts";
import { listFolder, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { stateFolder, statePath } from "../../base/state-folder.ts";
import { inTemporaryFolder, remove, writeFile } from "../../base/write.ts";
import { Engine } from "../../engine/engine.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { usableCores } from "../../process/machine.ts";
import { runTool } from "../../process/tool.ts";
import { printable } from "../../terminal/format.ts";
import type { Coverage, ReportedFile } from "../../toolchain/analysis/coverage.ts";
import {
  type FileCoverage,
  gcovCommand,
  gcovParts,
  lcovOf,
  mergedCounts,
  withDistinctFunctions,
} from "../../toolchain/analysis/coverage.ts";
import { leftBehindBy } from "../../toolchain/compile/compilation.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary } from "../request.ts";
import { buildOptions } from "./execute.ts";

const COUNTS = "counts.json";

/** An older report goes too, so that none can be taken for this run's. */
export async function resetCounts(invocation: Invocation, { coverage }: Summary): Promise<void> {
  for (const [, , notes] of coverage?.compiles ?? [])
    for (const path of leftBehindBy(notes)) remove(path, { isResult: true });
  await removeReport(invocation);
}

export async function removeReport(invocation: Invocation): Promise<void> {
  if (!remove(statePath("coverage"))) await writeReport(invocation, new Map());
}

/** The pages are written as actions, so the journal knows them from a report that another tool has put in that folder. */
async function writeReport(invocation: Invocation, pages: ReadonlyMap<string, string>): Promise<void> {
  const actions = [...pages].map(([name, text]) => writeAction("coverage", statePath(`coverage/${name}`), text));
  // The build's own engine may still be writing its receipt, which the report is no part of.
  const engine = new Engine(new FileTable(), 1);
  await engine.build({ actions, folders: [statePath("coverage")] }, buildOptions(invocation), invocation.cancel);
}

async function outputOf(argv: readonly string[], cwd: string, cancel: AbortSignal): Promise<string> {
  const { status, stdout, stderr } = await runTool(argv, { cwd, cancel, env: { LC_ALL: "C.UTF-8" } });
  if (status !== 0) throw failure(`${argv[0]} ended with ${describeStatus(status)}`, lastLines(stderr));
  return stdout;
}

/** Writes gcov's text for each of the user's files into `folder`. gcovr would have to guess where each compile ran. */
async function runGcov({ gcov, compiles }: Coverage, folder: string, cancel: AbortSignal): Promise<void> {
  const tops = new Set(
    ["", ...compiles.flatMap(([cwd, source]) => [cwd, folderOf(source)])].map((top) => resolve(top)),
  );
  // A header that is named by an absolute path, and lies beside no source, is another project's.
  const isUsers = (name: string, path: string): boolean =>
    below(resolve(stateFolder()), path) === undefined && (name[0] !== "/" || [...tops].some((top) => below(top, path)));
  let serial = 0;
  const firstLinesIn = memoized((_path: string) => new Map<string, string>());
  await pLimit(usableCores()).map(compiles, async ([cwd, , notes]) => {
    // A source of a bare folder may not have compiled.
    if (!statOf(notes)?.size) return;
    for (const { name, textFor } of gcovParts(await outputOf(gcovCommand(gcov, resolve(notes)), cwd, cancel))) {
      const path = name.includes("..") ? attempt(() => realpathSync(within(cwd, name))) : resolve(cwd, name);
      if (path && isUsers(name, path) && statOf(path))
        writeFile(`${folder}/${serial++}.gcov`, withDistinctFunctions(textFor(path), firstLinesIn(path)));
    }
  });
}

/** The files that gcovr writes, by name. */
function runGcovr(coverage: Coverage, cancel: AbortSignal): Promise<Map<string, string>> {
  return inTemporaryFolder(async (top) => {
    const [texts, out] = [`${top}/gcov`, `${top}/report`];
    for (const folder of [texts, out]) mkdirSync(folder);
    await runGcov(coverage, texts, cancel);
    const reading = ["--use-gcov-files", "--filter", "/", "--gcov-ignore-parse-errors", "--exclude-throw-branches"];
    const writing = ["--html-details", `${out}/index.html`, "--json", `${out}/${COUNTS}`];
    await outputOf(["gcovr", "--root", ".", ...reading, ...writing, texts], "", cancel);
    return new Map(listFolder(out).map((name) => [name, readText(`${out}/${name}`)]));
  });
}

/** The tests alone decide the exit status. */
export async function reportCoverage(
  invocation: Invocation,
  { coverage }: Summary,
  cancel: AbortSignal,
): Promise<void> {
  const { reporter, screen, files, start } = invocation;
  const warn = (message: string, remedy?: string): undefined => void reporter.diagnose([warning(message, remedy)]);
  const missing = ["gcovr", coverage?.gcov[0] ?? ""].find((program) => !new World(files).which(program));
  if (!coverage || missing)
    return warn(`there is no report of coverage, since ${missing} is not installed`, "install it");
  const pages = await runGcovr(coverage, cancel).catch((error) => {
    const { message, remedy } = explained(error).diagnostics[0] ?? {};
    return cancel.aborted ? undefined : warn(`there is no report of coverage, since ${message}`, remedy);
  });
  if (pages === undefined) return;
  const all = (JSON.parse(pages.get(COUNTS) ?? "") as { files: ReportedFile[] }).files.map((each) =>
    mergedCounts({ ...each, file: relative(".", each.file) }),
  );
  const counted = all.filter(({ lines }) => lines.length > 0).sort((a, b) => (a.file < b.file ? -1 : 1));
  pages.delete(COUNTS);
  await writeReport(invocation, pages.set("lcov.info", lcovOf(counted)));
  const [page, lcov] = ["index.html", "lcov.info"].map((name) =>
    relative(start.startedIn, statePath(`coverage/${name}`)),
  );
  const row = (name: string, lines: FileCoverage["lines"]): string => {
    const covered = lines.filter(({ count }) => count > 0).length;
    const share = `${Math.floor((100 * covered) / Math.max(1, lines.length))}%`;
    return `${share.padStart(5)} ${`${covered}/${lines.length}`.padStart(13)}  ${printable(name)}`;
  };
  const rows = counted.map((each) => row(each.file, each.lines));
  const allLines = counted.flatMap(({ lines }) => lines);
  if (!reporter.options.quiet) screen.print([...rows, row("lines in all", allLines)].join("\n"));
  reporter.say(`wrote ${page} and ${lcov}`);
}
