// Finds the targets that words name, and says what a mode is for each.

import { badInput, type Diagnostic, note } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { isTypo, suggestion } from "../base/suggest.ts";
import { targetsForTests } from "../project/layers.ts";
import { shadowsCommand } from "../project/lookup.ts";
import { DEFAULT_MODE, type Project, type Target } from "../project/model.ts";
import { BUILT_IN_MODES } from "../project/modes.ts";
import { nameMatcher } from "../world/globs.ts";

/** A target in one mode. */
export interface Goal {
  readonly target: Target;
  readonly mode: string;
  readonly build: Item | undefined;
  /** "" unless the mode is built in. */
  readonly variant: string;
  readonly prebuild: readonly string[];
  readonly postbuild: readonly string[];
  /** The postbuild is a built-in mode's, which makes sense only for a program. */
  readonly needsProgram: boolean;
  /** It is an extra that the request has not named. */
  readonly mayFail?: boolean;
  /** It is built only because another target's test uses its result. */
  readonly isForTests?: boolean;
}

/** Undefined if the target lacks the mode. */
export function goalOf(target: Target, mode: string): Goal | undefined {
  const standard = target.modes.get(DEFAULT_MODE);
  const own = target.modes.get(mode);
  // A name that is only listed under `modes` defines nothing.
  const builtIn = own?.build || own?.postbuild ? undefined : BUILT_IN_MODES.get(mode);
  if (own === undefined && builtIn === undefined) return undefined;
  const ownVariant = builtIn && target.hasOwnVariants ? target.modes.get(builtIn.variant)?.build : undefined;
  return {
    target,
    mode,
    build: own?.build ?? ownVariant ?? standard?.build,
    variant: ownVariant ? "" : (builtIn?.variant ?? ""),
    prebuild: own?.prebuild ?? (own?.build ? [] : (standard?.prebuild ?? [])),
    postbuild: own?.postbuild ?? (builtIn?.postbuild ? [builtIn.postbuild] : []),
    needsProgram: builtIn?.postbuild !== undefined,
  };
}

/** Each target in every mode that it names itself, with all the default modes first. */
export function goalsInOwnModes(targets: readonly Target[]): Goal[] {
  const goals = targets.flatMap((target) => [...target.modes.keys()].flatMap((mode) => goalOf(target, mode) ?? []));
  return goals
    .filter(({ build }) => build)
    .sort((a, b) => Number(b.mode === DEFAULT_MODE) - Number(a.mode === DEFAULT_MODE));
}

/** `commands` are what the first name may also have been meant for. */
export function namedTargets(project: Project, names: readonly string[], commands: readonly string[] = []): Target[] {
  const targets = (names.length === 0 ? ["all"] : names).flatMap((name) => {
    const target =
      names.length === 0 || (name === "all" && !shadowsCommand(project, name)) ? undefined : project.targets.get(name);
    if (target) return [target];
    const family = [...project.targets.values()].filter((each) => each.family === name);
    if (family.length > 0) return family;
    const aliased = [...project.targets.values()].filter(({ alias }) => alias === name && name !== "all");
    if (aliased.length > 0) return aliased;
    if (/[*?[{]/.test(name)) return matchingTargets(project, name);
    if (name === "all")
      return [...project.targets.values()].filter(({ onlyByName, isInAll }) => !onlyByName && isInAll !== false);
    const meant = commands.find((command) => command !== name && isTypo(name, command));
    const isNearTarget = [...project.targets.values()].some((each) =>
      [each.name, each.alias, each.family].some((other) => other && isTypo(name, other)),
    );
    if (meant && name === names[0] && !isNearTarget)
      throw badInput(`unknown command or target '${name}'`, `did you mean 'smake ${meant}'?`);
    if (name === "help") throw badInput("unknown target 'help'", "see smake --help");
    const owner = [...project.targets.values()].find(({ modes }) => modes.has(name));
    const remedy =
      owner || BUILT_IN_MODES.has(name)
        ? `'${name}' is a mode: write -m ${name}`
        : suggestion(name, project.targets.keys(), "targets");
    throw badInput(`unknown target '${name}'`, remedy);
  });
  return [...new Set(targets)];
}

function matchingTargets({ targets }: Project, pattern: string): Target[] {
  const matches = nameMatcher(pattern);
  const found = [...targets.values()].filter(({ name }) => matches(name));
  if (found.length > 0) return found;
  throw badInput(`no target matches '${pattern}'`, suggestion(pattern, targets.keys(), "targets"));
}

/** The targets that the tests of these want in their scratch folders, and that are not among them. */
export function neededByTests(project: Project, targets: readonly Target[]): Target[] {
  const needed = targets.flatMap(({ name: owner, test, at }) =>
    (test ? targetsForTests(test) : []).map((name) => {
      const target = project.targets.get(name);
      if (target) return target;
      const remedy = suggestion(name, project.targets.keys(), "targets");
      throw badInput(`the test of '${owner}' needs <${name}>, which is no target`, remedy, at());
    }),
  );
  return [...new Set(needed)].filter(({ name }) => !targets.some((target) => target.name === name));
}

/** Targets that lack the mode are passed over with a note, unless all do. */
export function goalsOf(targets: readonly Target[], mode: string, notes: Diagnostic[]): Goal[] {
  // A target with errors is chosen in any mode, so that they are reported.
  const goals = targets.map((target) => goalOf(target, target.errors.length > 0 ? DEFAULT_MODE : mode));
  const usable = goals.flatMap((goal) => (goal?.build ? [goal] : []));
  const [first] = targets;
  if (first === undefined)
    throw badInput(
      "the project's conditions leave no target with sources",
      "'smake config' shows the options and checks",
    );
  if (usable.length === 0) {
    const place = targets.length === 1 ? first.at() : undefined;
    if (goals.some((goal) => goal)) {
      const others = [...first.modes].filter(([, { build }]) => build).map(([name]) => name);
      throw badInput(
        `target '${first.name}' has no default build`,
        `add 'build: NAME', or choose a mode with -m: ${others.join(", ")}`,
        first.at(),
      );
    }
    const known = new Set([...targets.flatMap(({ modes }) => [...modes.keys()]), ...BUILT_IN_MODES.keys()]);
    throw badInput(
      `unknown mode '${mode}'${targets.length === 1 ? ` for target '${first.name}'` : ""}`,
      suggestion(mode, known, "modes"),
      place,
    );
  }
  for (const [i, { name }] of targets.entries()) {
    if (!goals[i]?.build) {
      notes.push(note(`passing over '${name}', which has no mode '${mode}'`));
    }
  }
  return usable;
}
