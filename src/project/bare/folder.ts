// Makes a `Project` of a folder that has sources and no project file.

import { basename, extname, resolve } from "node:path";
import { badInput, type Diagnostic, note, SmakeError, warning } from "../../base/diagnostic.ts";
import { type Item, implied } from "../../base/item.ts";
import { stem, within } from "../../base/paths.ts";
import { suggestion } from "../../base/suggest.ts";
import { definesMain } from "../../source/c-text.ts";
import { isStandardHeader, languageOf } from "../../source/languages.ts";
import { outlineOf } from "../../source/outline.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import type { World } from "../../world/world.ts";
import { PROJECT_FILES } from "../locate.ts";
import { type Build, type Check, type LoadOptions, newBuild, type Project, plainTarget, projectOf } from "../model.ts";
import { assignmentsIn, mistypedVariables } from "../options.ts";
import { NearestHeaders } from "./headers.ts";
import { EXTRA, FIXTURE, Places, TEST_FILE } from "./places.ts";
import { Roles } from "./roles.ts";
import { readAll, scanBareFolder } from "./scan.ts";

const WINDOWS_HEADER = /^(windows|winsock2?|conio|direct|tchar)\.h$/i;
const MISNAMED = /^(\.?smake\.(y\w{1,3}|json)(\.\w+)?|smakefile(\.\w+)?)$/i;

export function readBareFolder(folder: string, world: World, options: LoadOptions): Project {
  const warnings = slipsIn(folder, world, options);
  const { sources, headers } = scanBareFolder(folder, world);
  if (sources.length === 0) {
    const { diagnostics } = badInput(
      `found neither a smake.yaml nor any C, C++ or assembly source in ${resolve(folder)}`,
      "run smake in your project's folder, or start one with 'smake init'",
    );
    throw new SmakeError([...warnings, ...diagnostics]);
  }
  const texts = readAll(folder, [...sources, ...headers], world);
  const macros = ["CPPFLAGS", "CFLAGS", "CXXFLAGS"].flatMap(
    (name) => world.env(name)?.match(/(?<=(^|\s)-D\s*)\w+/g) ?? [],
  );
  const mains = sources.filter((path) => definesMain(texts.get(path) ?? "", macros));
  const places = new Places(mains);
  const search = new NearestHeaders(headers, texts, places);
  const roles = new Roles(sources, headers, places, search);
  const { rest, whole } = roles;
  const given = (...names: string[]): Item[] =>
    options.keepsFlags ? names.flatMap((name) => assignmentsIn(options.variables).get(name) ?? []) : [];
  const flags = [
    ...(VARIANT_FLAGS.get(configIn(options) ?? "") ?? []).map(implied),
    ...given("CPPFLAGS", "CFLAGS", "CXXFLAGS"),
  ];
  const buildOf = (name: string, own: readonly string[], more: Partial<Build>): Build =>
    newBuild(name, { ...search.settingsFor(own, flags), sources: own.map(implied), ...more });
  const libraries = [...given("LDLIBS"), implied("m"), implied("pthread")];
  const folderName = basename(resolve(folder)) || "root";
  const { chosen } = options;

  if (mains.length === 0) {
    const library = buildOf(folderName, chosen?.get(folderName) ?? whole, {
      type: "static",
      libraries,
      publicIdirs: folder === "" || search.idirs.length > 0 ? search.idirs : [implied(".")],
      bare: chosen ? undefined : roles.rolesFor("", whole),
    });
    const shipped = headers.filter((path) => !TEST_FILE.test(path) && !FIXTURE.test(path));
    const install = search.idirs.length === 0 && shipped.length > 0 ? { headers: shipped.map(implied) } : undefined;
    return projectOf(folder, [library], [{ ...plainTarget(folderName), install }], warnings);
  }

  const names = programNames(mains);
  const common = names.includes("common") ? "common sources" : "common";
  const isTest = (main: string): boolean => TEST_FILE.test(main) && mains.length > 1;
  const isForWindows = (main: string): boolean =>
    options.toolchain === undefined &&
    !world.env("CC") &&
    alwaysIncluded(texts.get(main) ?? "").some((name) => WINDOWS_HEADER.test(name));
  // An example for a library that is not installed should not fail the whole folder.
  const checksFor = (main: string): Check[] =>
    (mains.length > 1 && EXTRA.test(main) && !isTest(main) ? alwaysIncluded(texts.get(main) ?? "") : [])
      .filter((name) => !isStandardHeader(name) && ![...texts.keys()].some((path) => basename(path) === basename(name)))
      .map((name) => headerCheck(name, main));
  const aside = mains.filter((main) => mains.length > 1 && (FIXTURE.test(main) || isForWindows(main)));
  const passedOver = aside.length < mains.length ? aside : [];
  const [lone, ...others] = mains.filter((main) => !isTest(main) && !passedOver.includes(main));
  const aliasOf = (main: string): string | undefined =>
    main === lone && others.length === 0 && stem(main) === "main" && !names.includes(folderName)
      ? folderName
      : undefined;
  const builds = mains.map((main, i) => {
    const [name, own, alias] = [names[i] as string, roles.ownOf(main), aliasOf(main)];
    const known = chosen?.get(name);
    const sharesRest = mains.length > 1 && (chosen ? !known && whole.length > 0 : rest.length > 0);
    return buildOf(name, known ?? [main, ...(chosen ? own : sharesRest ? [] : rest)], {
      libraries,
      linkageFlags: given("LDFLAGS"),
      dependencies: sharesRest ? [implied(common)] : [],
      output: alias === undefined || /\.(a|so|dylib|dll|exe)$/.test(alias) ? undefined : implied(alias),
      ...(!chosen && {
        bare: roles.rolesFor(main, own, main === lone && others.length === 0),
        ...(own.length < rest.length && { unity: false }),
      }),
    });
  });
  if (builds.some(({ dependencies }) => dependencies.length > 0)) {
    builds.push(
      chosen
        ? buildOf(common, whole, { type: "static" })
        : buildOf(common, rest, { type: "objects", unity: false, bare: roles.rolesFor("", []) }),
    );
  }
  const targets = mains.map((main, i) => ({
    ...plainTarget(names[i] as string),
    alias: aliasOf(main),
    test: isTest(main) ? { args: [] } : undefined,
    onlyByName: passedOver.includes(main),
    onlyIf: checksFor(main),
  }));
  if (passedOver.length > 0 && !options.words?.length)
    warnings.push(note(`built only by name, as a test's data or for Windows: ${passedOver.join(", ")}`));
  return projectOf(folder, builds, targets, warnings);
}

