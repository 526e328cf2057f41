// Runs the user's commands for a build: prebuilds before it, and postbuilds or the program after it.
import { badInput } from "../base/diagnostic.ts";
import { describeStatus, statusAfter } from "../base/exit-status.ts";
import type { Goal } from "../base/goal.ts";
import { fillCommands } from "../base/placeholders.ts";
import { printable } from "../terminal/format.ts";
import type { Invocation } from "./invocation.ts";
import type { BuildSummary } from "./request.ts";

export function announce({ reporter, screen }: Invocation, command: string): void {
  reporter.say(screen.colors.dim(`running ${printable(command.trim().replaceAll("\n", "; "))}`));
}

/** The status of the first command that fails, or 0. */
export async function runCommands(invocation: Invocation, what: string, commands: readonly string[]): Promise<number> {
  const { args, reporter, cancel } = invocation;
  if (commands.length === 0 || cancel.aborted) return 0;
  reporter.hideBar();

  if (args.has("dry-run")) {
    for (const command of commands) announce(invocation, command);
    return 0;
  }
  const failure = await (await import("../launch/foreground.ts")).runInTurn(commands, (command) =>
    announce(invocation, command),
  );
  if (failure === undefined) return 0;
  // The reader of a pipeline that has seen enough is no failure to report.
  if (failure.status !== statusAfter("SIGPIPE") && !cancel.aborted) {
    reporter.diagnose([{ severity: "error", message: `${what} failed: ${describeStatus(failure.status)}` }]);
  }
  return failure.status;
}

/** What `command` runs for a goal once it is built. */
export function commandsFor(goal: Goal, command: BuildSummary["command"], passed: readonly string[]): string[] {
  if (command === "build") return [];
  if (command === "run" && goal.postbuild.length === 0 && !goal.isProgram) {
    throw badInput(
      `target '${goal.target}' is not a program, and has no postbuild`,
      `use 'smake build ${goal.target}'`,
    );
  }
  return fillCommands(command === "run" && goal.postbuild.length === 0 ? ["<>"] : goal.postbuild, goal.path, passed);
}

export async function runPostbuilds(invocation: Invocation, { command, goals }: BuildSummary): Promise<number> {
  const { args, reporter } = invocation;
  const scripts = goals.map((goal) => ({ goal, commands: commandsFor(goal, command, args.passed) }));
  if (args.passed.length > 0 && scripts.every(({ commands }) => commands.length === 0)) {
    reporter.diagnose([
      {
        severity: "warning",
        message: "nothing was run, so the words after -- were not used",
        remedy: "'smake run' runs the program",
      },
    ]);
  }
  let firstFailure = 0;
  for (const { goal, commands } of scripts) {
    const status = await runCommands(
      invocation,
      goal.postbuild.length > 0 ? `the postbuild of '${goal.target}'` : `'${goal.target}'`,
      commands,
    );
    firstFailure ||= status;
    const wasStopped = (["SIGINT", "SIGTERM", "SIGHUP"] as const).some((signal) => status === statusAfter(signal));
    if (status !== 0 && (!args.has("keep-going") || wasStopped)) break;
  }
  return firstFailure;
}

/** Goes on from a receipt. */
export function resumeUpToDate(invocation: Invocation, summary: BuildSummary): Promise<number> {
  const { reporter } = invocation;
  reporter.title = summary.title;
  reporter.diagnose(summary.warnings);
  reporter.summarize(true);
  return runPostbuilds(invocation, summary);
}
