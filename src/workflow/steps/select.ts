// Decides which targets a request means, and in which mode.

import { badInput, type Diagnostic, SmakeError, warning } from "../../base/diagnostic.ts";
import { titleFor } from "../../base/wording.ts";
import { type Goal, goalOf, goalsOf, namedTargets, neededByTests } from "../../plan/goals.ts";
import { typeOf } from "../../plan/settings.ts";
import { hasOpenConditions, partsOf, testCasesOf } from "../../project/layers.ts";
import { shadowsCommand } from "../../project/lookup.ts";
import { type Build, DEFAULT_MODE, type Project, type Target } from "../../project/model.ts";
import { generatingUsers } from "../../project/tools.ts";
import { printable } from "../../terminal/format.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import type { Request, Verb } from "../request.ts";
import { COMMANDS } from "../request.ts";
import { withPlanContext } from "./context.ts";

export interface Selection extends LoadedProject {
  readonly verb: Verb;
  readonly goals: readonly Goal[];
  readonly title: string;
  readonly warnings: readonly Diagnostic[];
}

/** Reports the project's warnings even if this fails, since one of them is often the cause. */
export async function select(invocation: Invocation, loaded: LoadedProject): Promise<Selection> {
  const { request, reporter } = invocation;
  const mode = request.mode || DEFAULT_MODE;
  const warnings = [...loaded.project.warnings];
  const isTarget = meansTarget(request, loaded.project, mode, warnings);
  // A word such as a=b is usually a variable.
  const named = [...request.words, ...request.variables.filter((word) => loaded.project.targets.has(word))];
  const words = isTarget ? [request.verb, ...named] : named;
  const verb = isTarget ? "default" : request.verb;
  try {
    const project = await withConditionsDecided(invocation, loaded, words, warnings);
    const chosen = TARGETS_FOR[verb](project, words, isTarget ? [] : COMMANDS);
    if (verb === "test" && request.mayBeTarget && words.length === 0) chosen.push(...programNamedTest(project));
    const goals = excusingExtras(goalsOf(chosen, mode, warnings), verb, words);
    const names = goals.map(({ target }) => printable(target.name));
    const needed = verb === "test" ? neededByTests(project, chosen) : [];
    if (needed.length > 0)
      goals.push(...goalsOf(needed, mode, warnings).map((goal) => ({ ...goal, isForTests: true })));
    const how = [mode !== DEFAULT_MODE && mode, loaded.toolchain?.name.text].filter((part) => part).join(", ");
    reporter.title = titleFor(names) + (how && ` (${printable(how)})`);
    return { ...loaded, project, verb, goals, title: reporter.title, warnings };
  } catch (error) {
    reporter.diagnose(warnings);
    throw error;
  }
}

/** The project with the targets that its conditions leave it. */
export async function withConditionsDecided(
  invocation: Invocation,
  loaded: LoadedProject,
  words: readonly string[],
  warnings: Diagnostic[],
): Promise<Project> {
  const { project } = loaded;
  const hasChecks = words.length === 0 && [...project.targets.values()].some(({ onlyIf }) => onlyIf?.length);
  if (!hasChecks && ![...project.builds.values()].some(hasOpenConditions)) return project;
  const { decideTargets } = await import("../../configure/targets.ts");
  const mode = invocation.request.mode || DEFAULT_MODE;
  return withPlanContext(invocation, loaded, warnings, (context) => decideTargets(project, words, mode, context));
}

/**
 * Whether the verb is a target's name. A program named test that nothing runs must not make `smake test` succeed in
 * place of the tests.
 */
function meansTarget({ verb, mayBeTarget }: Request, project: Project, mode: string, warnings: Diagnostic[]): boolean {
  if (!mayBeTarget || !shadowsCommand(project, verb)) return false;
  const target = project.targets.get(verb) as Target;
  if (verb !== "test" || goalOf(target, mode)?.postbuild.length || target.errors.length > 0) return true;
  if (hasTests(project)) return false;
  const message = "this builds the target named 'test', and runs no test";
  warnings.push(warning(message, "give it 'test: true', or a postbuild", target.at()));
  return true;
}

