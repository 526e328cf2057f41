// Plans a build's compiles, in one group for each language and set of flags.

import { basename } from "node:path";
import type { Action } from "../../action/action.ts";
import { groupBy, uniqueBy } from "../../base/collections.ts";
import { warning } from "../../base/diagnostic.ts";
import { folderOf, within } from "../../base/paths.ts";
import { rawWords } from "../../base/shell.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { nearest } from "../../base/suggest.ts";
import { joinedLanguageFlags } from "../../packages/usage.ts";
import type { FileFlags } from "../../project/model.ts";
import { newBuild } from "../../project/model.ts";
import { hasModuleExtension, isHeader, languageOf } from "../../source/languages.ts";
import type { CompileRequest } from "../../toolchain/compile/compile.ts";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import { pathMatcher } from "../../world/globs.ts";
import { walk } from "../../world/walk.ts";
import { expandFlags } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import type { CompileGroup, PlanContext, Settings, Sources } from "../context.ts";
import {
  distinctDefines,
  informing,
  inheritedFlags,
  namedStandards,
  sharesSettings,
  type UnitModules,
  writtenStandard,
} from "../context.ts";
import { objectPaths } from "../layout.ts";

export interface Compiles {
  readonly actions: readonly Action[];
  readonly groups: readonly CompileGroup[];
  /** In the order of their sources, which is the order in which their initializers run. */
  readonly objects: readonly string[];
  readonly hasCxx: boolean;
  readonly modules?: UnitModules;
}

export async function planCompiles(request: Sources, context: PlanContext): Promise<Compiles> {
  const { settings, sources } = request;
  const objectOf = objectPaths(settings, sources);
  const mentions = moduleMentions(request, context.world);
  const mayHaveModules =
    mentions !== undefined &&
    (mentions.length > 0 || sources.some(hasModuleExtension) || informing(request.needs).some((unit) => unit.modules));
  const moduleSetup = mayHaveModules
    ? await (await import("../modules/detect.ts")).detectModules(request, mentions, context)
    : undefined;
  const groups = await groupSources(request, moduleSetup?.standard, context);
  const modular =
    moduleSetup &&
    (await (await import("../modules/modules.ts")).planModules(request, groups, objectOf, moduleSetup, context));
  const wantsSpeed = context.fast || settings.build.pch || typeof settings.build.unity === "number";
  const actions: (readonly Action[])[] = [modular?.actions ?? []];
  for (const group of modular?.rest.filter((each) => each.sources.length > 0) ?? groups) {
    const { compilation } = group;
    if (wantsSpeed && compilation.canShareHeaders && !group.sources.some((source) => /\.mm?$/.test(source))) {
      const { accelerate } = await import("../accelerate/accelerate.ts");
      actions.push(accelerate(group, { ...request, groups }, objectOf, context));
    } else actions.push(group.sources.map((source) => compilation.compile(source, objectOf.get(source) as string)));
  }
  const hasCxx = groups.some(({ compilation }) => compilation.language === "c++");
  // An installed archive needs the standard library's modules. But if it is linked whole, they would meet the program's.
  const archivesStd = modular && settings.type === "static" && !settings.build.whole;
  const objects = [...objectOf.values(), ...(archivesStd ? modular.modules.standardObjects.values() : [])];
  return { actions: actions.flat(), groups, objects, hasCxx, modules: modular?.modules };
}

/** The C++ files that may declare or import a module. Undefined if the build has no C++. */
function moduleMentions({ settings, sources, after }: Sources, world: World): string[] | undefined {
  const own = sources.filter((source) => languageOf(source) === "c++");
  if (own.length === 0) return undefined;
  // A project may have no module of its own, and `import std` in a header.
  const standard = writtenStandard(settings, settings.flags);
  const idirs = [...settings.idirs, ...settings.publicIdirs];
  const folders = standard && yearOf(standard) >= 2023 ? [...own.map(folderOf), ...idirs] : [];
  const filesIn = (folder: string): string[] =>
    idirs.includes(folder) && /^[^.]/.test(folder)
      ? [...walk(folder, world)]
      : world.list(folder).map(({ name }) => within(folder, name));
  const headers = [...new Set(folders)]
    .flatMap((folder) => (folder[0] === "/" || isInStateFolder(folder) ? [] : filesIn(folder)))
    .filter(isHeader);
  return [...new Set([...own, ...headers])].filter((path) => !after.includes(path) && world.mentionsModules(path));
}

export async function planResources(request: Sources, context: PlanContext): Promise<Action[]> {
  const { settings, sources, written } = request;
  if (sources.length === 0) return [];
  const shared = sharedByGroups(request, context);
  const { generatedFolders, quoteFolders, systemFolders } = shared;
  const includeFolders = [...generatedFolders, ...shared.includeFolders, ...quoteFolders, ...systemFolders];
  const objects = [...objectPaths({ ...settings, build: newBuild(settings.build.name, {}) }, sources)];
  const common = { ...shared, includeFolders, written };
  return Promise.all(objects.map(([source, object]) => settings.toolchain.resource({ ...common, source, object })));
}

