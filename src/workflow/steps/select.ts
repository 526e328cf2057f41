// Decides which targets a request means, and in which mode.

import type { Diagnostic } from "../../base/diagnostic.ts";
import { badInput, SmakeError } from "../../base/diagnostic.ts";
import type { Goal } from "../../plan/goals.ts";
import { goalsOf, namedTargets } from "../../plan/goals.ts";
import { typeOf } from "../../plan/settings.ts";
import { isUnsettled } from "../../project/layers.ts";
import { shadowsCommand } from "../../project/lookup.ts";
import type { Project, Target } from "../../project/model.ts";
import { type Build, DEFAULT_MODE } from "../../project/model.ts";
import { generatingUsers } from "../../project/tools.ts";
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
export async function select(invocation: Invocation, loaded: LoadedProject): Promise<Selection> {
  const { request, reporter } = invocation;
  const isTarget = request.mayBeTarget && shadowsCommand(loaded.project, request.verb);
  // A word such as a=b is usually a variable.
  const named = [...request.words, ...request.variables.filter((word) => loaded.project.targets.has(word))];
  const words = isTarget ? [request.verb, ...named] : named;
  const verb = isTarget ? "default" : request.verb;
  const mode = request.mode || DEFAULT_MODE;
  const warnings = [...loaded.project.warnings];
  try {
    const project = await settled(invocation, loaded, words, warnings);
    const goals = goalsOf(TARGETS_FOR[verb](project, words), mode, warnings);
    const names = goals.map(({ target }) => printable(target.name));
    const how = [
      ...(mode === DEFAULT_MODE ? [] : [mode]),
      ...(loaded.toolchain ? [loaded.toolchain.name.text] : []),
    ].join(", ");
    reporter.title =
      (names.length > 3 ? `${names.length} targets` : names.join(", ")) + (how && ` (${printable(how)})`);
    return { ...loaded, project, verb, goals, title: reporter.title, warnings };
  } catch (error) {
    reporter.diagnose(warnings);
    throw error;
  }
}

/** The project with the targets that its conditions leave it. */
export async function settled(
  invocation: Invocation,
  loaded: LoadedProject,
  words: readonly string[],
  warnings: Diagnostic[],
): Promise<Project> {
  const { project } = loaded;
  const hasChecks = words.length === 0 && [...project.targets.values()].some(({ onlyIf }) => onlyIf?.length);
  if (!hasChecks && ![...project.builds.values()].some(isUnsettled)) return project;
  const [{ settleTargets }, { inquire }] = await Promise.all([
    import("../../configure/targets.ts"),
    import("./inquire.ts"),
  ]);
  const mode = invocation.request.mode || DEFAULT_MODE;
  return inquire(invocation, loaded, warnings, (context) => settleTargets(project, words, mode, context));
}

/** A program that is there for another build's generators to run. */
function isTool(project: Project, { modes }: Target): boolean {
  const build = project.builds.get(modes.get(DEFAULT_MODE)?.build?.text ?? "");
  return (
    build !== undefined &&
    typeOf(build) === "executable" &&
    build.sources.length > 0 &&
    generatingUsers(project, build).length > 0
  );
}

function isOnlyHeaders({ sources, generators, publicIdirs, configured, isOptional }: Build): boolean {
  return sources.length + generators.length === 0 && !isOptional && publicIdirs.length + configured.length > 0;
}

export function targetToRun(project: Project, words: readonly string[]): Target[] {
  if (words.length > 1) {
    throw badInput(
      "'run' takes one target",
      `put the program's arguments after --, as in 'smake run ${words[0]} -- ${words.slice(1).join(" ")}'`,
    );
  }
  const all = namedTargets(project, words);
  if (words.length === 1 && all.length === 1) return all;
  const runnable = all.filter(({ modes }) =>
    [...modes.values()].some(({ build, postbuild }) => {
      const named = build && project.builds.get(build.text);
      return postbuild?.length || (named && typeOf(named) === "executable" && !isOnlyHeaders(named));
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
  const errors = candidates.flatMap((target) => target.errors);
  if (errors.length > 0) throw new SmakeError(errors);
  throw badInput("there is more than one target to run", `name one: ${candidates.map(({ name }) => name).join(", ")}`);
}

function targetsToTest(project: Project, words: readonly string[]): Target[] {
  const named = namedTargets(project, words);
  const tests = named.filter(
    ({ name, alias = name, test, errors }) =>
      test || words.includes(name) || words.includes(alias) || errors.length > 0,
  );
  if (tests.length === 0) {
    const message = words.length > 0 ? `no test is among '${words.join(" ")}'` : "this project has no tests";
    throw badInput(message, "add 'test: true' to each build or target that is one");
  }
  return tests;
}

/** Those that say how they are installed; if none does, all but tests and tools. */
export function installedByDefault(project: Project, targets: readonly Target[]): Target[] {
  const marked = targets.filter(({ name, install }) => install || project.installs.has(name));
  return marked.length > 0
    ? targets.filter((target) => marked.includes(target) || (target.errors.length > 0 && !target.test))
    : targets.filter((target) => !target.test && target.install !== false && !isTool(project, target));
}

function targetsToInstall(project: Project, words: readonly string[]): Target[] {
  const named = namedTargets(project, words);
  // A target that is named outright is installed whatever it says. Those that a glob finds are sifted as all are.
  const usual = installedByDefault(
    project,
    named.filter(({ name }) => !words.includes(name)),
  );
  const chosen = named.filter((target) => words.includes(target.name) || usual.includes(target));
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
  tidy: namedTargets,
};