/** It is run with the tests, unless it says itself whether it is one. */
function programNamedTest(project: Project): Target[] {
  const target = shadowsCommand(project, "test") ? project.targets.get("test") : undefined;
  return target && target.test === undefined && isProgram(project, target) ? [target] : [];
}

/** A request for everything lets the extras of a bare folder fail, unless one is all that it comes to. */
function excusingExtras(goals: Goal[], verb: Verb, words: readonly string[]): Goal[] {
  const isForAll = ["default", "build", "install"].includes(verb) && words.every((word) => word === "all");
  if (!isForAll || goals.length === 1) return goals;
  return goals.map((goal) => (goal.target.isExtra ? { ...goal, mayFail: true } : goal));
}

function hasTests({ targets, builds }: Project): boolean {
  return [...targets.values(), ...[...builds.values()].flatMap(partsOf)].some(({ test }) => test);
}

function usualBuild({ builds }: Project, { modes }: Target): Build | undefined {
  return builds.get(modes.get(DEFAULT_MODE)?.build?.text ?? "");
}

function isProgram(project: Project, target: Target): boolean {
  const build = usualBuild(project, target);
  return build !== undefined && typeOf(build) === "executable" && build.sources.length > 0;
}

/** A program that is there for another build's generators to run. */
function isTool(project: Project, target: Target): boolean {
  return isProgram(project, target) && generatingUsers(project, usualBuild(project, target) as Build).length > 0;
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
  const programs = runnable.filter(({ test }) => !test);
  const products = programs.filter((target) => !isTool(project, target));
  const candidates =
    [products.filter(({ isExtra }) => !isExtra), products, programs, runnable].find((targets) => targets.length > 0) ??
    all;
  if (candidates.length === 1) return candidates;
  const errors = candidates.flatMap((target) => target.errors);
  if (errors.length > 0) throw new SmakeError(errors);
  throw badInput("there is more than one target to run", `name one: ${candidates.map(({ name }) => name).join(", ")}`);
}

function targetsToTest(project: Project, words: readonly string[]): Target[] {
  const all = [...project.targets.values()];
  // A word may name one of the tests under a target's `each`. That target is then given with only the named tests.
  const isAsked = (name: string): boolean => words.includes(name) && !project.targets.has(name);
  const narrowed = all.flatMap((target) => {
    const cases = target.test ? testCasesOf(target.name, target.test).filter(([name]) => isAsked(name)) : [];
    return cases.length > 0 ? { ...target, test: { args: [], cases } } : [];
  });
  const caseNames = narrowed.flatMap(({ test }) => test.cases.map(([name]) => name));
  const others = words.filter((word) => !caseNames.includes(word));
  const whole = words.length > 0 && others.length === 0 ? [] : namedTargets(project, others);
  const named = [
    ...whole,
    ...narrowed.filter(({ name }) => !whole.some((target) => target.name === name)),
    ...(words.length === 0 ? all.filter(({ isInAll, test }) => isInAll === false && test) : []),
  ];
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
  const found = named.filter(({ name }) => !words.includes(name));
  const usual = installedByDefault(project, found);
  const chosen = named.filter((target) => words.includes(target.name) || usual.includes(target));
  if (chosen.length === 0) {
    throw badInput("this project has nothing to install", "name a target, or give one 'install: true'");
  }
  return chosen;
}

export const TARGETS_FOR: Readonly<Record<Verb, typeof namedTargets>> = {
  default: namedTargets,
  build: (project, words) => namedTargets(project, words),
  run: targetToRun,
  test: targetsToTest,
  install: targetsToInstall,
  tidy: (project, words) => namedTargets(project, words),
};
