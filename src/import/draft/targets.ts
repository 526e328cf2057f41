// Makes a draft of a build from each of CMake's targets: what it is, what it is called and what it links.

import { quote, wordsOf } from "../../base/shell.ts";
import type { CmakeTarget } from "../../packages/cmake/file-api.ts";
import { wordsOfFragments } from "../../packages/cmake/file-api.ts";
import type { PackageUsage } from "../../packages/usage.ts";
import { joinedUsage } from "../../packages/usage.ts";
import { isLinkable, linkName, withoutVersion } from "../../source/languages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { fetchedAs, isLeftOut, listIn } from "../cmake/survey.ts";
import { hasMark, marked, ownPathOf, PREFIX, SOURCE } from "../places.ts";
import type { Drafting } from "./draft.ts";
import { Draft, without } from "./draft.ts";
import { addSettings, spelledFlags } from "./settings.ts";

const TYPES: Readonly<Record<string, string>> = {
  STATIC_LIBRARY: "static",
  SHARED_LIBRARY: "shared",
  MODULE_LIBRARY: "shared",
  OBJECT_LIBRARY: "objects",
  INTERFACE_LIBRARY: "static",
};

/** Linker options that act on the libraries after them. */
const POSITIONAL = /^-(Wl,.*)?-?(?<!no-)(whole-archive|force_load|no-as-needed)$/;

export async function draftTargets(drafting: Drafting): Promise<void> {
  const { survey, drafts } = drafting;
  const draftOne = async (name: string): Promise<void> => {
    if (drafts.byName.has(name) || !survey.properties.has(name) || fetchedAs(survey, name)) return;
    const [target, draft] = [survey.targets.find((each) => each.name === name), new Draft(name)];
    drafts.byName.set(name, draft);
    addNames(draft, target, drafting);
    await addLinks(draft, target, drafting);
    for (const needed of [...draft.list("dependencies"), ...draft.list("private", "dependencies")])
      await draftOne(needed);

    const usages = async (names: readonly string[]): Promise<PackageUsage> =>
      joinedUsage((await Promise.all([...new Set(names)].map(drafting.usageOf))).flatMap((usage) => usage ?? []));
    const packagesOf = (each: Draft): string[] => [...each.list("packages"), ...each.list("private", "packages")];
    const ofCompile = await usages([
      ...packagesOf(draft),
      ...drafts.sharers(draft).flatMap((each) => each.list("packages")),
    ]);
    addSettings(draft, target, ofCompile, drafting);
    if (target?.link) addRestOfLink(draft, target, await usages(drafts.linked(draft).flatMap(packagesOf)), drafting);
  };
  for (const name of survey.properties.keys()) await draftOne(name);

  // smake would compile what goes into a shared library with -fPIC, whatever CMake does.
  for (const shared of [...drafts.byName.values()].filter((each) => each.get("type") === "shared"))
    for (const each of drafts.linked(shared))
      if (/static|objects/.test(`${each.get("type")}`) && each.list("sources").length > 0 && !each.get("pic"))
        each.set(["pic"], false);
}

function addNames(
  draft: Draft,
  target: CmakeTarget | undefined,
  { survey, version: projectVersion, toolchain }: Drafting,
): void {
  const property = (key: string): string | undefined => listIn(survey.properties.get(draft.name), key)[0];
  const type = TYPES[property("type") ?? ""];
  draft.set(["type"], type);
  if (isLeftOut(survey, draft.name) && target?.nameOnDisk) draft.set(["all"], false);
  if (target?.compileGroups) draft.set(["toolchain"], toolchain);

  const [version, soversion] = ["VERSION", "SOVERSION"].map((key) =>
    property("type") === "SHARED_LIBRARY" ? property(key) : undefined,
  );
  const file = type === "objects" ? undefined : target?.nameOnDisk && withoutVersion(target.nameOnDisk);
  const bare = type === undefined ? file : /^lib(.+)\.(a|so|dylib|dll)$/.exec(file ?? "")?.[1];
  if (bare === undefined || /\.(a|so|dylib|dll|exe|elf)$/.test(bare)) draft.set(["filename"], file);
  else if (bare !== (type ? draft.name.replace(/^lib/, "") : draft.name)) draft.set(["output"], bare);
  draft.set(["version"], version !== undefined && version === projectVersion ? true : version);
  draft.set(["soversion"], soversion === version?.split(".")[0] ? undefined : (soversion ?? version));
}

