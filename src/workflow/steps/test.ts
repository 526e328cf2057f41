// Runs the tests of a build, and reports on them.

import { basename, resolve } from "node:path";
import type { BuiltGoal } from "../../action/built-goal.ts";
import { badInput, EXIT_FAILED, warning } from "../../base/diagnostic.ts";
import { below } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { inTurn } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { statePath } from "../../base/state-folder.ts";
import { leasedPath } from "../../engine/store/leases.ts";
import { debugTest, gdbWrapper, isDebuggerMode } from "../../launch/debugger.ts";
import { isJunitReport, junitReport } from "../../launch/junit.ts";
import { linkNeighbours, withOwnResults } from "../../launch/own-path.ts";
import { fillCommands, throughWrapper, wholePaths } from "../../launch/placeholders.ts";
import { throughRunner } from "../../launch/runner.ts";
import { inItsFolder, runTests, type ScratchFile, type TestCase, type TestResult } from "../../launch/tests.ts";
import { usableCores } from "../../process/machine.ts";
import { requireLastArguments, targetInScratch } from "../../project/layers.ts";
import { formatDuration, printable } from "../../terminal/format.ts";
import { FROM_PROJECT } from "../../world/missing.ts";
import { expandArguments, type WorldContext } from "../../world/words.ts";
import { World } from "../../world/world.ts";
import { writeExport } from "../export/write.ts";
import { type Invocation, userPath } from "../invocation.ts";
import type { Summary, TestSpec } from "../request.ts";

type GoalTest = TestCase & { readonly goal: BuiltGoal };

export async function launchTests(invocation: Invocation, summary: Summary, cancel: AbortSignal): Promise<number> {
  const { request, reporter, screen } = invocation;
  const { green, red, yellow, dim } = screen.colors;
  const tests = await testCases(summary, invocation);
  if (request.dryRun) {
    for (const { command } of tests) reporter.say(`would run ${command}`);
    return 0;
  }
  linkNeighbours(summary.goals);
  await withdrawJunit(invocation);
  const coverage = summary.coverage && (await import("./coverage.ts"));
  await coverage?.resetCounts(invocation, summary);
  const report = ({ name, problem, isSkipped, output, milliseconds }: TestResult): void => {
    if (!problem && reporter.options.quiet) return;
    const line = `${problem ? red("FAIL") : isSkipped ? yellow("skip") : green("pass")} ${printable(name)} ${dim(formatDuration(milliseconds))}${problem ? `: ${problem}` : ""}`;
    screen.print(problem || reporter.options.verbose ? `${line}\n${output}` : line);
  };
  const results = summary.goals.some(isDebuggerMode)
    ? await debugInTurn(tests, invocation, report)
    : await runTests(tests, request.jobs || usableCores(), report, cancel);
  if (cancel.aborted) return EXIT_FAILED;
  const failed = results.filter(({ problem }) => problem).map(({ name }) => printable(name));
  const skipped = results.filter(({ isSkipped }) => isSkipped).length;
  const passed = `${results.length - failed.length - skipped} passed${skipped > 0 ? `, ${skipped} skipped` : ""}`;
  reporter.say(`${passed}, ${failed.length} failed${failed.length > 0 ? `: ${failed.join(", ")}` : ""}`);
  if (skipped === results.length) reporter.diagnose([warning("every test was skipped, so nothing has been tested")]);
  await coverage?.reportCoverage(invocation, summary, cancel);
  const path = request.junit && userPath(invocation, request.junit);
  if (path)
    await writeExport(invocation, { path, text: junitReport(results), isGenerated: isJunitReport, silently: true });
  return failed.length > 0 ? EXIT_FAILED : 0;
}

/** Makes sure that no report of an earlier run can pass for this one's, should the tests never be reached. */
export async function withdrawReports(invocation: Invocation): Promise<void> {
  const { request } = invocation;
  if (request.dryRun) return;
  await withdrawJunit(invocation);
  if (request.mode === "coverage") await (await import("./coverage.ts")).removeReport(invocation);
}

async function withdrawJunit(invocation: Invocation): Promise<void> {
  const path = invocation.request.junit && userPath(invocation, invocation.request.junit);
  if (!path || !statOf(path)?.isFile() || !(invocation.request.force || isJunitReport(readText(path)))) return;
  const problem = "the tests were not built, or did not run to their end";
  const text = junitReport([{ name: "smake", problem, isSkipped: false, output: "", milliseconds: 0 }]);
  await writeExport(invocation, { path, text, silently: true });
}

