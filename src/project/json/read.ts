// Reads smake.json, the format of kala13x/smake. `smake makefile` lays its flags over the same settings.

import { basename, resolve } from "node:path";
import { headerSearch } from "../../bare/headers.ts";
import { readAll, scanTree } from "../../bare/scan.ts";
import { badInput, type Diagnostic, placeAt } from "../../base/diagnostic.ts";
import { type Item, implied, type Locator, NOWHERE } from "../../base/item.ts";
import { below, folderOf, fromRoot, stem, tidy, within } from "../../base/paths.ts";
import { definesMain } from "../../source/c-text.ts";
import { isHeader } from "../../source/languages.ts";
import { FROM_PROJECT } from "../../world/missing.ts";
import type { World } from "../../world/world.ts";
import { type FindRule, newBuild, type Project, plainTarget, projectOf } from "../model.ts";
import { readFinds } from "../values/find.ts";
import { ListReader } from "../values/lists.ts";
import { readProjectText } from "../values/text.ts";
import { booleanOf, fieldsOf, type Value } from "../values/value.ts";
import { parseJson } from "./parse.ts";

export const WORD_KEYS = ["flags", "libs", "ldLibs", "ldFlags"] as const;
export const PATH_KEYS = ["sources", "includes", "excludes"] as const;
export const TEXT_KEYS = ["name", "compiler", "outputDir", "inject"] as const;
export const SWITCH_KEYS = ["cxx", "overwrite", "vpath"] as const;
export const INSTALL_KEYS = ["binaryDir", "headerDir"] as const;

export type JsonSettings = Partial<
  Record<(typeof WORD_KEYS | typeof PATH_KEYS)[number], readonly Item[]> &
    Record<(typeof TEXT_KEYS | typeof INSTALL_KEYS)[number], Item> &
    Record<(typeof SWITCH_KEYS)[number], boolean> & { finds: readonly FindRule[]; at: Locator }
>;

const keyTable = <Key extends string>(keys: readonly Key[]): Record<Key, object> =>
  Object.fromEntries(keys.map((key) => [key, {}])) as Record<Key, object>;

export function readSmakeJson(file: string, world: World): Project {
  const warnings: Diagnostic[] = [];
  return jsonProject(folderOf(file), readJsonSettings(file, world, warnings), world, warnings);
}

export function readJsonSettings(file: string, world: World, warnings: Diagnostic[]): JsonSettings {
  const text = readProjectText(file, world);
  if (text.trim() === "") {
    throw badInput(`${file} is empty`, "write {} to build every source in its folder", placeAt(file, text, 0));
  }
  const root = parseJson(file, text, warnings);
  if (root.type !== "map")
    throw badInput(`${file} must hold an object`, "write {} to build every source in its folder", root.at());
  const top = fieldsOf(root, keyTable(["build", "install"]), file, warnings);
  const buildKeys = [...WORD_KEYS, ...PATH_KEYS, ...TEXT_KEYS, ...SWITCH_KEYS, "find", "verbose"] as const;
  const build = fieldsOf(top.build, keyTable(buildKeys), "'build'", warnings);
  const install = fieldsOf(top.install, keyTable(INSTALL_KEYS), "'install'", warnings);
  const reader = new ListReader(warnings);
  const whole = (value: Value | undefined): Item[] | undefined => value && reader.list(value, "commands");
  return {
    ...Object.fromEntries([
      ...[...WORD_KEYS, ...PATH_KEYS].map((key) => [key, whole(build[key])]),
      ...TEXT_KEYS.map((key) => [key, reader.single(build[key], key)]),
      ...INSTALL_KEYS.map((key) => [key, reader.single(install[key], key)]),
      ...SWITCH_KEYS.map((key) => [key, booleanOf(build[key], key, false)]),
    ]),
    finds: readFinds(build.find, reader),
    at: () => (top.build ?? root).at(),
  };
}

/** That tool pastes flags into a Makefile, so they may use make's way to run a command. */
function shellWords(items: readonly Item[] = []): Item[] {
  return items.map(({ text, at }) => ({ text: text.replaceAll("$(shell ", "$("), at }));
}

