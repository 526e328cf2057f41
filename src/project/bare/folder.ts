// Makes a `Project` of a folder that has sources and no project file.

import { basename, extname, resolve } from "node:path";
import { badInput, type Diagnostic, note, SmakeError, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { folderOf, stem, within } from "../../base/paths.ts";
import { suggestion } from "../../base/suggest.ts";
import { definesMain } from "../../source/c-text.ts";
import { languageOf } from "../../source/languages.ts";
import { outlineOf } from "../../source/outline.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import type { World } from "../../world/world.ts";
import { PROJECT_FILES } from "../locate.ts";
import { type Build, type LoadOptions, newBuild, type Project, plainTarget, projectOf } from "../model.ts";
import { NearestHeaders } from "./headers.ts";
import { readAll, scanBareFolder } from "./scan.ts";

const TEST_FILE = /(^|\/)tests?[/_]|_tests?\.\w+$/;

/** What lies here is data for tests, even if it has a `main`. */
const FIXTURE = /(^|\/)(fixtures?|test_?data|corpus|tests?\/(.*\/)?(\w*data|inputs?|expect\w*))\//;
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
  const search = new NearestHeaders(headers, texts);
  const mains = sources.filter((path) => definesMain(texts.get(path) ?? ""));
  const includedBy = (files: readonly string[]): ((path: string) => boolean) => {
    const names = files.flatMap((file) =>
      search.includesOf(file).flatMap(({ name }) => (languageOf(name) ? `/${name.replace(/^(\.\.?\/)+/, "")}` : [])),
    );
    return (path) => names.some((name) => `/${path}`.endsWith(name));
  };
  // A source that includes a program is another way to build that one.
  const rest = sources.filter((path) => !mains.includes(path) && !mains.some(includedBy([path])));
  const parts = new Set(rest.filter(includedBy([...rest, ...headers])));
  const whole = rest.filter((path) => !parts.has(path));
  const ties = search.tiesOf(sources);
  const modeFlags = (VARIANT_FLAGS.get(configIn(options) ?? "") ?? []).map(implied);
  const buildOf = (name: string, own: readonly string[], more: Partial<Build>): Build =>
    newBuild(name, { ...search.settingsFor(own, modeFlags), sources: own.map(implied), ...more });
  const libraries = [implied("m"), implied("pthread")];
  const folderName = basename(resolve(folder)) || "root";
  const { chosen } = options;

  if (mains.length === 0) {
    const library = buildOf(folderName, chosen?.get(folderName) ?? whole, {
      type: "static",
      libraries,
      publicIdirs: folder === "" || search.idirs.length > 0 ? search.idirs : [implied(".")],
      bare: chosen ? undefined : { own: new Set(whole), parts, ties },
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
    outlineOf(texts.get(main) ?? "").directives.some(
      (each) => each.type === "include" && !each.conditional && WINDOWS_HEADER.test(each.header?.name ?? ""),
    );
  const aside = mains.filter((main) => mains.length > 1 && (FIXTURE.test(main) || isForWindows(main)));
  const passedOver = aside.length < mains.length ? aside : [];
  const [lone, ...others] = mains.filter((main) => !isTest(main) && !passedOver.includes(main));
  const aliasOf = (main: string): string | undefined =>
    main === lone && others.length === 0 && stem(main) === "main" && !names.includes(folderName)
      ? folderName
      : undefined;
  const builds = mains.map((main, i) => {
    const [name, isInMain, alias] = [names[i] as string, includedBy([main]), aliasOf(main)];
    const own = whole.filter((path) => ownerOf(path, mains) === main && !isInMain(path));
    const known = chosen?.get(name);
    const sharesRest = mains.length > 1 && (chosen ? !known && whole.length > 0 : rest.length > 0);
    return buildOf(name, known ?? [main, ...(chosen ? own : sharesRest ? [] : rest)], {
      libraries,
      dependencies: sharesRest ? [implied(common)] : [],
      output: alias === undefined || /\.(a|so|dylib|dll|exe)$/.test(alias) ? undefined : implied(alias),
      ...(!chosen && {
        bare: { main, own: new Set(own), parts, ties },
        ...(own.length < rest.length && { unity: false }),
      }),
    });
  });
  if (builds.some(({ dependencies }) => dependencies.length > 0)) {
    const bare = { own: new Set<string>(), parts, ties };
    builds.push(
      chosen
        ? buildOf(common, whole, { type: "static" })
        : buildOf(common, rest, { type: "objects", unity: false, bare }),
    );
  }
  const targets = mains.map((main, i) => ({
    ...plainTarget(names[i] as string),
    alias: aliasOf(main),
    test: isTest(main) ? { args: [] } : undefined,
    onlyByName: passedOver.includes(main),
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

/** The program that a source belongs to: the only one there is, or the only one in the nearest folder that has any. */
function ownerOf(source: string, mains: readonly string[]): string | undefined {
  if (mains.length === 1) return mains[0];
  for (let folder = folderOf(source); ; folder = folderOf(folder)) {
    const here = mains.filter((main) => folderOf(main) === folder);
    if (here.length > 0 || folder === "") return here.length === 1 ? here[0] : undefined;
  }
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
