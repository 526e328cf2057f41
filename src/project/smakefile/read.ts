// Reads a Smakefile, the format of mortie/smake. Each config becomes a mode, with a build of the same name.

import { basename, resolve } from "node:path";
import type { Place } from "../../base/diagnostic.ts";
import { badInput, diagnosticsOf, warning } from "../../base/diagnostic.ts";
import { type Item, implied } from "../../base/item.ts";
import { below, fromRoot, within } from "../../base/paths.ts";
import { quoteCommand } from "../../base/shell.ts";
import { suggestion } from "../../base/suggest.ts";
import { walk } from "../../world/walk.ts";
import type { World } from "../../world/world.ts";
import {
  type Build,
  DEFAULT_MODE,
  type LoadOptions,
  type Mode,
  newBuild,
  type Project,
  projectOf,
  type Target,
} from "../model.ts";
import { type Evaluation, Smakefile } from "./evaluate.ts";
import { RULES } from "./make-text.ts";

/** The endings of each PROJTYPE's results. The last is the target's own. */
const RESULTS = new Map<string, readonly string[]>([
  ["exe", [""]],
  ["solib", [".so"]],
  ["alib", [".a"]],
  ["lib", [".a", ".so"]],
  ["none", []],
]);

const makeWords = (text: string): string[] => text.split(/\s+/).filter((word) => word !== "");

interface Config extends Evaluation {
  readonly source: Smakefile;
  readonly name: string;
  readonly overrides: readonly string[];
  /** The project's name was the goal, which also puts the program beside the Smakefile. */
  readonly isCopied: boolean;
  /** The files under src/ and include/. */
  readonly files: readonly string[];
}

export async function readSmakefile(file: string, world: World, options: LoadOptions): Promise<Project> {
  const source = new Smakefile(file, world);
  const { folder } = source;
  const files = ["src", "include"].flatMap((top) => filesBelow(folder, top, world));
  const chosen = await source.evaluate(options.variables);
  const { CONFIG, CONFIGS, PROJNAME, smake_config_opts, smake_prefix } = chosen.variables;
  const configs = [
    ...new Set([...makeWords(CONFIGS), ...(options.configs ?? []), ...(smake_config_opts ? [CONFIG] : [])]),
  ];
  if (!configs.includes(CONFIG)) {
    throw badInput(`unknown CONFIG '${CONFIG}'`, suggestion(CONFIG, configs, "configs"), source.placeOf("CONFIG"));
  }
  const name = PROJNAME || basename(resolve(folder));
  const at = (): Place => source.placeOf("PROJNAME");
  const unnamed = `PROJNAME is not set, so the project is named '${name}' after its folder`;
  const warnings = PROJNAME ? [] : [warning(unnamed, `add 'PROJNAME = ${name}'`, at())];

  const isCopied =
    options.verb === "default" && !!options.words?.includes(name) && world.kind(within(folder, name)) !== "folder";
  const evaluated = new Map<string, Config>();
  const builds = await Promise.all(
    configs.map(async (config): Promise<Build[]> => {
      const overrides = [...options.variables, `CONFIG=${config}`, ...(PROJNAME ? [] : [`PROJNAME=${name}`])];
      try {
        const evaluation = config === CONFIG && PROJNAME ? chosen : await source.evaluate(overrides);
        const one = { ...evaluation, source, name, overrides, files, isCopied };
        evaluated.set(config, one);
        return buildsOf(one, world);
      } catch (error) {
        return [newBuild(config, { errors: diagnosticsOf(error) })];
      }
    }),
  );

  const modesWith = (postbuild: (config: Config) => string[]): Map<string, Mode> =>
    new Map(
      [DEFAULT_MODE, ...configs].map((mode) => {
        const config = mode === DEFAULT_MODE ? CONFIG : mode;
        const one = evaluated.get(config);
        return [mode, { build: implied(config), postbuild: one && postbuild(one) }];
      }),
    );
  const install =
    smake_prefix && !world.env("PREFIX")
      ? { bin: `${smake_prefix}/bin`, lib: `${smake_prefix}/lib`, include: `${smake_prefix}/include` }
      : {};
  const goals = chosen.rules.filter(
    ({ target }) =>
      /^\w[\w-]*$/.test(target) && ![name, "all", "install", "clean", "cleanall", "FORCE"].includes(target),
  );
  const targets: Target[] = [
    { name, at, modes: modesWith(() => []), install, hasOwnVariants: true, errors: [] },
    ...goals.map(({ target }) => ({
      name: target,
      at,
      modes: modesWith((config) => [makeCommand(config, target)]),
      onlyByName: true,
      errors: [],
    })),
  ];
  const current = evaluated.get(CONFIG);
  const hasOwnInstall = current && chosen.rules.some(({ target }) => target === "install");
  return {
    ...projectOf(folder, builds.flat(), targets, warnings),
    installs: new Map(hasOwnInstall ? [[name, [makeCommand(current, "install")]]] : []),
    handsDown: { variables: options.variables.filter((word) => !/^PROJ(NAME|TYPE)=|^DEPENDS=/.test(word)), configs },
  };
}

function filesBelow(folder: string, top: string, world: World): string[] {
  const root = fromRoot(folder, top);
  return [...walk(root, world)].map((path) => within(top, below(root, path) ?? path));
}

