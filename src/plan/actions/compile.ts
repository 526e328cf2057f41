// Plans a build's compiles, in one group for each language and set of flags.

import { basename } from "node:path";
import type { Action } from "../../action/action.ts";
import { warning } from "../../base/diagnostic.ts";
import { folderOf, within } from "../../base/paths.ts";
import { nearest } from "../../base/suggest.ts";
import type { FileFlags } from "../../project/model.ts";
import { newBuild } from "../../project/model.ts";
import type { Language } from "../../source/languages.ts";
import { hasModuleExtension, isHeader, languageOf } from "../../source/languages.ts";
import type { CompileRequest } from "../../toolchain/compile/compile.ts";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import { pathMatcher } from "../../world/globs.ts";
import { isInStateFolder } from "../../world/state-folder.ts";
import { walk } from "../../world/walk.ts";
import { expandFlags } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import type { CompileGroup, PlanContext, Settings, Unit } from "../context.ts";
import { informing, inheritedFlags, sharesSettings, type UnitModules, writtenStandard } from "../context.ts";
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
  const wishes = mayHaveModules
    ? await (await import("../modules/wishes.ts")).moduleWishes(request, mentions, context)
    : undefined;
  const groups = await groupSources(request, wishes?.standard, context);
  const modular =
    wishes && (await (await import("../modules/modules.ts")).planModules(request, groups, objectOf, wishes, context));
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
  return {
    actions: actions.flat(),
    groups,
    objects: [...objectOf.values(), ...(modular?.objects ?? [])],
    hasCxx,
    modules: modular?.modules,
  };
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
  const includeFolders = [
    ...shared.generatedFolders,
    ...shared.includeFolders,
    ...shared.quoteFolders,
    ...shared.systemFolders,
  ];
  const objects = [...objectPaths({ ...settings, build: newBuild(settings.build.name, {}) }, sources)];
  return Promise.all(
    objects.map(([source, object]) =>
      settings.toolchain.resource({ ...shared, includeFolders, written, source, object }),
    ),
  );
}

export interface Sources {
  readonly settings: Settings;
  readonly needs: readonly Unit[];
  readonly sources: readonly string[];
  /** Files that must exist before anything is compiled. */
  readonly after: readonly string[];
  /** The texts of those among them that smake writes itself. */
  readonly written: ReadonlyMap<string, string>;
  /** Objects and libraries that were listed among the sources. */
  readonly linked: readonly string[];
}

/** `usualStandard` is for a build that names none. */
async function groupSources(
  request: Sources,
  usualStandard: string | undefined,
  context: PlanContext,
): Promise<CompileGroup[]> {
  const { build, cwd, publicFlags } = request.settings;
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
  const members = new Map<FileFlags | undefined, Map<Language | undefined, string[]>>();
  for (const source of request.sources) {
    const byLanguage = members.get(special.get(source)) ?? new Map<Language | undefined, string[]>();
    const sources = byLanguage.get(languageOf(source)) ?? [];
    sources.push(source);
    members.set(special.get(source), byLanguage.set(languageOf(source), sources));
  }
  const shared = sharedByGroups(request, context);
  const standards = [...shared.standards, ...(usualStandard ? [usualStandard] : [])];
  const groups: CompileGroup[] = [];
  for (const [entry, byLanguage] of members) {
    const own = entry ? [...publicFlags, ...(await expandFlags(entry.flags, cwd, context))] : request.settings.flags;
    const flags = [...inheritedFlags(request.settings, request.needs), ...own];
    for (const [language, sources] of byLanguage) {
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
  // Of two values for one macro, the later and nearer one counts.
  const macros = [...sharers.toReversed().flatMap((sharer) => sharer.build.publicDefines), ...build.defines];
  const publicFolders = (areSystem: boolean): string[] =>
    sharers.flatMap((sharer) =>
      (sharer !== settings && !!sharer.build.isSystem) === areSystem ? sharer.publicIdirs : [],
    );
  const includeFolders = [...new Set([...settings.idirs, ...publicFolders(false)])];
  const systemFolders = [...new Set(publicFolders(true))].filter((folder) => !includeFolders.includes(folder));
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

  const packages = new Map(
    sharers.flatMap((sharer) => (sharer.packages ? [[sharer.packages.names.join(), sharer.packages]] : [])),
  );
  const standards = [build.standard, build.defaultStandard].flatMap((item) => item?.text.split(" ") ?? []);
  return {
    owner,
    variant,
    pic,
    after,
    userFlags,
    launcher: build.launcher,
    copyOf: settings.project.copyOf,
    standards,
    oldestStandards: sharers.flatMap((sharer) => [
      ...sharer.publicStandards,
      ...sharer.floorStandards.filter((floor) =>
        standards.some((own) => languageOfStandard(own) === languageOfStandard(floor)),
      ),
    ]),
    systemFolders,
    defines: [...new Map(macros.map(({ text }) => [text.replace(/[(=].*/s, ""), text])).values()],
    includeFolders,
    generatedFolders: [...new Set(own)],
    quoteFolders: quotesOthers ? [...new Set([...settings.idirs, ...settings.publicIdirs, ...inOrder])] : [],
    async packageWords(takesFiles) {
      if (packages.size === 0) return [];
      const { compileWords } = await import("../../packages/pkg-config.ts");
      const lists = await Promise.all(
        [...packages.values()].map((each) => compileWords(each, takesFiles, cwd, context)),
      );
      return [...new Map(lists.map((words) => [words.join(), words])).values()].flat();
    },
  };
}
