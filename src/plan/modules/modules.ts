// Plans the scans and compiles of a build with C++ modules.
//
// The order of the compiles is known only after the scans. So the plan assumes what the last scans found, or else what
// the text suggests, and an `order` holds the compiles back until the scans have confirmed that. If they find anything
// else, the plan is made again while the build runs.

import { readFileSync } from "node:fs";
import type { Action, Rule } from "../../action/action.ts";
import { orderAction } from "../../action/bookkeeping.ts";
import { attempt } from "../../base/attempt.ts";
import { digestOf } from "../../base/digest.ts";
import { readText } from "../../base/read.ts";
import { hasModuleExtension } from "../../source/languages.ts";
import { isStandardModule, type ModuleScan, moduleLinesIn, scanOf, scanText } from "../../source/modules.ts";
import type { Compilation } from "../../toolchain/compile/compilation.ts";
import type { CompileRequest } from "../../toolchain/compile/compile.ts";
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
import type { Sources } from "../actions/compile.ts";
import {
  type CompileGroup,
  informing,
  type PlanContext,
  sharesSettings,
  type UnitModules,
  writtenStandard,
} from "../context.ts";
import { mirrored } from "../layout.ts";
import { ModuleGraph, type Scanned } from "./graph.ts";
import type { ModuleWishes } from "./wishes.ts";

export interface PlannedModules {
  readonly actions: readonly Action[];
  /** The groups less their sources that provide or import a module, whose compiles are among the actions. */
  readonly rest: readonly CompileGroup[];
  /** Those of the standard library's modules, if they go into its archive. */
  readonly objects: readonly string[];
  readonly modules: UnitModules;
}

export async function planModules(
  request: Sources,
  groups: readonly CompileGroup[],
  objectOf: ReadonlyMap<string, string>,
  { support, standard: usualStandard }: ModuleWishes,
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
  const ofLibrary = Object.entries(standard).flatMap(([name, { source }]) =>
    visible.some((each) => each.name === name)
      ? []
      : {
          name,
          source,
          requires: name === "std" ? [] : ["std"],
          folder: "",
          compilation: found[0]?.compilation as Compilation,
        },
  );
  const lacksStd = `the C++ library of ${driver.command.join(" ")} has none; use clang 19 or later with -stdlib=libc++`;
  const graph = new ModuleGraph([...visible, ...ofLibrary], lacksStd, context.world);

  const compiles = new Map<string, Action>();
  const objects = new Map<string, string>();
  const add = (compilation: Compilation, unit: ModuleUnit): void => {
    const plain = compilation.compile(unit.source, unit.object ?? "");
    for (const action of unitActions(plain, unit, support)) compiles.set(action.outputs[0], action);
  };
  const fits = new Map<Rule, readonly [alone: string, withStd: string]>();
  const fitsOf = (rule: Rule): readonly [string, string] => {
    const both = fits.get(rule) ?? [fitOf(rule), fitOf(rule, true)];
    fits.set(rule, both);
    return both;
  };
  const places = new Map<string, string>();
  /** Where the module is for an importer with this rule. One that does not fit is compiled again. */
  const compiled = async (name: string, importer: Rule): Promise<string> => {
    const provider = graph.provider(name);
    const { source, compilation } = provider;
    const file = compiledModuleName(name, support);
    const importsStd = wantsStd && [name, ...graph.importsOf(provider, [name])].some(isStandardModule);
    const fit = (rule: Rule): string => fitsOf(rule)[importsStd ? 1 : 0];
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
      const own = await settings.toolchain.compilation({
        ...STANDARD_REQUEST,
        flags,
        userFlags: new UserFlags(undefined, "", context, undefined),
      });
      if (!objects.has(name)) objects.set(name, `${path}.o`);
      add(own.withRule(unitRule({ ...own.rule, cwd: "" }, support, true)), { ...unit, object: `${path}.o` });
    } else
      add(compilation.withRule({ ...fittedRule(compilation.rule, importer), makesObject: false }), {
        ...unit,
        object: undefined,
      });
    return path;
  };
  const importsFor = async (
    unit: Pick<Scanned, "source" | "requires">,
    importer: Rule,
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
  const confirm = orderAction(
    owner,
    order,
    scans.map(({ outputs }) => outputs[0]),
    libraries.map((each) => each.order),
    assumes,
  );
  // An installed archive needs them. But if every member of it is linked, they would meet those of the program.
  const areArchived = settings.type === "static" && !settings.build.whole;
  return {
    actions: [...scans, confirm, ...compiles.values()],
    rest,
    objects: areArchived ? [...objects.values()] : [],
    modules: {
      provided: graph.errors.length === 0 ? provided : [],
      order,
      standard: writtenStandard(settings, settings.flags) ?? usualStandard,
      standardObjects: objects,
    },
  };
}

const STANDARD_REQUEST: Omit<CompileRequest, "flags" | "userFlags"> = {
  ...{
    owner: "std",
    language: "c++" as const,
    variant: "",
    pic: true,
    launcher: undefined,
    packageWords: async () => [],
  },
  ...{ standards: [], oldestStandards: [], defines: [], after: [] },
  ...{ includeFolders: [], systemFolders: [], generatedFolders: [], quoteFolders: [] },
};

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
