// Makes a draft of a build from each of CMake's targets.

import { existsSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import { diagnosticsOf } from "../base/diagnostic.ts";
import { below } from "../base/paths.ts";
import { quote, wordsOf } from "../base/shell.ts";
import { type CmakeTarget, wordsOfFragments } from "../packages/cmake/file-api.ts";
import { joinedUsage, type PackageUsage } from "../packages/usage.ts";
import { yearOf } from "../toolchain/compile/standards.ts";
import { optionsIn } from "../toolchain/flags/syntax.ts";
import { type BuildDraft, type DraftSettings, type ImportReport, noSettings, without } from "./draft.ts";
import { type CmakeSurvey, listIn, type Notes, ownPathOf } from "./survey.ts";

const TYPES: Readonly<Record<string, string>> = {
  STATIC_LIBRARY: "static",
  SHARED_LIBRARY: "shared",
  MODULE_LIBRARY: "shared",
  OBJECT_LIBRARY: "objects",
};

/** `usageOf` says what a package brings, so that the build need not repeat it. It throws if smake cannot find the package. */
export async function draftTargets(
  survey: CmakeSurvey,
  usageOf: (name: string) => Promise<PackageUsage>,
  report: ImportReport,
): Promise<Map<string, BuildDraft>> {
  const drafts = new Map<string, BuildDraft>();
  const draft = async (name: string): Promise<void> => {
    if (drafts.has(name) || !survey.properties.has(name) || fetchedAs(survey, name)) return;
    const target = survey.targets.find((each) => each.name === name);
    const made = newDraft(name, target, survey.properties.get(name) as Notes);
    drafts.set(name, made);
    addLinks(made, target, survey, report);
    for (const needed of made.dependencies) await draft(needed);
    const reached = new Set([made]);
    for (const each of reached) for (const needed of each.dependencies) reached.add(drafts.get(needed) ?? made);
    const usages: PackageUsage[] = [];
    for (const item of new Set([...reached].flatMap(({ packages }) => packages))) {
      const usage = await usageOf(item).catch((error) => void diagnosticsOf(error));
      if (usage) usages.push(usage);
      else report.missing.push(`the package ${item}, which smake cannot find by that name`);
    }
    const inherited = [...reached].slice(1).map((each) => each.public);
    addSettings(made, target, survey, { inherited, outside: joinedUsage(usages) }, report);
  };
  for (const name of survey.properties.keys()) await draft(name);
  // Libraries first, as a person would have them.
  const rank = ({ type, sources }: BuildDraft): number => Number(type === undefined && sources.length > 0);
  return new Map([...drafts].sort(([, a], [, b]) => rank(a) - rank(b)));
}

/** The name under which FetchContent has brought in the target. */
function fetchedAs({ targets, properties }: CmakeSurvey, name: string): string | undefined {
  const place =
    targets.find((each) => each.name === name)?.sources[0]?.path ??
    listIn(properties.get(name), "INTERFACE_INCLUDE_DIRECTORIES")[0];
  return /\/_deps\/([\w.+-]+)-src(\/|$)/.exec(place ?? "")?.[1];
}

function newDraft(name: string, target: CmakeTarget | undefined, properties: Notes): BuildDraft {
  const type = TYPES[properties.get("type") ?? ""];
  const isShared = type === "shared";
  const file = target?.nameOnDisk ?? name;
  const output = type === undefined ? file : file.replace(/^lib|\.(a|so|dylib)(\.[\d.]+)?$/g, "");
  const [version, soversion] = ["VERSION", "SOVERSION"].map((key) => (isShared && properties.get(key)) || undefined);
  return {
    name,
    type,
    output:
      type === "objects" || (type ? name.replace(/^lib/, "") : name) === output || !target?.nameOnDisk
        ? undefined
        : output,
    version,
    soversion: soversion === version?.split(".")[0] ? undefined : (soversion ?? version),
    ...noSettings(),
    ...{ sources: [], dependencies: [], packages: [], libraries: [], builtSources: [] },
    ...{ public: noSettings(), fileFlags: new Map(), builtFolders: new Map(), tests: new Map() },
  };
}

function addLinks(draft: BuildDraft, target: CmakeTarget | undefined, survey: CmakeSurvey, report: ImportReport): void {
  const properties = survey.properties.get(draft.name);
  const objects = survey.targets.filter(
    ({ id, type }) => type === "OBJECT_LIBRARY" && target?.dependencies?.some((each) => each.id === id),
  );
  const usesObjects = ({ name }: CmakeTarget): boolean =>
    !!target?.sources.some(({ path }) => path.includes(`/${name}.dir/`));
  const items = [
    ...listIn(properties, "LINK_LIBRARIES"),
    ...listIn(properties, "INTERFACE_LINK_LIBRARIES"),
    ...objects.filter(usesObjects).map(({ name }) => name),
  ];
  for (const written of new Set(items)) {
    const item =
      survey.calls.find(({ name, args }) => name === "add_library" && args[0] === written && args[1] === "ALIAS")
        ?.args[2] ?? written;
    const modules = survey.calls.find(({ name, args }) => name.startsWith("pkg_") && `PkgConfig::${args[0]}` === item);
    const fetched = survey.properties.has(item) ? fetchedAs(survey, item) : undefined;
    const own = item.includes("/") && !item.startsWith("-") ? ownPathOf(survey, item) : undefined;
    if (survey.properties.has(item)) draft.dependencies.push(fetched ? `${fetched}:${item}` : item);
    else if (item === "Threads::Threads") draft.libraries.push("pthread");
    else if (modules) draft.packages.push(...modules.args.slice(1).filter((word) => !/^[A-Z_]+$/.test(word)));
    else if (item.includes("::")) draft.packages.push(item);
    else if (item.startsWith("smake-"))
      report.missing.push(`the ${item.slice("smake-".length)} way of linking in '${draft.name}'; see 'whole'`);
    else if (own !== undefined) draft.libraries.push(own);
    else draft.libraries.push(item.replace(/^\/.*\/lib([^/]+?)\.(a|so|dylib|tbd)[\d.]*$|^-l(.+)$/, "$1$3"));
  }
  draft.dependencies = without(draft.dependencies, [draft.name]);
  draft.libraries = [...new Set(draft.libraries)];
}

interface Brought {
  readonly inherited: readonly DraftSettings[];
  readonly outside: PackageUsage;
}

function addSettings(
  draft: BuildDraft,
  target: CmakeTarget | undefined,
  survey: CmakeSurvey,
  { inherited, outside }: Brought,
  report: ImportReport,
): void {
  const properties = survey.properties.get(draft.name);
  const isLibrary = properties?.get("type") !== "EXECUTABLE";
  const publicList = (key: string): string[] => (isLibrary ? listIn(properties, `INTERFACE_${key}`) : []);
  const foldersOf = (paths: readonly string[], isPublic: boolean): string[] =>
    paths.flatMap((path) => {
      const own = ownPathOf(survey, path);
      if (below(survey.build, `${path}/`) !== undefined)
        draft.builtFolders.set(resolve(path), isPublic || !!draft.builtFolders.get(resolve(path)));
      else if (own === undefined && !outside.flags.includes(path) && path !== "/usr/include")
        report.missing.push(
          `an include folder of this machine in '${draft.name}', ending in ${basename(path)}; see 'packages'`,
        );
      return own ?? [];
    });
  const spelled = (words: readonly string[]): string[] =>
    optionsIn(
      words.filter(
        (word) =>
          word !== "-fPIC" && word !== "-fPIE" && !outside.flags.includes(word) && !outside.libraries.includes(word),
      ),
    ).flatMap((option) => {
      const text = option.map((word) => quote(withoutMachinePaths(word ?? "", survey))).join(" ");
      if (!text.includes(survey.build)) return text;
      report.missing.push(
        `a flag of '${draft.name}' that names CMake's build folder: ${text.replaceAll(survey.build, "BUILD")}`,
      );
      return [];
    });
  const definesOf = (all: readonly string[]): string[] =>
    all
      .filter((define) => !outside.flags.includes(`-D${define}`))
      .map((define) => withoutMachinePaths(define, survey).replaceAll(survey.build, "."));
  const features = publicList("COMPILE_FEATURES").flatMap((feature) =>
    /^c(xx)?_std_/.test(feature) ? feature.replace("xx", "++").replace("_std_", "") : [],
  );
  const given = (key: keyof DraftSettings): string[] => inherited.flatMap((each) => each[key]);
  Object.assign(draft.public, {
    idirs: without(foldersOf(publicList("INCLUDE_DIRECTORIES"), true), given("idirs")),
    defines: without(definesOf(publicList("COMPILE_DEFINITIONS")), given("defines")),
    flags: without(spelled(publicList("COMPILE_OPTIONS").flatMap(unprefixed)), given("flags")),
    linkage_flags: without(spelled(publicList("LINK_OPTIONS").flatMap(unprefixed)), given("linkage_flags")),
    // CMake names a standard only if the compiler's own is older.
    standard: without(
      features.filter((each) => yearOf(each) > 2017),
      given("standard"),
    ),
  });
  const brought = (key: keyof DraftSettings): string[] => [...given(key), ...draft.public[key]];

  const groups = (target?.compileGroups ?? [])
    .toSorted((a, b) => b.sourceIndexes.length - a.sourceIndexes.length)
    .map((group) => {
      const words = wordsOfFragments(group.compileCommandFragments);
      const forced = words.findIndex((word) => word.includes("cmake_pch"));
      if (forced !== -1) report.missing.push(`the precompiled headers of '${draft.name}'; see 'pch'`);
      draft.standard.push(...words.flatMap((word) => /^-std=(.*)/.exec(word)?.[1] ?? []).slice(-1));
      return {
        paths: group.sourceIndexes
          .map((i) => target?.sources[i]?.path ?? "")
          .filter((path) => !path.includes("cmake_pch")),
        idirs: without(
          foldersOf(
            (group.includes ?? []).map(({ path }) => path),
            false,
          ),
          brought("idirs"),
        ),
        defines: without(definesOf((group.defines ?? []).map(({ define }) => define)), brought("defines")),
        flags: without(spelled(words.filter((word) => !word.startsWith("-std="))), brought("flags")),
      };
    });
  const inAll = (key: "idirs" | "defines"): string[] =>
    (groups[0]?.[key] ?? []).filter((item) => groups.every((group) => group[key].includes(item)));
  Object.assign(draft, {
    idirs: inAll("idirs"),
    defines: inAll("defines"),
    standard: without(draft.standard, brought("standard")),
  });
  for (const [i, { paths, idirs, defines, flags }] of groups.entries()) {
    const own = [
      ...flags,
      ...without(defines, draft.defines).map((define) => quote(`-D${define}`)),
      ...without(idirs, draft.idirs).map((folder) => quote(`-I${folder}`)),
    ];
    if (i === 0) draft.flags = own;
    for (const path of paths) {
      const file = ownPathOf(survey, path);
      if (file === undefined || !existsSync(file)) draft.builtSources.push(resolve(survey.source, path));
      else draft.sources.push(file);
      if (file !== undefined && own.join() !== draft.flags.join()) draft.fileFlags.set(file, own);
    }
  }
  const linkWords = wordsOfFragments(
    target?.link?.commandFragments?.filter(({ role }) => role === "flags" || role === "libraryPath"),
  );
  const compileFlags = groups.flatMap(({ flags }) => flags);
  draft.linkage_flags = without(spelled(linkWords.filter((word) => !/^-(std=|shared$)/.test(word))), [
    ...compileFlags,
    ...brought("flags"),
    ...brought("linkage_flags"),
  ]);
}

function unprefixed(option: string): string[] {
  return option.startsWith("SHELL:") ? wordsOf(option.slice("SHELL:".length)) : [option.replace(/^LINKER:/, "-Wl,")];
}

/** Commands run in the project's folder, so a path in it can be relative. */
export function withoutMachinePaths(text: string, { source, top }: CmakeSurvey): string {
  let result = text;
  for (let folder = source; folder !== top; folder = dirname(folder))
    result = result
      .split(folder)
      .reduce((before, after) => before + (/^[\w.+-]/.test(after) ? folder : relative(source, folder) || ".") + after);
  return result;
}