/** Sources are looked for below `scanned`, a path within `folder`. */
export function jsonProject(
  folder: string,
  settings: JsonSettings,
  world: World,
  warnings: readonly Diagnostic[],
  scanned = "",
): Project {
  const { at = NOWHERE, includes = [], binaryDir, headerDir } = settings;
  const skipped = (settings.excludes ?? []).flatMap(({ text }) => [
    fromRoot(folder, text),
    fromRoot(folder, within(scanned, text)),
  ]);
  const isSkipped = (path: string): boolean =>
    basename(path) === "CMakeFiles" || skipped.some((skip) => path === skip || path === below(process.cwd(), skip));
  const scan = settings.sources?.length ? undefined : scanTree(fromRoot(folder, scanned), isSkipped, world);
  const found = scan?.headers.map((path) => within(scanned, path)) ?? [];
  // An installed copy must not be taken for its original.
  const isInstalled = (path: string): boolean =>
    headerDir !== undefined && resolve(folder, folderOf(path)) === resolve(folder, headerDir.text);
  const originals = new Set(found.filter((path) => !isInstalled(path)).map((path) => basename(path)));
  const headers = found.filter((path) => !isInstalled(path) || !originals.has(basename(path)));
  const sources =
    scan?.sources.filter((path) => /\.(c|cc|cpp)$/.test(path)).map((path) => implied(within(scanned, path))) ??
    settings.sources ??
    [];
  if (sources.length === 0) {
    throw badInput(
      `there is no .c, .cc or .cpp file in ${resolve(folder, scanned)}`,
      "check the folder and what is excluded",
      at(),
    );
  }

  const present = sources.map(({ text }) => text).filter((path) => world.kind(within(folder, path)) === "file");
  const texts = readAll(folder, [...present, ...headers], world);
  const main = present.find((path) => definesMain(texts.get(path) ?? ""));
  const name = settings.name?.text ?? (main === undefined ? `lib${basename(resolve(folder))}.a` : stem(main));
  const search = headerSearch(headers, texts.values());
  const type = name.endsWith(".a") ? "static" : name.endsWith(".so") ? "shared" : "executable";
  const build = newBuild(name, {
    at,
    type,
    sources,
    flags: [...shellWords(settings.flags), ...search.flags],
    linkageFlags: shellWords(settings.ldFlags),
    libraryFiles: shellWords(settings.ldLibs),
    libraries: shellWords(settings.libs),
    publicIdirs: [
      ...includes,
      ...search.idirs,
      ...(folder === "" ? [] : [...new Set(headers.map(folderOf))].map((path) => implied(path || "."))),
    ],
    finds: settings.finds ?? [],
    compiler: settings.compiler ?? (settings.cxx ? implied(world.env("CXX") || "c++") : undefined),
    outputDir: settings.outputDir ?? implied("."),
    outputFormat:
      new Set(sources.map(({ text }) => stem(text))).size === sources.length ? implied("{filename}.o") : undefined,
    targetName: implied(name),
  });

  const inIncludes = includes
    .flatMap(({ text }) => world.list(fromRoot(folder, text)).map((entry) => within(text, entry.name)))
    .filter(isHeader);
  const fromProject = (item: Item | undefined): string | undefined =>
    item && (item.text[0] === "/" ? item.text : `./${tidy(item.text)}`);
  const install = {
    bin: fromProject(binaryDir),
    lib: fromProject(binaryDir),
    include: fromProject(headerDir),
    flat: true,
    headers: headerDir ? [...new Set([...headers, ...inIncludes])].map(implied) : [],
  };
  const inject = settings.inject && fromRoot(folder, settings.inject.text);
  if (inject !== undefined && world.kind(inject) !== "file") {
    throw badInput(`the file to inject, '${inject}', does not exist`, FROM_PROJECT, settings.inject?.at());
  }
  const extra = inject && `NAME = ${name}\nODIR = ${build.outputDir?.text}\n${readProjectText(inject, world)}`;
  const makefile = { overwrite: settings.overwrite ?? false, extra: extra ?? "" };
  return { ...projectOf(folder, [build], [{ ...plainTarget(name, name, at), install }], warnings), makefile };
}