async function addLinks(
  draft: Draft,
  target: CmakeTarget | undefined,
  { survey, drafts, usageOf }: Drafting,
): Promise<void> {
  const properties = survey.properties.get(draft.name);
  const usesObjects = ({ name, type }: CmakeTarget): boolean =>
    type === "OBJECT_LIBRARY" && !!target?.sources.some(({ path }) => path.includes(`/${name}.dir/`));
  const passedOn = listIn(properties, "PASSED_ON");
  const items = [
    ...listIn(properties, "LINK_LIBRARIES"),
    ...listIn(properties, "INTERFACE_LINK_LIBRARIES"),
    ...survey.targets.filter(usesObjects).map(({ name }) => name),
  ];

  // smake orders the libraries itself, so an option that is meant for the next one would miss it.
  for (const option of new Set(
    items.filter((item, i) => POSITIONAL.test(item) && survey.properties.has(items[i + 1] ?? "")),
  ))
    drafts.gaps.push(
      `'${draft.name}' has ${option} before a library of the project, and smake does not keep that order${/whole|_load/.test(option) ? "; see 'whole'" : ""}`,
    );
  for (const written of new Set(items)) {
    const item =
      survey.calls.find(({ name, args }) => name === "add_library" && args[0] === written && args[1] === "ALIAS")
        ?.args[2] ?? written;
    const modules = survey.calls.find(({ name, args }) => name.startsWith("pkg_") && `PkgConfig::${args[0]}` === item);
    const packages =
      modules?.args.slice(1).filter((word) => !/^[A-Z_]+$/.test(word)) ?? (item.includes("::") ? [item] : []);
    const fetched = survey.properties.has(item) ? fetchedAs(survey, item) : undefined;
    const under = draft.get("type") === undefined || passedOn.includes(written) ? [] : ["private"];

    if (item === draft.name) continue;
    if (survey.properties.has(item)) draft.add([...under, "dependencies"], [fetched ? `${fetched}:${item}` : item]);
    else if (item === "Threads::Threads") draft.add(["libraries"], ["pthread"]);
    else if (item.startsWith("smake-"))
      drafts.gaps.push(`'${draft.name}' links in CMake's ${item.slice("smake-".length)} way; see 'whole'`);
    else if (packages.length === 0) addLibrary(draft, item, survey);
    // One that only the project's own CMake files can find is written out, as its folders and its libraries.
    for (const name of item === "Threads::Threads" ? [] : packages)
      if (await usageOf(name)) draft.add([...under, "packages"], [name]);
  }
}

function addLibrary(draft: Draft, item: string, survey: CmakeSurvey): void {
  const own = item.includes("/") && !item.startsWith("-") ? ownPathOf(survey, item) : undefined;
  const isByName = item.startsWith("-l") || /^(\/usr)?\/lib(64|\/\w+-linux-\w+)?\/lib[^/]+\.(so|dylib|tbd)$/.test(item);
  const word =
    own ?? (isByName ? linkName(item).replace(/^-l(?!:)/, "") : marked(item, survey).replaceAll(`${SOURCE}/`, ""));
  if (!hasMark(word)) draft.add(["libraries"], [word]);
}

/** Adds what CMake's link has, and neither the build's compile flags nor its libraries and packages bring. */
function addRestOfLink(draft: Draft, target: CmakeTarget, usage: PackageUsage, drafting: Drafting): void {
  const { survey, drafts } = drafting;
  const linked = drafts.linked(draft);
  const fragments = (...roles: string[]): string[] =>
    wordsOfFragments(target.link?.commandFragments?.filter(({ role }) => roles.includes(role ?? "")));
  const named = [
    ...usage.libraries,
    ...linked.flatMap((each) => each.list("libraries").flatMap((word) => [...wordsOf(word), `-l${word}`])),
  ];
  const given = [draft, ...drafts.sharers(draft)].flatMap((each) => [
    ...each.list("public", "flags"),
    ...each.list("interface", "flags"),
  ]);
  const known = [
    ...draft.list("flags"),
    ...given,
    ...linked.flatMap((each) => each.list("public", "linkage_flags")),
    ...usage.flags,
    ...named,
  ];

  addRunPaths(draft, drafting);
  const libraries = fragments("libraries");
  const isLibrary = (word: string): boolean =>
    word.startsWith("-l") || (word[0] === "/" && isLinkable(word) && !hasMark(marked(word, survey)));
  for (const word of libraries.filter(isLibrary))
    if (!named.map(linkName).includes(linkName(word))) addLibrary(draft, word, survey);
  const flags = [...fragments("flags", "libraryPath"), ...libraries.filter((word) => /^-(?!l|Wl,-rpath)/.test(word))];
  draft.add(
    ["linkage_flags"],
    without(
      spelledFlags(
        flags.filter((word) => !/^-(std=|shared$|O|D|g$|fPIC$)/.test(word)),
        draft,
        drafting,
      ),
      known,
    ),
  );
}

/** smake itself leads an installed program to the libraries that are installed with it. */
function addRunPaths(draft: Draft, { survey, drafts }: Drafting): void {
  for (const path of listIn(survey.properties.get(draft.name), "INSTALL_RPATH").map((each) => marked(each, survey))) {
    if (new RegExp(`^(\\$\\{?ORIGIN}?|@\\w+_path|${PREFIX})(/\\.\\.?)*(/lib.*|/)?$`).test(path)) continue;
    if (hasMark(path)) drafts.gaps.push(`the installed '${draft.name}' lacks the run path ${path}`);
    else draft.add(["linkage_flags"], [quote(`-Wl,-rpath,${path}`)]);
  }
}