/** `usualStandard` is for a build that names none. */
async function groupSources(
  request: Sources,
  usualStandard: string | undefined,
  context: PlanContext,
): Promise<CompileGroup[]> {
  const { build, cwd } = request.settings;
  const { publicFlags, languageFlags } = request.settings.own;
  const special = new Map<string, FileFlags>();
  for (const entry of build.fileFlags) {
    const matches = pathMatcher([entry.file], cwd, context.world);
    const exact = request.sources.filter(matches);
    const chosen = exact.length > 0 ? exact : request.sources.filter((source) => basename(source) === entry.file.text);
    for (const source of chosen) special.set(source, entry);
    // The programs of `each` share their flags, and each has but one of the sources.
    if (chosen.length > 0 || build.family) continue;
    const close = nearest(entry.file.text, request.sources);
    const remedy = close ? `did you mean '${close}'?` : "name a source, or write 'default' for all";
    context.warnings.push(
      warning(`'${entry.file.text}' has flags, but is not a source of build '${build.name}'`, remedy, entry.file.at()),
    );
  }
  const shared = sharedByGroups(request, context);
  const standards = [...shared.standards, ...(usualStandard ? [usualStandard] : [])];
  const libraries = informing(request.needs, sharesSettings).filter((unit) => unit.settings !== request.settings);
  const ofLanguage = joinedLanguageFlags([languageFlags, ...libraries.map((unit) => unit.settings.languageFlags)]);
  const groups: CompileGroup[] = [];
  for (const [entry, alike] of groupBy(request.sources, (source) => special.get(source))) {
    const own = entry ? [...publicFlags, ...(await expandFlags(entry.flags, cwd, context))] : request.settings.flags;
    const inherited = inheritedFlags(request.settings, request.needs);
    for (const [language, sources] of groupBy(alike, languageOf)) {
      const flags = [...(language === "c" || language === "c++" ? ofLanguage[language] : []), ...inherited, ...own];
      const compilation = await request.settings.toolchain.compilation({ ...shared, standards, language, flags });
      groups.push({ name: `${language} ${entry?.file.text ?? ""}`, compilation, sources, written: request.written });
    }
  }
  return groups;
}

/** What all the groups of a build have in common, including what its libraries make public. */
function sharedByGroups(
  { settings, needs, after }: Sources,
  context: PlanContext,
): Omit<CompileRequest, "language" | "flags"> {
  const { build, owner, variant, pic, userFlags, cwd } = settings;
  const others = informing(needs).filter((unit) => unit.settings !== settings);
  const libraries = informing(needs, sharesSettings).filter((unit) => unit.settings !== settings);
  const sharers = [settings, ...libraries.map((unit) => unit.settings)];
  // The nearer a build is, the later its macros come.
  const shared = sharers
    .toReversed()
    .flatMap((sharer) =>
      sharer.build.publicDefines.filter((item) => sharer !== settings || !build.interfaceItems.includes(item)),
    );
  const macros = [...shared, ...build.defines];
  const isSystem = (sharer: Settings): boolean => sharer !== settings && !!sharer.build.isSystem;
  const publicFolders = (areSystem: boolean): string[] =>
    sharers
      .filter((sharer) => !sharer.build.hasImpliedIdirs && isSystem(sharer) === areSystem)
      .flatMap((sharer) => (sharer === settings ? sharer.own : sharer).publicIdirs);
  const includeFolders = [...new Set([...settings.idirs, ...publicFolders(false)])];
  const last = sharers.flatMap((sharer) => (sharer.build.hasImpliedIdirs ? sharer.publicIdirs : []));
  const systemFolders = [...new Set([...publicFolders(true), ...last])].filter(
    (folder) => !includeFolders.includes(folder),
  );
  const configured = new Set(
    [settings, ...others.map((unit) => unit.settings)].flatMap((each) => each.configured.map(({ path }) => path)),
  );

  // So that `#include "parser.h"` finds a generated header, wherever it is written. A dependency's comes after the
  // folders of every build that is nearer.
  const unlisted = (paths: readonly string[]): string[] =>
    paths
      .filter((path) => isHeader(path) && !configured.has(path))
      .map(folderOf)
      .filter((folder) => !includeFolders.includes(folder) && !systemFolders.includes(folder));
  const provided = new Set(others.flatMap(({ provides }) => provides));
  const own = unlisted(after.filter((path) => !provided.has(path)));
  const nearest = others.slice(0, others.findLastIndex(({ provides }) => unlisted(provides).length > 0) + 1);
  const inOrder = nearest.flatMap((unit) => [
    ...unlisted(unit.provides),
    ...(libraries.includes(unit) && !unit.settings.build.isSystem ? unit.settings.publicIdirs : []),
  ]);
  const quotesOthers = inOrder.length > 0;

  const wanted = sharers.flatMap((sharer) => (sharer === settings ? sharer.packages : sharer.publicPackages) ?? []);
  const packages = uniqueBy(wanted, ({ names }) => names.join());
  const standards = namedStandards(build);
  const applies = (floor: string): boolean => standards.map(languageOfStandard).includes(languageOfStandard(floor));
  return {
    owner,
    variant,
    pic,
    after,
    userFlags,
    launcher: build.launcher,
    modeFlags: build.modeFlags.flatMap(({ text }) => rawWords(text)),
    copyOf: settings.project.copyOf,
    standards,
    oldestStandards: sharers.flatMap((sharer) => [...sharer.publicStandards, ...sharer.floorStandards.filter(applies)]),
    systemFolders,
    defines: distinctDefines(macros),
    includeFolders,
    generatedFolders: [...new Set(own)],
    quoteFolders: quotesOthers ? [...new Set([...settings.idirs, ...settings.own.publicIdirs, ...inOrder])] : [],
    async packageWords(takesFiles) {
      if (packages.length === 0) return [];
      const { compileWords } = await import("../../packages/pkg-config.ts");
      const lists = await Promise.all(packages.map((each) => compileWords(each, takesFiles, cwd, context)));
      return uniqueBy(lists, String).flat();
    },
  };
}
