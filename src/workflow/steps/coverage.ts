// What `smake test -m coverage` does before and after the tests.

import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { relative, resolve } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { attempt } from "../../base/attempt.ts";
import { warning } from "../../base/diagnostic.ts";
import { takeText } from "../../base/read.ts";
import { quoteCommand } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { stateFiles } from "../../engine/store/state-files.ts";
import { capture } from "../../process/capture.ts";
import { printable } from "../../terminal/format.ts";
import { countedLines, type FileCoverage, lcovOf } from "../../toolchain/analysis/coverage.ts";
import { stateFolder, statePath } from "../../world/state-folder.ts";
import { World } from "../../world/world.ts";
import type { Invocation } from "../invocation.ts";
import type { Summary } from "../request.ts";

/** An older report goes too, so that none can be taken for this run's. */
export function resetCounts({ coverage }: Summary): void {
  for (const folder of coverage?.folders ?? []) {
    const names = attempt(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
    for (const name of names) if (name.endsWith(".gcda")) rmSync(`${folder}/${name}`, { force: true });
  }
  for (const path of stateFiles("coverage")) rmSync(path, { force: true });
}

/** The tests alone decide the exit status. */
export async function reportCoverage(
  { reporter, screen, files, start }: Invocation,
  { coverage }: Summary,
): Promise<void> {
  const { folders = [], gcov = [] } = coverage ?? {};
  const missing = ["gcovr", gcov[0] ?? ""].find((program) => !new World(files).which(program));
  if (missing !== undefined)
    return reporter.diagnose([
      warning(`there is no report of coverage, since ${missing} is not installed`, "install it"),
    ]);
  const [page, json, lcov] = ["index.html", "counts.json", "lcov.info"].map((name) =>
    resolve(statePath(`coverage/${name}`)),
  ) as [string, string, string];
  mkdirSync(statePath("coverage"), { recursive: true });
  const below = (folder: string): string => `${resolve(folder).replace(/[^\w/]/g, "\\$&")}/`;
  const { status, stderr } = await capture(
    [
      ...[
        "gcovr",
        "--root",
        ".",
        "--filter",
        below(""),
        "--exclude",
        below(stateFolder()),
        "--gcov-executable",
        quoteCommand(gcov),
      ],
      ...["--gcov-ignore-parse-errors", "--exclude-throw-branches", "--html-details", page, "--json", json],
      ...folders.map((folder) => resolve(folder)).filter((folder) => statOf(folder)),
    ],
    "",
  );
  const all =
    status === 0 ? attempt(() => (JSON.parse(takeText(json) ?? "") as { files: FileCoverage[] }).files) : undefined;
  if (all === undefined)
    return reporter.diagnose([
      warning("gcovr cannot make a report of coverage", stderr.trim().split("\n").slice(-5).join("\n  ")),
    ]);
  const counted = all.filter((each) => countedLines(each).length > 0).sort((a, b) => (a.file < b.file ? -1 : 1));
  writeAtomically(lcov, lcovOf(counted, process.cwd()));
  const row = (name: string, lines: FileCoverage["lines"]): string => {
    const covered = lines.filter(({ count }) => count > 0).length;
    const share = `${Math.floor((100 * covered) / Math.max(1, lines.length))}%`;
    return `${share.padStart(5)} ${`${covered}/${lines.length}`.padStart(13)}  ${printable(name)}`;
  };
  if (!reporter.options.quiet)
    screen.print(
      [
        ...counted.map((each) => row(each.file, countedLines(each))),
        row("lines in all", counted.flatMap(countedLines)),
      ].join("\n"),
    );
  reporter.say(`wrote ${relative(start.startedIn, page)} and ${relative(start.startedIn, lcov)}`);
}
