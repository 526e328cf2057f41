// Plans a build's `generate` entries.

import { resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import type { Rule } from "../../action/rule.ts";
import { PLACE_CONTEXT } from "../../action/rule.ts";
import { badInput } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import { folderOf, fromRoot, operand } from "../../base/paths.ts";
import { quote, splitUnquoted, wordsOf } from "../../base/shell.ts";
import type { Generator } from "../../project/model.ts";
import { generatorPrelude } from "../../toolchain/variants.ts";
import { environmentContext, identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import { isShared, outputsOf, type PlanContext, reachable, type Settings, type Unit } from "../context.ts";
import { resolveFiles } from "../sources.ts";
import { publishTool } from "./publish.ts";

const SCRIPT = /\.(sh|py|pl|rb|js|mjs|cjs|lua|awk|sed|m4|tcl)$/;

export async function planGenerators(
  settings: Settings,
  needs: readonly Unit[],
  context: PlanContext,
): Promise<Action[]> {
  const { build, project, cwd, owner } = settings;
  const writtenBy = ({ outputs }: Generator): string[] => outputs.map(({ text }) => fromRoot(cwd, text));
  const tools = needs.filter((unit) => unit.settings.type === "executable" && unit.result !== undefined);
  const programs = tools.flatMap((unit) => [
    unit.result as string,
    ...publishTool(unit).flatMap(({ outputs }) => outputs),
  ]);
  // Of libraries that need each other, neither's generators can wait for the other's.
  const isInCycle = (unit: Unit): boolean => reachable([unit]).some((each) => each.settings === settings);
  const provided = reachable(needs).flatMap((unit) =>
    unit.provides.length > 0 && !isInCycle(unit) ? unit.provides : [],
  );
  provided.push(...settings.configured.map(({ path }) => path));
  const coming = new Set([...build.generators.flatMap(writtenBy), ...provided, ...programs]);
  const shared = reachable(tools).filter(isShared);
  const loaded = shared.flatMap((unit) => [unit.result ?? [], outputsOf([unit], (kind) => kind === "symlink")].flat());
  const followed = needs.flatMap((unit) =>
    unit.isOnlyFirst
      ? unit.actions.flatMap(({ kind, outputs }) => (kind === "copy" || kind === "generate" ? outputs[0] : []))
      : [],
  );
  const required = reachable(needs).flatMap((unit) => unit.settings.required ?? []);
  const installed =
    required.length > 0
      ? await (await import("../required/programs.ts")).requiredPrograms(settings, needs, context)
      : [];
  if (installed.length > 0)
    loaded.push(...installed, ...required.flatMap(({ sharedFiles }) => sharedFiles.map(({ path }) => path)));
  // A program that the build depends on can be run by its bare name. The last folder here comes first on PATH.
  const path = [
    ...new Set(installed.map(folderOf).reverse()),
    ...tools.map((unit) => operand(cwd, folderOf(unit.result as string))),
  ]
    .map((folder) => `PATH=${folder[0] === "/" ? "" : '"$PWD"/'}${quote(folder)}:"$PATH"; `)
    .join("");
  const lenient = tools.length + installed.length > 0 ? generatorPrelude(settings.variant) : "";

  const actions: Action[] = [];
  for (const generator of build.generators) {
    const [first, ...others] = [...new Set(writtenBy(generator))] as [string, ...string[]];
    const isOwn = (file: string): boolean => file === first || others.includes(file);
    const clash = generator.inputs.find(({ text }) => isOwn(fromRoot(cwd, text)));
    if (clash) {
      throw badInput(
        `${clash.text} is both an input and an output of this generator`,
        "write the result to another file",
        clash.at(),
      );
    }
    const query = { what: "input", willExist: (file: string) => coming.has(file), isExcluded: isOwn };
    const inputs = resolveFiles(generator.inputs, project, query, context);
    const script = generator.script && writeAction(owner, fromRoot(cwd, generator.script.path), generator.script.text);
    if (script) actions.push(script);
    actions.push({
      kind: "generate",
      rule: { ...commandRule(generator.run, settings, isOwn, context.world), after: provided },
      label: [first, ...others].join(", "),
      operands: [lenient + path + (context.world.preludes.get(cwd) ?? "") + generator.run],
      inputs: [...new Set([...inputs, ...(script?.outputs ?? []), ...programs, ...loaded, ...followed])],
      mayWrite: generator.mayWrite?.map((place) => fromRoot(cwd, place)),
      outputs: [first, ...others],
    });
  }
  return actions;
}

/** The rule of a shell command. It runs again when a program, a script or a variable that it mentions has changed. */
export function commandRule(
  run: string,
  { owner, cwd, project }: Settings,
  isOutput: (path: string) => boolean,
  world: World,
): Rule {
  const commands = splitUnquoted(run, /[;&|()\n]+/g).map(wordsOf);
  const scripts = commands.flatMap(([program = "", argument = ""]) => [
    ...(program.includes("/") ? [program] : []),
    ...(SCRIPT.test(argument) ? [argument] : []),
  ]);
  const installed = commands.flatMap(([program = ""]) => (/^[\w.+-]+$/.test(program) ? program : []));
  // A shell sets these two itself.
  const variables = variablesIn(run).filter((name) => !/^(OLD)?PWD$/.test(name));
  return {
    owner,
    cwd,
    tool: ["/bin/sh", "-c"],
    flags: [],
    context: {
      "the generating program": identityOf(installed, cwd, world),
      [PLACE_CONTEXT]: digestOf(resolve(cwd)),
      // A script or a program may read any option.
      ...environmentContext([...(project.options?.keys() ?? [])], world),
      ...environmentContext(variables, world, "secret"),
    },
    optionalInputs: scripts.map((script) => fromRoot(cwd, script)).filter((file) => !isOutput(file)),
  };
}

export function variablesIn(script: string): string[] {
  return [...script.matchAll(/\$\{?([A-Za-z_]\w*)/g)].map((match) => match[1] ?? "");
}
