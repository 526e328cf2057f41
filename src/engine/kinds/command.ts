// What the kinds that run one command have in common.

import type { Action, SourceAction } from "../../action/action.ts";
import { JobFailure } from "../../action/events.ts";
import type { ToolRule } from "../../action/rule.ts";
import { writeFile } from "../../base/write.ts";
import { describeStatus } from "../../process/exit-status.ts";
import type { CommandResult } from "../../process/verdict.ts";
import { shortened } from "../../toolchain/response-files.ts";
import type { CommandOptions, Executor, Result } from "../task.ts";

/** Runs an action's tool with these operands. Words that are too many for a command line go into a file. */
export function runCommand(
  action: Action,
  operands: readonly string[],
  executor: Executor,
  options?: CommandOptions,
): Promise<CommandResult> {
  const rule: ToolRule = action.rule;
  const words = (rule.privateFlags ?? []).concat(rule.flags, operands);
  return executor.run(action, [...rule.tool, ...shortened(rule, words, action.inputs, executor.scratch)], options);
}

export function requireSuccess({ status, output }: CommandResult): void {
  if (status !== 0) throw new JobFailure({ output, problem: describeStatus(status) });
}

/** Whether the compiler has found fault with a source that no program of a bare folder may need. */
export function isExcused({ optional }: SourceAction, { status, output }: CommandResult): boolean {
  return optional !== undefined && status === 1 && /:\d+:.*error/i.test(output);
}

/** Puts the errors in the output's place, and so leaves it to the links to say whether the source is needed. */
export async function deferErrors({ outputs }: SourceAction, { output }: CommandResult): Promise<Result> {
  writeFile(outputs[0], (await import("../../bare/uncompiled.ts")).inPlaceOfObject(output), { isResult: true });
  return {};
}
