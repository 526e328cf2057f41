// Decides which targets a request means, and in which mode.
import type { Diagnostic } from "../../base/diagnostic.ts";
import { badInput } from "../../base/diagnostic.ts";
import type { Goal } from "../../plan/goals.ts";
import { goalsOf, namedTargets } from "../../plan/goals.ts";
import { typeOf } from "../../plan/settings.ts";
import type { Project, Target } from "../../project/model.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { printable } from "../../terminal/format.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import type { Verb } from "../request.ts";

export interface Selection extends LoadedProject {
  readonly verb: Verb;
  readonly goals: readonly Goal[];
  readonly title: string;
  readonly warnings: readonly Diagnostic[];
}

/** Reports the project's warnings even if this fails, since one of them is often the cause. */
export function select({ request, reporter }: Invocation, loaded: LoadedProject): Selection {
  const { project } = loaded;
  const isTarget = request.mayBeTarget && project.targets.has(request.verb);
  const verb = isTarget ? "default" : request.verb;
  const mode = request.mode || DEFAULT_MODE;
  const warnings = [...project.warnings];
  try {
    const goals = goalsOf(
      TARGETS_FOR[verb](project, isTarget ? [request.verb, ...request.words] : request.words),
      mode,
      warnings,
    );
    const names = goals.map(({ target }) => printable(target.name));
    reporter.title =
      (names.length > 3 ? `${names.length} targets` : names.join(", ")) +
      (mode === DEFAULT_MODE ? "" : ` (${printable(mode)})`);
    return { ...loaded, verb, goals, title: reporter.title, warnings };
  } catch (error) {
    reporter.diagnose(warnings);
    throw error;
  }
}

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

function targetsToInstall(project: Project, words: readonly string[]): Target[] {
  const named = namedTargets(project, words);
  const chosen = words.some((word) => project.targets.has(word)) ? named : installedByDefault(project, named);
  if (chosen.length === 0) {
    throw badInput("this project has nothing to install", "name a target, or give one 'install: true'");
  }
  return chosen;
}

export const TARGETS_FOR: Readonly<Record<Verb, typeof namedTargets>> = {
  default: namedTargets,
  build: namedTargets,
  run: targetToRun,
  test: targetsToTest,
  install: targetsToInstall,
};
