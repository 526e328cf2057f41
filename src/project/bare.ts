// Makes a `Project` of a folder that has sources and no project file, by the rules in src/bare/.

import { basename, resolve } from "node:path";
import { NearestHeaders } from "../bare/headers.ts";
import { isFor, Places } from "../bare/places.ts";
import { programsOf } from "../bare/programs.ts";
import { Roles } from "../bare/roles.ts";
import { readAll, scanBareFolder } from "../bare/scan.ts";
import { badInput, type Diagnostic, note, SmakeError, warning } from "../base/diagnostic.ts";
import { type Item, implied } from "../base/item.ts";
import { within } from "../base/paths.ts";
import { suggestion } from "../base/suggest.ts";
import { definesMain } from "../source/c-text.ts";
import { languageOf } from "../source/languages.ts";
import { VARIANT_FLAGS } from "../toolchain/variants.ts";
import type { World } from "../world/world.ts";
import { PROJECT_FILES } from "./locate.ts";
import { type Build, type Check, type LoadOptions, newBuild, type Project, plainTarget, projectOf } from "./model.ts";
import { assignmentsIn, mistypedVariables } from "./options.ts";

const MISNAMED = /^(\.?smake\.(y\w{1,3}|json)(\.\w+)?|smakefile(\.\w+)?)$/i;

export function readBareFolder(folder: string, world: World, options: LoadOptions): Project {
  const warnings = likelyMistakesIn(folder, world, options);
  const { sources, headers } = scanBareFolder(folder, world, warnings);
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
      bare: chosen ? undefined : { ...roles.shared, program: { main: "", own: whole, included: [], isLone: false } },
    });
    const shipped = headers.filter((path) => !isFor(path, "test", "fixture"));
    const install = search.idirs.length === 0 && shipped.length > 0 ? { headers: shipped.map(implied) } : undefined;
    return projectOf(folder, [library], [{ ...plainTarget(folderName), install }], warnings);
  }

  const programs = programsOf(mains, texts, folderName, () => options.toolchain === undefined && !world.env("CC"));
  const common = programs.some(({ name }) => name === "common") ? "common sources" : "common";
  const builds = programs.map(({ main, name, alias, isLone, isExtra }) => {
    const program = { ...roles.programOf(main, isLone), isExtra };
    const { own } = program;
    const known = chosen?.get(name);
    const sharesRest = mains.length > 1 && (chosen ? !known && whole.length > 0 : rest.length > 0);
    return buildOf(name, known ?? [main, ...(chosen ? own : sharesRest ? [] : rest)], {
      libraries,
      linkageFlags: given("LDFLAGS"),
      dependencies: sharesRest ? [implied(common)] : [],
      output: alias === undefined || /\.(a|so|dylib|dll|exe)$/.test(alias) ? undefined : implied(alias),
      ...(!chosen && {
        bare: { ...roles.shared, program },
        ...(own.length < rest.length && { unity: false }),
      }),
    });
  });
  if (builds.some(({ dependencies }) => dependencies.length > 0)) {
    builds.push(
      chosen
        ? buildOf(common, whole, { type: "static" })
        : buildOf(common, rest, { type: "objects", unity: false, bare: roles.shared }),
    );
  }
  const targets = programs.map(({ main, name, alias, isTest, isExtra, isPassedOver, neededHeaders }) => ({
    ...plainTarget(name),
    alias,
    isExtra,
    test: isTest ? { args: [] } : undefined,
    // The only program is installed, whatever its name.
    install: isTest && programs.length === 1 ? {} : undefined,
    onlyByName: isPassedOver,
    onlyIf: neededHeaders.map((header) => headerCheck(header, main)),
  }));
  const passedOver = programs.flatMap(({ main, isPassedOver }) => (isPassedOver ? main : []));
  if (passedOver.length > 0 && !options.words?.length)
    warnings.push(note(`built only by name, as a test's data or for Windows: ${passedOver.join(", ")}`));
  return projectOf(folder, builds, targets, warnings);
}

/** mortie/smake needs no Smakefile, and takes its mode in this way. */
function configIn({ variables }: LoadOptions): string | undefined {
  return variables.findLast((word) => word.startsWith("CONFIG="))?.slice("CONFIG=".length);
}

/** What suggests that the folder was not meant to be built from its sources alone. */
function likelyMistakesIn(folder: string, world: World, options: LoadOptions): Diagnostic[] {
  const names = world.list(folder).map(({ name }) => name);
  const misnamed = options.chosen ? [] : names.filter((name) => MISNAMED.test(name));
  const remedy = `a project file is a file named ${PROJECT_FILES.join(", ")}`;
  const found = misnamed.map((name) => warning(`${within(folder, name)} is not read`, remedy));
  if (folder === "") found.push(...mistypedVariables(options.variables, []));
  const config = configIn(options);
  if (config !== undefined && !VARIANT_FLAGS.has(config))
    found.push(
      warning(`CONFIG=${config} does nothing without a Smakefile`, suggestion(config, VARIANT_FLAGS.keys(), "configs")),
    );
  if (folder === "" && names.includes("CMakeLists.txt"))
    found.push(
      note("this folder is built from its sources alone; 'smake import' writes a smake.yaml from its CMakeLists.txt"),
    );
  return found;
}

function headerCheck(name: string, main: string): Check {
  const language = languageOf(main) === "c++" ? "c++" : "c";
  const subject = implied(name);
  return { name: subject, kind: "header", subject, headers: [name], libraries: [], defines: [], flags: [], language };
}
