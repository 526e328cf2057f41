// What a Makefile and a build.ninja have in common: the actions of every target and mode, and the named goals.

import { basename } from "node:path";
import type { Action } from "../action/action.ts";
import { writeAction } from "../action/bookkeeping.ts";
import { type Diagnostic, warning } from "../base/diagnostic.ts";
import { below } from "../base/paths.ts";
import { quoteCommand } from "../base/shell.ts";
import { statOf } from "../base/stamp.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { packageScript } from "../packages/pkg-config.ts";
import { copiesOf } from "../plan/actions/publish.ts";
import { reachable } from "../plan/context.ts";
import { resultTargetPath, targetPath } from "../plan/layout.ts";
import { isSameWork, type PlannedGoal } from "../plan/planner.ts";
import { targetsForTests } from "../project/layers.ts";
import { DEFAULT_MODE } from "../project/model.ts";
import { type Installation, installGoal } from "./installing.ts";
import { runnable } from "./launching.ts";
import OWNED from "./owned.sh";
import { plainCommand } from "./shell-line.ts";

/** Something to ask for by name. */
export interface NamedGoal {
  readonly name: string;
  /** Files, and other goals. */
  readonly needs: readonly string[];
  /** Shell commands, run every time that it is asked for. */
  readonly commands: readonly string[];
}

export interface BuildScript {
  readonly actions: readonly Action[];
  /** An action's inputs, with the project's files that its flags name. Libraries of this machine are left out. */
  readonly inputsOf: (action: Action) => readonly string[];
  /** For each action, what must come first without being an input: generated headers, and prebuild goals. */
  readonly orderOnly: (action: Action) => readonly string[];
  /** A call of the script that knows which files the build wrote. Empty if none of `paths` could be the user's. */
  readonly owned: (step: "generate" | "replace" | "wrote", paths: readonly string[], command?: string) => string;
  /** The options that the project uses as variables, with their values. */
  readonly variables: readonly (readonly [name: string, value: string])[];
  /** The first is the default. */
  readonly goals: readonly NamedGoal[];
}

export interface ScriptSource extends Pick<BuildScript, "variables"> {
  /** The default mode's come first. */
  readonly goals: readonly PlannedGoal[];
  readonly install: Installation;
  /** The command of each test, by target. */
  readonly tests: ReadonlyMap<string, string>;
  /** Where the builds' own outputs go. */
  readonly folder: string;
}

