// Plans the scans and compiles of a build with C++ modules.
//
// The order of the compiles is known only after the scans. So the plan assumes what the last scans found, or else what
// the text suggests, and an `order` holds the compiles back until the scans have confirmed that. If they find anything
// else, the plan is made again while the build runs.

import { readFileSync } from "node:fs";
import type { Action } from "../../action/action.ts";
import { orderAction } from "../../action/bookkeeping.ts";
import type { CompileRule } from "../../action/rule.ts";
import { attempt } from "../../base/attempt.ts";
import { memoized } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { readText } from "../../base/read.ts";
import { hasModuleExtension } from "../../source/languages.ts";
import { isStandardModule, type ModuleScan, moduleLinesIn, scanOf, scanText } from "../../source/modules.ts";
import type { Compilation } from "../../toolchain/compile/compilation.ts";
import { PLAIN_COMPILE } from "../../toolchain/compile/compile.ts";
import {
  compiledModuleName,
  fitOf,
  fittedRule,
  type ModuleUnit,
  scanAction,
  scanRule,
  standardModuleFlags,
  unitActions,
  unitRule,
} from "../../toolchain/modules/commands.ts";
import { standardModules } from "../../toolchain/modules/support.ts";
import { UserFlags } from "../../toolchain/user-flags.ts";
import type { World } from "../../world/world.ts";
import type { Sources } from "../context.ts";
import {
  type CompileGroup,
  informing,
  type PlanContext,
  sharesSettings,
  type UnitModules,
  writtenStandard,
} from "../context.ts";
import { mirrored } from "../layout.ts";
import type { ModuleSetup } from "./detect.ts";
import { ModuleGraph, type Scanned } from "./graph.ts";

export interface PlannedModules {
  readonly actions: readonly Action[];
  /** The groups less their sources that provide or import a module, whose compiles are among the actions. */
  readonly rest: readonly CompileGroup[];
  readonly modules: UnitModules;
}

