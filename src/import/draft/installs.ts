// Carries over what CMake installs: results, further files, .pc files and packages.

import { existsSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import { cached, groupBy, memoized } from "../../base/collections.ts";
import { below, folderOf, stem } from "../../base/paths.ts";
import { pathsBelow, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { asGlobs, listText, pruned } from "../../project/yaml/spelling.ts";
import type { World } from "../../world/world.ts";
import type { InstalledFile } from "../cmake/installed.ts";
import { describesPackage, installedFiles, isPcFile } from "../cmake/installed.ts";
import type { CmakePackage, Offer } from "../cmake/packages.ts";
import { isListField, pcFields, pcItems } from "../cmake/packages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { marked, ownPathOf, PREFIX } from "../places.ts";
import type { ConfiguredFiles } from "./configured.ts";
import type { Drafting } from "./draft.ts";
import { type Draft, without } from "./draft.ts";
import { keptFolderFor } from "./kept.ts";

export function draftInstalls(
  drafting: Drafting,
  configured: ConfiguredFiles,
  packages: readonly CmakePackage[],
  world: World,
): void {
  const { survey, drafts } = drafting;
  const files = installedFiles(survey);
  const install = (draft: Draft): Draft => {
    draft.set(["install"], true);
    // smake would take all the headers in its public folders.
    if (draft.get("type") !== undefined) draft.set(["install", "headers"], []);
    return draft;
  };
  for (const { to, target } of files) {
    const draft = drafts.byName.get(target ?? "");
    const key = draft?.get("type") === undefined ? "bin" : "lib";
    if (draft && install(draft) && dirname(to) !== key) draft.set(["install", key], dirname(to));
  }
  const resultNamed = (name: string | undefined): Draft | undefined =>
    drafts.byName.get(files.find(({ to, target }) => target && basename(to) === name)?.target ?? "");
  for (const { name, args } of survey.calls)
    if (name === "install" && args[0] === "DIRECTORY" && args[1] === "DESTINATION")
      drafts.gaps.push(`the empty folder ${marked(args[2] ?? "", survey)} is not installed`);
  for (const each of packages) draftPackage(each, resultNamed, install, drafting);

  const further = files.filter(
    ({ to, target, origin }) =>
      !target && !describesPackage(to, !!origin && ownPathOf(survey, origin.file) !== undefined, packages),
  );
  for (const { to, staged } of further.filter(isPcText)) {
    const lib = dirname(dirname(to));
    const holder = install(drafts.helper(lib === "lib" ? "files" : `files-${basename(lib)}`));
    if (lib !== "lib") holder.set(["install", "lib"], lib);
    for (const [key, text] of Object.entries(
      pcKeys(pcFields(readText(staged), survey.prefix, dirname(to)), stem(to), lib, drafting),
    )) {
      const path = ["install", "pkgconfig", stem(to), key];
      if (isListField(key)) holder.add(path, pcItems(key, text));
      else holder.set(path, text);
    }
  }

  // A folder that is installed keeps its links, even those that lead nowhere in the project.
  const isLoose = ({ linkTo, origin }: InstalledFile): boolean =>
    linkTo !== undefined && (!origin || ownPathOf(survey, origin.file) === undefined);
  for (const [place, links] of groupBy(further.filter(isLoose), ({ to }) => dirname(to))) {
    const folder = `${keptFolderFor(links.map(({ to, linkTo }) => to + linkTo).join())}/links/${place.replace(/^\//, "")}/`;
    for (const { to, linkTo = "" } of links)
      drafts.kept.set(
        folder + basename(to),
        linkTo.startsWith(survey.prefix) ? relative(`${survey.prefix}/${place}`, linkTo) : linkTo,
      );
    install(drafts.helper("files")).add(["install", "files", folder], [place]);
  }

  const places = new Map<string, string[]>();
  const holder = memoized<void, Draft>(() => install(drafts.helper("files")));
  for (const [named, own] of groupBy(
    further.filter((file) => !isPcText(file) && !isLoose(file)),
    ({ origin }) => origin?.named,
  )) {
    const folder = named === undefined ? undefined : ownPathOf(survey, named);
    const [first] = own as [InstalledFile];
    const isWhole =
      folder !== undefined &&
      statOf(folder)?.isDirectory() &&
      pathsBelow(folder).filter((name) => !statOf(`${folder}/${name}`)?.isDirectory()).length === own.length;
    if (isWhole) {
      const place = first.to.slice(0, -(below(named as string, first.origin?.file ?? "") ?? "").length - 1);
      const isNamedSo = basename(place) === basename(folder) && folderOf(place) !== "";
      holder().add(["install", "files", isNamedSo ? folder : `${folder}/`], [isNamedSo ? folderOf(place) : place]);
      continue;
    }
    for (const { to, origin } of own) {
      if (origin === undefined) continue;
      const path = ownPathOf(survey, origin.file);
      const isUntouched = path !== undefined && existsSync(path) && !survey.touched.includes(path);
      const original = isUntouched ? path : configured.originalOf(origin.file);
      if (original !== undefined && basename(original) === basename(to))
        cached(places, dirname(to), () => []).push(original);
      else if (isUntouched || isWritten(origin.file, survey)) installConfigured(origin.file, to, holder(), configured);
    }
  }
  for (const [place, paths] of places)
    for (const pattern of asGlobs(paths, world, 0).sources)
      holder().add(["install", "files", pattern], [place === "." ? "lib/.." : place]);
}

function isPcText({ to, linkTo }: InstalledFile): boolean {
  return isPcFile(to) && linkTo === undefined;
}

function isWritten(file: string, { build, source, written, touched }: CmakeSurvey): boolean {
  return written.includes(below(build, file) ?? "") || touched.includes(below(source, file) ?? "");
}

/** A header that builds already get is installed as it is. Any other file is configured for the install alone. */
function installConfigured(file: string, to: string, holder: Draft, configured: ConfiguredFiles): void {
  const [writer, name = basename(to)] = configured.writerOf(file) ?? [];
  if (writer && basename(name) === basename(to)) holder.add(["dependencies"], [writer.name]);
  else if (!configured.carry(file, basename(to), holder, false)) return;
  holder.add(["install", "files", writer && basename(name) === basename(to) ? name : basename(to)], [dirname(to)]);
}

function pcKeys(fields: ReadonlyMap<string, string>, name: string, lib: string, { version }: Drafting): object {
  const spelled = (text: string): string =>
    text
      .replaceAll(`${PREFIX}/include`, "${includedir}")
      .replace(new RegExp(`${PREFIX}/${lib}\\b`, "g"), "${libdir}")
      .replaceAll(PREFIX, "${prefix}");
  const isUsual = (key: string, text: string): boolean =>
    (key === "Version" && text === version) || (key === "Name" && text === name);
  return Object.fromEntries([...fields].flatMap(([key, text]) => (isUsual(key, text) ? [] : [[key, spelled(text)]])));
}

function draftPackage(
  found: CmakePackage,
  resultNamed: (file: string | undefined) => Draft | undefined,
  install: (draft: Draft) => Draft,
  { survey, drafts, version }: Drafting,
): void {
  const spelled = (items: readonly string[]): string => items.join(";").replaceAll(PREFIX, "${PREFIX}");
  const written = survey.calls.find(({ name }) => name === "write_basic_package_version_file")?.args;
  const compatibility = written?.[written.indexOf("COMPATIBILITY") + 1];
  const keyOf = ([name, offer]: [string, Offer]): string =>
    JSON.stringify([offer.file ?? name, offer.folders, offer.flags, offer.features]);
  if (found.version === "" && version) drafts.remarks.push(`the package ${found.name} now tells its version`);
  if (found.foreign.length > 0)
    drafts.remarks.push(
      `the package ${found.name} names the libraries that it needs, and does not define ${found.foreign.join(", ")} for its users`,
    );
  let variables = Object.fromEntries([...found.variables].map(([name, text]) => [name, spelled([text])]));

  // Those with a file of their own come first, so that a second name for one does not take its build.
  for (const names of groupBy(
    [...found.targets].sort(([, a], [, b]) => Number(!a.file) - Number(!b.file)),
    keyOf,
  ).values()) {
    const [[name, offer]] = names as [[string, Offer]];
    const short = name.replace(/.*::/, "");
    const own = offer.file ? resultNamed(offer.file) : drafts.byName.get(short);
    if (offer.file && own === undefined) continue;
    const isProgram = own !== undefined && own.get("type") === undefined;
    const isFree =
      own !== undefined && !own.get("install", "cmake") && (offer.file || own.list("sources").length === 0);
    const draft = install(isFree ? own : drafts.helper(`${short}-package`));
    if (!isFree && own) draft.add(["dependencies"], [own.name]);

    // smake tells the users of a shared library only of what is public.
    const outside = offer.libraries.filter((word) => draft.list("libraries").includes(word.slice("-l".length)));
    if (draft.get("type") === "shared") draft.add(["public", "linkage_flags"], outside);

    const sharers = [draft, ...drafts.sharers(draft, false)];
    const passedOn = (key: string): string[] =>
      sharers.flatMap((each) => [...each.list("public", key), ...each.list("interface", key)]);
    const usual = [...passedOn("defines").map((define) => `-D${define}`), ...passedOn("flags")];
    const isUsual =
      without(usual, offer.flags).length + without(offer.flags, usual).length === 0 &&
      !sharers.some((each) => each.list("packages").length > 0);
    const properties = {
      INTERFACE_INCLUDE_DIRECTORIES: offer.folders.join() === `${PREFIX}/include` ? undefined : spelled(offer.folders),
      INTERFACE_COMPILE_OPTIONS: isUsual ? undefined : spelled(offer.flags),
      INTERFACE_COMPILE_FEATURES: spelled(offer.features) || undefined,
    };
    const targets = names.map(([each]) => each);
    const keys = {
      package: found.name === survey.project.get("name") && !found.takesAnyCase ? undefined : found.name,
      targets: targets.join() === `${found.name}::${draft.name}` && !isProgram ? undefined : listText(targets),
      compatibility: compatibility === "SameMajorVersion" || found.version !== version ? undefined : compatibility,
      properties: isProgram ? undefined : properties,
      variables,
    };
    draft.set(["install", "cmake"], pruned(keys) ?? true);
    variables = {};
  }
}
