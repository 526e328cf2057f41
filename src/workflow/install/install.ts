// `smake install`.

import type { BuiltGoal } from "../../action/built-goal.ts";
import { SmakeError } from "../../base/diagnostic.ts";
import { fillCommands } from "../../launch/placeholders.ts";
import { installCommands } from "../../launch/script.ts";
import type { Invocation } from "../invocation.ts";
import { runCommands } from "../steps/launch.ts";
import { withConditionsDecided } from "../steps/select.ts";
import { buildForInstall, destinationOf, explainingPermissions } from "./build.ts";
import { copyIntoPlace } from "./copy.ts";

export async function install(invocation: Invocation): Promise<number> {
  const { words } = invocation.request;
  const loaded = await invocation.load();
  const { project } = loaded;
  // A script need not be named after a target. It then follows a build of all that would be installed.
  const freeScripts = [...project.installs.keys()].filter((name) => !project.targets.has(name));
  const isWanted = (name: string): boolean => {
    if (words.length > 0) return words.includes(name);
    return freeScripts.includes("all") ? name === "all" : freeScripts.length === project.installs.size;
  };
  const asked = freeScripts.filter(isWanted);
  const broken = [...(project.brokenInstalls ?? [])].filter(
    ([name]) => words.length === 0 || words.includes(name) || words.includes("all"),
  );
  if (broken.length > 0) throw new SmakeError(broken.flatMap(([, errors]) => errors));
  const names =
    asked.length > 0 ? [...(await withConditionsDecided(invocation, loaded, [], [])).targets.keys()] : words;
  return buildForInstall(
    invocation,
    names,
    asked.length === 0,
    (steps) => explainingPermissions(() => copyIntoPlace(invocation, steps)),
    ({ goals }) => runScripts(invocation, asked.length > 0 ? asked : goals.map(({ target }) => target), goals),
  );
}

async function runScripts(
  invocation: Invocation,
  names: readonly string[],
  goals: readonly BuiltGoal[],
): Promise<number> {
  const { project, world } = await invocation.load();
  // Scripts run in the project's folder, and get the same places as the built-in install.
  const { prefix, stage } = destinationOf(invocation);
  Object.assign(process.env, { PREFIX: prefix }, stage && { DESTDIR: stage });
  for (const name of names) {
    const script = installCommands(project.installs.get(name) ?? [], (program) => world.which(program) !== undefined);
    const goal = goals.find(({ target }) => target === name) ?? goals[0];
    const commands = fillCommands(script, goal ?? "", invocation.request.passed);
    const status = await runCommands(invocation, `the install script of '${name}'`, commands);
    if (status !== 0) return status;
  }
  return 0;
}
