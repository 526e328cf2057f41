// `smake test`.

import { badInput, EXIT_FAILED } from "../../base/diagnostic.ts";
import { fillCommands } from "../../base/placeholders.ts";
import { isJunitReport, junitReport } from "../../launch/junit.ts";
import { DEFAULT_TIMEOUT_SECONDS, runTests, type TestCase, type TestResult } from "../../launch/tests.ts";
import { expandWords } from "../../plan/words.ts";
import { formatDuration, printable } from "../../terminal/format.ts";
import { Builder } from "../builder.ts";
import type { CommandHandler, Invocation } from "../invocation.ts";
import { jobCount } from "../jobs.ts";
import { PICKERS } from "../pickers.ts";
import { type Planned, select } from "../selection.ts";
import { writeExport } from "../write-export.ts";

export const test: CommandHandler = async (invocation, words) => {
  const loaded = await invocation.load();
  const { planned, status } = await new Builder(invocation).build(
    select(invocation, loaded, () => PICKERS.test(loaded.project, words)),
  );
  return status || runPlannedTests(invocation, planned, invocation.cancel);
};

export async function runPlannedTests(invocation: Invocation, planned: Planned, cancel: AbortSignal): Promise<number> {
  const { args, reporter, screen } = invocation;
  const { green, red, dim } = screen.colors;
  const tests = await testCases(planned, args.passed);
  if (args.has("dry-run")) {
    for (const { command } of tests) reporter.say(command);
    return 0;
  }
  const report = ({ name, problem, output, milliseconds }: TestResult): void => {
    if (!problem && args.has("quiet")) return;
    const line = `${problem ? red("FAIL") : green("pass")} ${printable(name)} ${dim(formatDuration(milliseconds))}${problem ? `: ${problem}` : ""}`;
    screen.print(problem || args.has("verbose") ? `${line}\n${output}` : line);
  };
  const results = await runTests(tests, jobCount(invocation), report, cancel);
  if (cancel.aborted) return EXIT_FAILED;
  const failed = results.filter(({ problem }) => problem).map(({ name }) => printable(name));
  reporter.say(
    `${results.length - failed.length} passed, ${failed.length} failed${failed.length > 0 ? `: ${failed.join(", ")}` : ""}`,
  );
  const { junit } = args.values;
  if (junit)
    await writeExport(invocation, {
      path: invocation.userPath(junit),
      text: junitReport(results),
      isGenerated: isJunitReport,
      silently: true,
    });
  return failed.length > 0 ? EXIT_FAILED : 0;
}

async function testCases({ plan, context }: Planned, passed: readonly string[]): Promise<TestCase[]> {
  const tests: TestCase[] = [];
  for (const { goal, choice } of plan.goals) {
    const { test, at } = choice.target;
    // A test is the program itself. A postbuild stands in for a library, and wraps it in a mode such as valgrind.
    const usesPostbuild = goal.postbuild.length > 0 && (!goal.isProgram || choice.needsProgram);
    if (!goal.isProgram && !usesPostbuild) {
      throw badInput(`test '${goal.target}' is not a program`, "give it a build that links one", at());
    }
    const words = [...(await expandWords(test?.args ?? [], "", context)), ...passed];
    const command = usesPostbuild
      ? fillCommands(goal.postbuild, goal.path, words)
          .map((line) => `(${line}\n)`)
          .join(" && ")
      : `exec ${fillCommands(["<>"], goal.path, words)[0]}`;
    tests.push({ name: goal.target, command, timeoutSeconds: test?.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS });
  }
  return tests;
}