export async function planModules(
  request: Sources,
  groups: readonly CompileGroup[],
  objectOf: ReadonlyMap<string, string>,
  { support, standard: usualStandard }: ModuleSetup,
  context: PlanContext,
): Promise<PlannedModules> {
  const { settings, needs } = request;
  const { folder, owner } = settings;
  const order = `${folder}/modules/order`;
  const scans: Action[] = [];
  const found: (Scanned & { readonly compilation: Compilation })[] = [];
  const rest = groups.map((group) => {
    if (group.compilation.language !== "c++") return group;
    const { rule } = group.compilation;
    const waiting = { ...rule, after: [...(rule.after ?? []), order] };
    const [scanning, compilation] = [scanRule(rule, support), group.compilation.withRule(unitRule(waiting, support))];
    const plain = group.sources.filter((source) => {
      const scan = scanAction(scanning, source, `${folder}/modules/scans/${mirrored(source)}.json`);
      const assumed = assumedScan(source, scan.outputs[0], request, context.world);
      scans.push(scan);
      found.push({ ...assumed, source, compilation });
      return !isModular({ ...assumed, source });
    });
    return { ...group, sources: plain, compilation: group.compilation.withRule(waiting) };
  });
  const provided = found.flatMap(({ provides, ...unit }) =>
    provides === undefined ? [] : { ...unit, name: provides, folder },
  );
  const libraries = informing(needs, sharesSettings).flatMap((unit) => unit.modules ?? []);
  const visible = [...provided, ...libraries.flatMap((each) => each.provided)];
  const wantsStd = [...found, ...visible].some(({ requires }) => requires.some(isStandardModule));
  const driver = await settings.toolchain.driver(true);
  const standard = wantsStd ? await standardModules(driver, found[0]?.compilation.rule.flags ?? [], context.world) : {};
  const ofLibrary = Object.entries(standard).flatMap(([name, { source }]) => {
    const [requires, compilation] = [name === "std" ? [] : ["std"], found[0]?.compilation as Compilation];
    return visible.some((each) => each.name === name) ? [] : { name, source, requires, folder: "", compilation };
  });
  const lacksStd = `the C++ library of ${driver.command.join(" ")} has none; use clang 19 or later with -stdlib=libc++`;
  const graph = new ModuleGraph([...visible, ...ofLibrary], lacksStd, context.world);

  const compiles = new Map<string, Action>();
  const objects = new Map<string, string>();
  const add = (compilation: Compilation, unit: ModuleUnit): void => {
    const plain = compilation.compile(unit.source, unit.object ?? "");
    for (const action of unitActions(plain, unit, support)) compiles.set(action.outputs[0], action);
  };
  const [fitAlone, fitWithStd] = [memoized(fitOf), memoized((rule: CompileRule) => fitOf(rule, true))];
  const places = new Map<string, string>();
  /** Where the module is for an importer with this rule. One that does not fit is compiled again. */
  const compiled = async (name: string, importer: CompileRule): Promise<string> => {
    const provider = graph.provider(name);
    const { source, compilation } = provider;
    const file = compiledModuleName(name, support);
    const importsStd = wantsStd && [name, ...graph.importsOf(provider, [name])].some(isStandardModule);
    const fit = importsStd ? fitWithStd : fitAlone;
    if (provider.folder !== "" && fit(compilation.rule) === fit(importer)) return `${provider.folder}/modules/${file}`;
    const key = `${name} ${fit(importer)}`;
    if (places.has(key)) return places.get(key) as string;
    const flags = provider.folder === "" ? standardModuleFlags(importer, standard[name]?.folders ?? []) : undefined;
    const top = flags
      ? `${context.folder}/builds/@std/${fitOf({ ...importer, flags: [flags.map((word) => `+${word}`).join()] })}`
      : `${provider.folder}+fit/${fit(importer)}`;
    const path = `${top}/${file}`;
    places.set(key, path);
    const unit = { source, provides: [name, path] as const, imports: await importsFor(provider, importer, name) };
    if (flags) {
      const userFlags = new UserFlags(undefined, "", context, undefined);
      const own = await settings.toolchain.compilation({
        ...PLAIN_COMPILE,
        owner: "std",
        language: "c++",
        pic: true,
        flags,
        userFlags,
      });
      if (!objects.has(name)) objects.set(name, `${path}.o`);
      add(own.withRule(unitRule({ ...own.rule, cwd: "" }, support, true)), { ...unit, object: `${path}.o` });
    } else add(compilation.withRule({ ...fittedRule(compilation.rule, importer), makesObject: false }), unit);
    return path;
  };
  const importsFor = async (
    unit: Pick<Scanned, "source" | "requires">,
    importer: CompileRule,
    own?: string,
  ): Promise<Map<string, string>> => {
    const imports = new Map<string, string>();
    for (const name of graph.importsOf(unit, own === undefined ? [] : [own]))
      if (name !== own) imports.set(name, await compiled(name, importer));
    return imports;
  };
  const units = found.filter(isModular);
  for (const unit of units) graph.importsOf(unit, unit.provides === undefined ? [] : [unit.provides]);
  // With a mistake the order fails, and no compile is reached.
  for (const { source, provides, requires, compilation } of units) {
    const isSound = graph.errors.length === 0;
    const imports = isSound ? await importsFor({ source, requires }, compilation.rule, provides) : new Map();
    const path =
      isSound && provides !== undefined
        ? ([provides, `${folder}/modules/${compiledModuleName(provides, support)}`] as const)
        : undefined;
    add(compilation, { source, object: objectOf.get(source), provides: path, imports });
  }
  const assumes = { digests: found.map((scan) => digestOf(scanText(scan))), errors: graph.errors };
  const [scanned, before] = [scans.map(({ outputs }) => outputs[0]), libraries.map((each) => each.order)];
  const confirm = orderAction(owner, order, scanned, before, assumes);

  return {
    actions: [...scans, confirm, ...compiles.values()],
    rest,
    modules: {
      provided: graph.errors.length === 0 ? provided : [],
      order,
      standard: writtenStandard(settings, settings.flags) ?? usualStandard,
      standardObjects: objects,
    },
  };
}

function isModular({ source, provides, requires }: Scanned): boolean {
  return provides !== undefined || requires.length > 0 || hasModuleExtension(source);
}

/** It is no premise, since the order confirms it. */
function assumedScan(source: string, output: string, { after, written }: Sources, world: World): ModuleScan {
  const isGenerated = after.includes(source);
  const lines = moduleLinesIn(
    isGenerated ? (written.get(source) ?? "") : world.mentionsModules(source) ? readText(source) : "",
  );
  const last = attempt(() => JSON.parse(readFileSync(output, "utf8")) as ModuleScan);
  return Array.isArray(last?.requires) ? last : scanOf(lines);
}
