// Sends a program through its toolchain's runner.

import type { BuiltGoal } from "../action/built-goal.ts";
import { badInput } from "../base/diagnostic.ts";
import { throughWrapper } from "./placeholders.ts";

/** The commands, with the runner wherever they start the result. Throws rather than start a foreign program without one. */
export function throughRunner(
  commands: readonly string[],
  { runner, target, mode, wrapsProgram }: BuiltGoal,
): string[] {
  if (runner === undefined || (wrapsProgram && !runner.isForeign)) return [...commands];
  const starts = wrapsProgram || commands.some((command) => throughWrapper(command, "x <>") !== command);
  if (starts && runner.command === undefined) {
    const message = `cannot run '${target}', which is built for ${runner.platform}: ${runner.problem}`;
    throw badInput(message, "install it, or give the toolchain a 'runner'; 'smake build' only builds");
  }
  if (!wrapsProgram) return commands.map((command) => throughWrapper(command, runner.command ?? "<>"));
  if (mode === "gdb" && runner.debugger) return [runner.debugger];
  throw badInput(
    `the mode '${mode}' cannot run a program for ${runner.platform}`,
    "use -m debug, or write a postbuild for that mode",
  );
}