/** mortie/smake needs no Smakefile, and takes its mode in this way. */
function configIn({ variables }: LoadOptions): string | undefined {
  return variables.findLast((word) => word.startsWith("CONFIG="))?.slice("CONFIG=".length);
}

/** What suggests that the folder was not meant to be built from its sources alone. */
function slipsIn(folder: string, world: World, options: LoadOptions): Diagnostic[] {
  const names = world.list(folder).map(({ name }) => name);
  const config = configIn(options);
  const isForExport = options.chosen !== undefined;
  return [
    ...names
      .filter((name) => MISNAMED.test(name) && !isForExport)
      .map((name) =>
        warning(`${within(folder, name)} is not read`, `a project file is a file named ${PROJECT_FILES.join(", ")}`),
      ),
    ...(folder === "" ? mistypedVariables(options.variables, []) : []),
    ...(config === undefined || VARIANT_FLAGS.has(config)
      ? []
      : [
          warning(
            `CONFIG=${config} does nothing without a Smakefile`,
            suggestion(config, VARIANT_FLAGS.keys(), "configs"),
          ),
        ]),
    ...(folder === "" && names.includes("CMakeLists.txt")
      ? [
          note(
            "this folder is built from its sources alone; 'smake import' writes a smake.yaml from its CMakeLists.txt",
          ),
        ]
      : []),
  ];
}

/** The headers that a source includes whatever the conditions. */
function alwaysIncluded(text: string): string[] {
  return outlineOf(text).directives.flatMap((each) =>
    each.type === "include" && !each.conditional && each.header ? each.header.name : [],
  );
}

function headerCheck(name: string, main: string): Check {
  const language = languageOf(main) === "c++" ? "c++" : "c";
  const subject = implied(name);
  return { name: subject, kind: "header", subject, headers: [name], libraries: [], defines: [], flags: [], language };
}

/** Each file's stem, or as much more of its path as tells it from the others. */
function programNames(mains: readonly string[]): string[] {
  const spellings = [
    stem,
    (path: string) => path.slice(0, -extname(path).length).replaceAll("/", "-"),
    (path: string) => path,
  ];
  return mains.map((path) => {
    const unique = spellings.find((spell) => mains.every((other) => other === path || spell(other) !== spell(path)));
    return unique?.(path) ?? path;
  });
}
