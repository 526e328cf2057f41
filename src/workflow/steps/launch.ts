// Runs what follows a build: the postbuilds, the program or the tests.

import type { BuiltGoal } from "../../action/built-goal.ts";
import { badInput, warning } from "../../base/diagnostic.ts";
import { leasedPath } from "../../engine/store/leases.ts";
import { followReplacement, linkNeighbours } from "../../launch/own-path.ts";
import { fillCommands, wholePaths } from "../../launch/placeholders.ts";
import { throughRunner } from "../../launch/runner.ts";
import { describeStatus, statusAfter } from "../../process/exit-status.ts";
import { printable } from "../../terminal/format.ts";
import type { Invocation } from "../invocation.ts";
import type { Request, Summary, Verb } from "../request.ts";

export function announce({ reporter, screen, request }: Invocation, command: string): void {
  const shown = printable(command.trim().replaceAll("\n", "; "));
  reporter.say(screen.colors.dim(`${request.dryRun ? "would run" : "running"} ${shown}`));
}

/** The status of the first command that fails, or 0. */
export async function runCommands(
  invocation: Invocation,
  what: string,
  commands: readonly string[],
  afterEach?: () => void,
  cwd?: string,
): Promise<number> {
  const { request, reporter, screen, cancel } = invocation;
  if (commands.length === 0 || cancel.aborted) return 0;
  reporter.hideBar();
  if (request.dryRun) {
    for (const command of commands) announce(invocation, command);
    return 0;
  }
  const { Sequence } = await import("../../launch/sequence.ts");
  const onStart = (command: string): void => announce(invocation, command);
  const onEnd = (): void => {
    screen.expectUnfinishedLine();
    afterEach?.();
  };
  const status = await new Sequence(commands, { cwd, onStart, onEnd }).inForeground();
  // The reader of a pipeline that has seen enough is no failure to report.
  if (status !== 0 && status !== statusAfter("SIGPIPE") && !cancel.aborted) {
    reporter.diagnose([{ severity: "error", message: `${what} failed: ${describeStatus(status)}` }]);
  }
  return status;
}

/** Undefined for the project's own. */
export function programFolder({ request, start }: Invocation): string | undefined {
  return request.here ? start.startedIn : undefined;
}

/** What a verb runs for a goal once it is built. */
export function commandsFor(goal: BuiltGoal, verb: Verb, { passed, here }: Request): string[] {
  if (verb === "build") return [];
  const runsItself = verb === "run" && goal.postbuild.length === 0;
  if (runsItself && !goal.isProgram) {
    throw badInput(
      `target '${goal.target}' is not a program, and has no postbuild`,
      `use 'smake build ${goal.target}'`,
    );
  }
  return fillCommands(
    throughRunner(runsItself ? ["<>"] : goal.postbuild, goal),
    here ? wholePaths(goal) : goal,
    passed,
  );
}

/** With each result where the build has put it. */
export function asBuilt(summary: Summary): Summary {
  return { ...summary, goals: summary.goals.map((goal) => ({ ...goal, ownPath: leasedPath(goal.ownPath) })) };
}

export async function launch(invocation: Invocation, planned: Summary): Promise<number> {
  const summary = asBuilt(planned);
  const { verb, goals } = summary;
  if (verb === "test") return (await import("./test.ts")).launchTests(invocation, summary, invocation.cancel);
  const { request, reporter } = invocation;
  const scripts = goals.map((goal) => ({ goal, commands: commandsFor(goal, verb, request) }));
  if (request.passed.length > 0 && scripts.every(({ commands }) => commands.length === 0)) {
    reporter.diagnose([
      warning("nothing was run, so the words after -- were not used", "'smake run' runs the program"),
    ]);
  }
  if (!request.dryRun && scripts.some(({ commands }) => commands.length > 0)) linkNeighbours(goals);
  let firstFailure = 0;
  for (const { goal, commands } of scripts) {
    const what = goal.postbuild.length > 0 ? `the postbuild of '${goal.target}'` : `'${goal.target}'`;
    const status = await runCommands(invocation, what, commands, followReplacement(goal), programFolder(invocation));
    firstFailure ||= status;
    const wasStopped = (["SIGINT", "SIGTERM", "SIGHUP"] as const).some((signal) => status === statusAfter(signal));
    if (status !== 0 && (!request.keepGoing || wasStopped)) break;
  }
  return firstFailure;
}
