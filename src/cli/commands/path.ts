// `smake path`.
import { badInput, SmakeError } from "../../base/diagnostic.ts";
import { goalsOf, namedTargets } from "../../plan/goals.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { resultPaths } from "../../workflow/paths.ts";
import { targetToRun, withConditionsDecided } from "../../workflow/steps/select.ts";
import type { CommandHandler } from "./handler.ts";

export const path: CommandHandler = async (invocation) => {
  const { words, mode } = invocation.request;
  const loaded = await invocation.load();
  const project = await withConditionsDecided(invocation, loaded, words, []);
  const targets = words.length > 0 ? namedTargets(project, words) : targetToRun(project, []);
  const goals = goalsOf(targets, mode || DEFAULT_MODE, []);
  for (const [i, result] of (await resultPaths(invocation, loaded, goals)).entries()) {
    if (result instanceof SmakeError) throw result;
    const name = goals[i]?.target.name;
    if (!result) throw badInput(`target '${name}' links nothing, so it has no path`, "name a program or a library");
    process.stdout.write(`${result}\n`);
  }
  return 0;
};