function buildsOf(config: Config, world: World): Build[] {
  const { source, variables, name, files } = config;
  const { CONFIG, BUILD, PROJTYPE, CFLAGS, CXXFLAGS } = variables;
  const from = (variable: string, text: string): Item => ({ text, at: () => source.placeOf(variable) });
  const at = (): Place => source.placeOf("PROJTYPE");
  const endings = RESULTS.get(PROJTYPE);
  if (endings === undefined)
    throw badInput(`unknown PROJTYPE '${PROJTYPE}'`, suggestion(PROJTYPE, RESULTS.keys(), "types"), at());
  const depends = makeWords(variables.DEPENDS);
  const buildFolder =
    config.overrides.findLast((word) => word.startsWith("BUILDDIR="))?.slice("BUILDDIR=".length) ??
    world.env("BUILDDIR") ??
    "build";
  const libraryFolders = depends.map((folder) => within(folder, `${buildFolder}/${CONFIG}`));
  const common = {
    at,
    follows: depends.map((folder) => from("DEPENDS", `${folder}:${CONFIG}`)),
    publicIdirs: [implied("include")],
    readsFlagVariables: true,
  };
  const typeOf = (ending: string | undefined): Build["type"] =>
    ending === ".a" ? "static" : ending === ".so" ? "shared" : "executable";
  const beside = config.isCopied && PROJTYPE === "exe" ? [implied(name)] : [];
  const results = endings.map((ending) => `${BUILD}/${name}${ending}`);

  if (config.rules.some(({ target }) => target !== ".PHONY") || variables.smake_more_objs) {
    const generators = [makeRun(config, results, libraryFolders, world)];
    const result = { type: typeOf(endings.at(-1)), targetName: implied(name + (endings.at(-1) ?? "")), copies: beside };
    return [newBuild(CONFIG, { ...common, ...result, generators, products: results.map(implied) })];
  }
  if (endings.length === 0) return [newBuild(CONFIG, common)];
  const sources = variables.smake_same_srcs
    ? files.filter((path) => /^src\/.*\.cc?$/.test(path))
    : makeWords(variables.SRCS);
  if (sources.length === 0) {
    throw badInput("there is no .c or .cc file under src/", "put the sources there, or set PROJTYPE = none", at());
  }
  const hasCxxFlags = CXXFLAGS !== CFLAGS && sources.some((path) => path.endsWith(".cc"));
  return endings.map((ending, i) =>
    newBuild(i === endings.length - 1 ? CONFIG : `${CONFIG}-static`, {
      ...common,
      follows: [...common.follows, ...(i > 0 ? [implied(`${CONFIG}-static`)] : [])],
      type: typeOf(ending),
      sources: sources.map((path) => from("SRCS", path)),
      flags: [from("CCOPTS", CFLAGS)],
      fileFlags: hasCxxFlags ? [{ file: implied("**/*.cc"), flags: [from("CXXFLAGS", CXXFLAGS)] }] : [],
      linkageFlags: [from("LDOPTS", variables.LDFLAGS)],
      ldirs: libraryFolders.map(implied),
      packages: (variables.PKGS.match(/[^\s,<>=]+(\s*[<>=]+\s*\S+)?/g) ?? []).map((text) => from("PKGS", text)),
      compilers: {
        c: variables.smake_cc ? from("CC", variables.smake_cc) : undefined,
        "c++": variables.smake_cxx ? from("CXX", variables.smake_cxx) : undefined,
      },
      targetName: implied(name + ending),
      copies: [implied(results[i] as string), ...beside],
    }),
  );
}

function makeCommand({ source, variables, overrides }: Config, goal: string): string {
  return `${quoteCommand([source.make, "-s", "-f", `${variables.BUILD}/smake.mk`, ...overrides, goal])} -j"\${SMAKE_JOBS:-$(getconf _NPROCESSORS_ONLN)}"`;
}

/** Only make can follow a Smakefile's own rules. To the engine, all of that is one generator. */
function makeRun(
  config: Config,
  results: readonly string[],
  libraryFolders: readonly string[],
  world: World,
): Build["generators"][number] {
  const { source, variables, rules, files } = config;
  const { BUILD, CFLAGS, CXXFLAGS, LDFLAGS, smake_cc, smake_cxx } = variables;
  const made = new Set(rules.flatMap(({ target, hasRecipe }) => (hasRecipe ? target : [])));
  const named = [
    ...rules.flatMap(({ prerequisites }) => prerequisites),
    ...makeWords(variables.SRCS),
    ...makeWords(variables.smake_makefiles),
  ];
  const ofDependencies = makeWords(variables.DEPENDS).flatMap((folder) =>
    filesBelow(source.folder, `${folder}/include`, world),
  );
  const inputs = [...new Set([basename(source.file), ...files, ...named, ...ofDependencies])].filter(
    (path) =>
      !made.has(path) && below(BUILD, path) === undefined && world.kind(fromRoot(source.folder, path)) === "file",
  );
  const text = [
    "# Generated by smake from the Smakefile. Objects depend on this file, which changes with their flags:",
    `# ${[smake_cc, smake_cxx, CFLAGS, CXXFLAGS, LDFLAGS].join(" | ")}.`,
    source.opening,
    `smake_results = ${results.join(" ")}`,
    `smake_library_folders = ${libraryFolders.join(" ")}`,
    RULES,
  ];
  return {
    at: () => source.placeOf("PROJTYPE"),
    // Where it is installed must not make it another build.
    run: makeCommand({ ...config, overrides: config.overrides.filter((word) => !source.ignoresInBuild(word)) }, "all"),
    inputs: inputs.map(implied),
    outputs: [...results, `${BUILD}/.built`].map(implied),
    script: { path: `${BUILD}/smake.mk`, text: text.join("\n") },
    mayWrite: [BUILD, ...[...made].filter((path) => /[./]/.test(path) && !/%|^\.[A-Z]/.test(path))],
  };
}
