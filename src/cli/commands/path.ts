// `smake path`.
import { badInput, SmakeError } from "../../base/diagnostic.ts";
import { goalsOf, namedTargets } from "../../plan/goals.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { resultPaths } from "../../workflow/paths.ts";
import { settled, targetToRun } from "../../workflow/steps/select.ts";
import type { CommandHandler } from "../dispatch.ts";

export const path: CommandHandler = async (invocation) => {
  const { words, mode } = invocation.request;
  const loaded = await invocation.load();
  const project = await settled(invocation, loaded, words, []);
  const goals = goalsOf(
    words.length > 0 ? namedTargets(project, words) : targetToRun(project, []),
    mode || DEFAULT_MODE,
    [],
  );
  for (const [i, result] of (await resultPaths(invocation, loaded, goals)).entries()) {
    if (result instanceof SmakeError) throw result;
    if (result === undefined)
      throw badInput(
        `target '${goals[i]?.target.name}' links nothing, so it has no path`,
        "name a program or a library",
      );
    process.stdout.write(`${result}\n`);
  }
  return 0;
};