async function debugInTurn(
  tests: readonly GoalTest[],
  invocation: Invocation,
  onResult: (result: TestResult) => void,
): Promise<TestResult[]> {
  const { reporter, screen, cancel } = invocation;
  const results: TestResult[] = [];
  reporter.hideBar();
  for (const test of tests) {
    if (cancel.aborted) break;
    const { mode, runner } = test.goal;
    const announce = (): void => reporter.say(`debugging ${printable(test.name)}`);
    const result = await inItsFolder(test, (placed) =>
      debugTest(placed, mode === "gdb" && !runner?.isForeign, announce),
    );
    screen.expectUnfinishedLine();
    results.push(result);
    onResult(result);
  }
  return results;
}

async function testCases(summary: Summary, { request, files, start, reporter }: Invocation): Promise<GoalTest[]> {
  const context: WorldContext = { world: new World(files, new Map(start.ran)), purpose: "build", warnings: [] };
  const tests: GoalTest[] = [];
  // Only a path that needs no quotes can be changed in the midst of a command.
  const results = summary.results
    .filter((path) => !path.includes("/.builds/"))
    .map((path) => [statePath(`targets/${basename(path)}`), leasedPath(path)] as const)
    .filter(([, own]) => /^[\w./@+~-]+$/.test(own));
  for (const spec of summary.tests) {
    const { name, args, each, place, run, cwd } = spec;
    const scratch = spec.scratch?.map(([to, from]): ScratchFile => {
      const result = summary.goals.find(({ target }) => target === targetInScratch(from));
      return { name: to, from: result?.ownPath ?? from, isResult: result !== undefined };
    });
    const goal = summary.goals[spec.goal] as BuiltGoal;
    // A test is the program itself. A postbuild stands in for a library, and wraps it in a mode such as valgrind.
    const usesPostbuild = goal.postbuild.length > 0 && (!goal.isProgram || goal.wrapsProgram);
    if (!goal.isProgram && !usesPostbuild && run === undefined) {
      throw badInput(`test '${goal.target}' is not a program`, "give it a build that links one", place);
    }
    const expanded = (items: TestSpec["args"]): Promise<string[]> =>
      expandArguments(
        items.map(([text, at]) => ({ text, at: () => at ?? undefined })),
        context,
      );
    const words = await expanded(args);
    const lastWords = each && requireLastArguments(await expanded(each), name, place);
    const absent = scratch?.find(({ from }) => !statOf(from))?.from;
    if (absent !== undefined && !request.dryRun)
      throw badInput(
        `test '${name}' needs '${absent}' in its scratch folder, and that does not exist`,
        FROM_PROJECT,
        place,
      );
    if (cwd && !scratch && !request.dryRun && !statOf(cwd[0])?.isDirectory()) {
      throw badInput(
        `test '${goal.target}' cannot run in '${cwd[0]}', which is not a folder`,
        FROM_PROJECT,
        cwd[1] ?? undefined,
      );
    }
    const paths = cwd || scratch ? wholePaths(goal) : goal;
    const lines = commandsOfTest(run, goal, usesPostbuild, context);
    for (const last of lastWords ?? [undefined]) {
      const all = [...words, ...(last === undefined ? [] : [last]), ...request.passed];
      const command = withOwnResults(inTurn(fillCommands(throughRunner(lines, goal), paths, all)), results);
      const title = last === undefined ? name : `${name} ${below(process.cwd(), last) ?? last}`;
      tests.push({ ...spec, name: title, goal, command, scratch, cwd: cwd && (scratch ? cwd[0] : resolve(cwd[0])) });
    }
  }
  reporter.diagnose(context.warnings);
  return tests;
}

function commandsOfTest(
  run: string | undefined,
  goal: BuiltGoal,
  usesPostbuild: boolean,
  context: WorldContext,
): readonly string[] {
  if (usesPostbuild && goal.wrapsProgram) return [wrapped(run, goal, context)];
  if (run !== undefined) return [run];
  if (usesPostbuild) return goal.postbuild;
  return [goal.runner ? "<>" : "exec <>"];
}

/** A test's command in a mode such as valgrind or gdb. */
function wrapped(run: string | undefined, goal: BuiltGoal, { world, warnings }: WorldContext): string {
  const wrapper =
    goal.mode === "gdb" ? gdbWrapper(resolve(world.which("gdb") ?? "/usr/bin/gdb")) : (goal.postbuild[0] as string);
  const command = run === undefined ? wrapper : throughWrapper(run, wrapper);
  if (command === run)
    warnings.push(warning(`test '${goal.target}' runs without ${goal.mode}, since its 'run' does not start <> itself`));
  return command;
}