export function buildScript(source: ScriptSource, warnings: Diagnostic[]): BuildScript {
  const makers = new Map<string, Action>();
  const prebuilds = new Map<string, string[]>();
  const goals: NamedGoal[] = [];
  const defaults: string[] = [];
  const aliases = new Map<string, string>();
  const taken = new Set(source.goals.map(({ built }) => built.target));
  /** A target keeps its name, and smake's own goal of that name gets another. */
  const free = (wanted: string): string => {
    const name = taken.has(wanted) || makers.has(wanted) ? free(`smake-${wanted}`) : wanted;
    taken.add(name);
    return name;
  };

  for (const { built, goal, unit } of source.goals) {
    const actions = reachable([unit])
      .reverse()
      .flatMap((each) => each.actions);
    const rival = actions.find((action) => !isSameWork(action, makers.get(action.outputs[0]) ?? action));
    if (rival && goal.variant === "") {
      const message = `'${built.target}' in mode '${built.mode}' is left out, since another build also writes ${rival.outputs[0]}`;
      warnings.push(warning(message, "give each build its own output_dir"));
    }
    if (rival) continue;
    const name = built.mode === DEFAULT_MODE ? built.target : free(`${built.target}-${built.mode}`);
    const path = built.isProgram ? resultTargetPath(name, unit.settings) : targetPath(name);
    const wanted = [...actions, ...copiesOf(unit, path)];
    for (const action of wanted) if (!makers.has(action.outputs[0])) makers.set(action.outputs[0], action);
    // A copy that another mode has claimed is that mode's to make.
    const own = wanted.filter(
      ({ kind, outputs, inputs }) => kind !== "copy" || makers.get(outputs[0])?.inputs[0] === inputs[0],
    );
    const consumed = new Set(own.flatMap(({ inputs }) => inputs));
    const last = own.filter(({ outputs }) => !outputs.some((output) => consumed.has(output)));
    const needs = [...new Set(last.map(({ outputs }) => outputs[0]))];
    if (goal.prebuild.length > 0) {
      const commands = fillCommands(goal.prebuild, path);
      const prebuild = goals.find(
        (other) => other.name.includes("prebuild-") && other.commands.join() === commands.join(),
      ) ?? { name: free(`prebuild-${name}`), needs: [], commands };
      if (!goals.includes(prebuild)) goals.push(prebuild);
      for (const { rule } of actions) if (!prebuilds.has(rule.owner)) prebuilds.set(rule.owner, [prebuild.name]);
    }
    // smake.json's result has the target's own name.
    const alias = makers.has(name) ? free(`${name}-built`) : name;
    aliases.set(name, alias);
    goals.push({ name: alias, needs, commands: [] });
    if (built.mode === DEFAULT_MODE && !goal.target.onlyByName) defaults.push(alias);
    const runs = built.postbuild.length > 0 ? built.postbuild : built.isProgram ? ["<>"] : [];
    if (runs.length > 0)
      goals.push({ name: free(`run-${name}`), needs: [alias], commands: fillCommands(runnable(runs, built), path) });
  }

  for (const action of source.install.actions) makers.set(action.outputs[0], action);
  const [ownership, packages] = [ownershipScript(source.folder), packageScript(source.folder)];
  const helpersOf = (action: Action): string[] => [
    ...(action.outputs.some((path) => !isInStateFolder(path)) ? [ownership.path] : []),
    ...([...action.rule.flags, ...action.operands].some((word) => word.includes(basename(packages.path)))
      ? [packages.path]
      : []),
  ];
  const helpers = new Set([...makers.values()].flatMap(helpersOf));

  const elsewhere = [...makers.values()]
    .flatMap(({ outputs }) => outputs)
    .filter((path) => below(source.folder, path) === undefined);
  const depfiles = [...makers.values()].flatMap(({ kind, outputs }) =>
    kind === "compile" && below(source.folder, outputs[0]) === undefined ? `${outputs[0]}.d` : [],
  );
  const mayBeUsers = elsewhere.filter((path) => !isInStateFolder(path));
  const forTests = source.goals.flatMap(({ goal: { target } }) => (target.test ? targetsForTests(target.test) : []));
  const tested = [...new Set([...source.tests.keys(), ...forTests])].flatMap((name) => aliases.get(name) ?? []);
  const chores = [
    ...(tested.length > 0 ? [{ name: free("test"), needs: tested, commands: [...source.tests.values()] }] : []),
    { name: free("install"), ...installGoal(source.install, defaults) },
    {
      name: free("clean"),
      needs: mayBeUsers.length > 0 ? [ownership.path] : [],
      commands: [
        quoteCommand(["rm", "-rf", `${source.folder}/builds`]),
        ...inChunks(mayBeUsers).map((paths) => quoteCommand(["sh", ownership.path, "clean", ...paths])),
        ...inChunks([...elsewhere.filter(isInStateFolder), ...depfiles]).map((paths) =>
          quoteCommand(["rm", "-f", "--", ...paths]),
        ),
      ],
    },
  ];
  const produced = new Map(
    [...makers.values()].flatMap(({ outputs }, position) => outputs.map((path) => [path, position])),
  );
  const isRead = (path: string, { outputs }: Action): boolean =>
    produced.has(path)
      ? Number(produced.get(path)) < Number(produced.get(outputs[0]))
      : path[0] !== "/" && !isInStateFolder(path) && !!statOf(path)?.isFile();
  const scripts = [ownership, packages].filter(({ path }) => helpers.has(path));
  return {
    actions: [...makers.values(), ...scripts.map(({ path, text }) => writeAction("scripts", path, text))],
    owned(step, paths, command) {
      const files = paths.filter((path) => !isInStateFolder(path));
      return files.length === 0
        ? ""
        : quoteCommand(["sh", ownership.path, step, ...(command ? [command] : []), ...files]);
    },
    inputsOf: (action) => [
      ...new Set([...action.inputs, ...(action.rule.optionalInputs ?? []).filter((path) => isRead(path, action))]),
    ],
    orderOnly(action) {
      const { kind, rule, inputs } = action;
      const first = (rule.after ?? []).filter((path) => produced.has(path) && !inputs.includes(path));
      const prebuild = kind === "compile" || kind === "generate" ? (prebuilds.get(rule.owner) ?? []) : [];
      return [...new Set([...first, ...prebuild, ...helpersOf(action)])];
    },
    variables: source.variables,
    goals: [{ name: free("all"), needs: defaults, commands: [] }, ...goals, ...chores],
  };
}

export function inChunks(paths: readonly string[]): string[][] {
  return Array.from({ length: Math.ceil(paths.length / 100) }, (_, i) => paths.slice(i * 100, (i + 1) * 100));
}

export function ownershipScript(folder: string): { readonly path: string; readonly text: string } {
  return { path: `${folder}/owned.sh`, text: OWNED };
}

/** The shell lines before and after an action's own that keep a file of the user's from being replaced or removed. */
export function guardsOf({ kind, rule, outputs }: Action, script: BuildScript): Record<"before" | "after", string[]> {
  if (kind === "generate") return { before: [], after: [] };
  const replaces = kind === "copy" || (kind === "compile" && rule.makesObject);
  const [before, after] = [replaces && script.owned("replace", [outputs[0]]), script.owned("wrote", outputs)];
  return { before: before ? [before] : [], after: after ? [after] : [] };
}

/** The command of an action that runs no compiler or archiver, with a generator's outputs looked after. */
export function guardedCommand(action: Action, script: BuildScript): string {
  const command = plainCommand(action);
  return (action.kind === "generate" && script.owned("generate", action.outputs, command)) || command;
}
