// Runs the tests of a build, and reports on them.

import { resolve } from "node:path";
import { badInput, EXIT_FAILED } from "../../base/diagnostic.ts";
import { inTurn } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { isJunitReport, junitReport } from "../../launch/junit.ts";
import { linkNeighbours } from "../../launch/own-path.ts";
import { fillCommands, throughWrapper } from "../../launch/placeholders.ts";
import { throughRunner } from "../../launch/runner.ts";
import { DEFAULT_TIMEOUT_SECONDS, runTests, type TestCase, type TestResult } from "../../launch/tests.ts";
import { usableCores } from "../../process/machine.ts";
import { formatDuration, printable } from "../../terminal/format.ts";
import type { Inquiry } from "../../world/words.ts";
import { expandWords } from "../../world/words.ts";
import { World } from "../../world/world.ts";
import { writeExport } from "../export/write.ts";
import type { Invocation } from "../invocation.ts";
import { userPath } from "../invocation.ts";
import type { Summary, TestSpec } from "../request.ts";

export async function launchTests(invocation: Invocation, summary: Summary, cancel: AbortSignal): Promise<number> {
  const { request, reporter, screen } = invocation;
  const { green, red, yellow, dim } = screen.colors;
  const tests = await testCases(summary, invocation);
  if (request.dryRun) {
    for (const { command } of tests) reporter.say(`would run ${command}`);
    return 0;
  }
  linkNeighbours(summary.goals);
  const coverage = summary.coverage && (await import("./coverage.ts"));
  coverage?.resetCounts(summary);
  const report = ({ name, problem, isSkipped, output, milliseconds }: TestResult): void => {
    if (!problem && reporter.options.quiet) return;
    const line = `${problem ? red("FAIL") : isSkipped ? yellow("skip") : green("pass")} ${printable(name)} ${dim(formatDuration(milliseconds))}${problem ? `: ${problem}` : ""}`;
    screen.print(problem || reporter.options.verbose ? `${line}\n${output}` : line);
  };
  const results = await runTests(tests, request.jobs || usableCores(), report, cancel);
  if (cancel.aborted) return EXIT_FAILED;
  const failed = results.filter(({ problem }) => problem).map(({ name }) => printable(name));
  const skipped = results.filter(({ isSkipped }) => isSkipped).length;
  reporter.say(
    `${results.length - failed.length - skipped} passed, ${skipped > 0 ? `${skipped} skipped, ` : ""}${failed.length} failed${failed.length > 0 ? `: ${failed.join(", ")}` : ""}`,
  );
  await coverage?.reportCoverage(invocation, summary);
  const { junit } = request;
  if (junit)
    await writeExport(invocation, {
      path: userPath(invocation, junit),
      text: junitReport(results),
      isGenerated: isJunitReport,
      silently: true,
    });
  return failed.length > 0 ? EXIT_FAILED : 0;
}

async function testCases(summary: Summary, { request, files, start, reporter }: Invocation): Promise<TestCase[]> {
  const inquiry: Inquiry = { world: new World(files, new Map(start.ran)), purpose: "build", warnings: [] };
  const tests: TestCase[] = [];
  for (const [i, goal] of summary.goals.entries()) {
    const { args, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, place, run, env, cwd, skip } = summary.tests[i] as TestSpec;
    // A test is the program itself. A postbuild stands in for a library, and wraps it in a mode such as valgrind.
    const usesPostbuild = goal.postbuild.length > 0 && (!goal.isProgram || goal.wrapsProgram);
    if (!goal.isProgram && !usesPostbuild && run === undefined) {
      throw badInput(`test '${goal.target}' is not a program`, "give it a build that links one", place);
    }
    const items = args.map(([text, at]) => ({ text, at: () => at ?? undefined }));
    const words = [...(await expandWords(items, "", inquiry)), ...request.passed];
    if (cwd && !request.dryRun && !statOf(cwd[0])?.isDirectory()) {
      throw badInput(
        `test '${goal.target}' cannot run in '${cwd[0]}', which is not a folder`,
        "paths start at the project file's folder",
        cwd[1] ?? undefined,
      );
    }
    const paths = cwd ? { path: resolve(goal.path), ownPath: resolve(goal.ownPath) } : goal;
    const wrapped =
      run !== undefined && goal.wrapsProgram && usesPostbuild ? throughWrapper(run, goal.postbuild[0] as string) : run;
    const lines = wrapped !== undefined ? [wrapped] : usesPostbuild ? goal.postbuild : [goal.runner ? "<>" : "exec <>"];
    const command = inTurn(fillCommands(throughRunner(lines, goal), paths, words));
    tests.push({ name: goal.target, command, timeoutSeconds, env, cwd: cwd && resolve(cwd[0]), skip });
  }
  reporter.diagnose(inquiry.warnings);
  return tests;
}
