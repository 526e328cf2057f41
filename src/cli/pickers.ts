// Which targets each command means when it is given none.
import { badInput } from "../base/diagnostic.ts";
import { namedTargets } from "../plan/modes.ts";
import { typeOf } from "../plan/settings.ts";
import { DEFAULT_MODE, type Project, type Target } from "../project/model.ts";

/** A program that is there for another build's generators to run. */
function isTool({ builds }: Project, { modes }: Target): boolean {
  const build = builds.get(modes.get(DEFAULT_MODE)?.build?.text ?? "");
  const users = [...builds.values()].filter(
    ({ generators, dependencies }) => generators.length > 0 && dependencies.some(({ text }) => text === build?.name),
  );
  return build !== undefined && typeOf(build) === "executable" && build.sources.length > 0 && users.length > 0;
}

function targetToRun(project: Project, words: readonly string[]): Target[] {
  if (words.length > 1) {
    throw badInput(
      "'run' takes one target",
      `put the program's arguments after --, as in 'smake run ${words[0]} -- ${words.slice(1).join(" ")}'`,
    );
  }
  if (words.length === 1) return namedTargets(project, words);
  const all = namedTargets(project, []);
  const runnable = all.filter(({ modes }) =>
    [...modes.values()].some(({ build, postbuild }) => {
      const named = build && project.builds.get(build.text);
      return postbuild?.length || (named && typeOf(named) === "executable");
    }),
  );
  const candidates =
    [
      runnable.filter((target) => !target.test && !isTool(project, target)),
      runnable.filter(({ test }) => !test),
      runnable,
      all,
    ].find((targets) => targets.length > 0) ?? [];
  if (candidates.length === 1) return candidates;
  throw badInput("there is more than one target to run", `name one: ${candidates.map(({ name }) => name).join(", ")}`);
}

function targetsToTest(project: Project, words: readonly string[]): Target[] {
  const named = namedTargets(project, words);
  const tests = named.filter(({ name, test, errors }) => test || words.includes(name) || errors.length > 0);
  if (tests.length === 0) throw badInput("this project has no tests", "add 'test: true' to each target that is one");
  return tests;
}

/** Those that say how they are installed; if none does, all but tests and tools. */
export function installedByDefault(project: Project, targets: readonly Target[]): Target[] {
  const marked = targets.filter(({ name, install }) => install || project.installs.has(name));
  return marked.length > 0
    ? marked
    : targets.filter((target) => !target.test && target.install !== false && !isTool(project, target));
}

export function targetsToInstall(project: Project, words: readonly string[]): Target[] {
  const named = namedTargets(project, words);
  const chosen = words.some((word) => project.targets.has(word)) ? named : installedByDefault(project, named);
  if (chosen.length === 0) {
    throw badInput("this project has nothing to install", "name a target, or give one 'install: true'");
  }
  return chosen;
}

export const PICKERS = { default: namedTargets, build: namedTargets, run: targetToRun, test: targetsToTest } as const;
