// What a library's own tool is told through its flags and its environment.

import { existsSync } from "node:fs";
import { absoluteFolders } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { wordsOf } from "../../base/shell.ts";
import { isSharedLibrary } from "../../source/languages.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import { toolchainEnvironment } from "../../toolchain/description.ts";
import { runtimeFlags } from "../../toolchain/flags/route.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import { SEARCH_VARIABLES } from "../context.ts";
import { apartFromRepository } from "../sources/git.ts";
import type { Recipe, ToolJob } from "./job.ts";
import { packagePath } from "./job.ts";

/** The names under `with` that hold flags, and the lists of the toolchain's that each adds to. */
const FLAG_SETTINGS: readonly (readonly [RegExp, ...("cflags" | "cxxflags" | "ldflags")[]])[] = [
  [/^(CFLAGS|CMAKE_C_FLAGS|c_args)$/, "cflags"],
  [/^(CXXFLAGS|CMAKE_CXX_FLAGS|cpp_args)$/, "cxxflags"],
  [/^CPPFLAGS$/, "cflags", "cxxflags"],
  [/^(LDFLAGS|CMAKE_(EXE|SHARED)_LINKER_FLAGS|c(pp)?_link_args)$/, "ldflags"],
];

/** The tools with all the flags of this build, and the other entries of `with`. Given to the tool, flags would replace ours. */
export function toolsFor(recipe: Recipe, folder: string): Pick<ToolJob, "tools" | "settings"> {
  const { library, tools, variant, prefixes } = recipe;
  const [name, copy] = [library.requirement.name.text, `${folder}/source`];
  const mode = VARIANT_FLAGS.get(variant) ?? [];
  const isUnix = /^(linux|bsd|macos)$/.test(tools.target.system);
  // The copy is removed afterwards, and a debugger must find the sources. The text of an assertion should not name the store.
  const maps = [`-fdebug-prefix-map=${copy}=${library.source.folder}`, `-fmacro-prefix-map=${copy}=${name}`];
  const common = [...mode, ...(isUnix ? ["-fPIC"] : []), ...(isPlain(copy + library.source.folder + name) ? maps : [])];
  const fits = (path: string): boolean => library.system !== "configure" || isPlain(path);
  const needed = prefixes.map((prefix) => `${prefix}/lib`).filter((path) => fits(path) && existsSync(path));
  const loaded = [`${folder}/prefix/lib`, ...needed.filter((path) => listFolder(path).some(isSharedLibrary))];
  const rpaths = isUnix
    ? loaded.filter((path) => fits(path) && !path.includes(",")).map((path) => `-Wl,-rpath,${path}`)
    : [];
  const lists = {
    cflags: [...tools.cflags, ...common],
    cxxflags: [...tools.cxxflags, ...common],
    ldflags: [...needed.map((path) => `-L${path}`), ...rpaths, ...tools.ldflags, ...runtimeFlags(mode)],
  };
  const settings = new Map<string, string>();
  for (const [option, { text }] of library.requirement.with) {
    const [, ...kinds] = FLAG_SETTINGS.find(([pattern]) => pattern.test(option)) ?? [];
    for (const kind of kinds) lists[kind].push(...wordsOf(text));
    if (kinds.length === 0) settings.set(option, text);
  }
  return { tools: { ...tools, ...lists }, settings };
}

/** Whether a path can stand in CFLAGS, which a configure script splits without regard to quotes. */
export function isPlain(path: string): boolean {
  return /^[\w/.+@-]+$/.test(path);
}

/** A variable that is undefined here is taken away. */
export function environmentFor(
  { prefixes, includeFolders }: Recipe,
  tools: ToolchainDescription,
  folder: string,
): NodeJS.ProcessEnv {
  const list = (name: string, own: readonly string[] = []): [string, string | undefined] => [
    name,
    [...own, ...absoluteFolders(process.env[name])].join(":") || undefined,
  ];
  const inPrefixes = (name: string): string[] => prefixes.map((prefix) => `${prefix}/${name}`).filter(existsSync);
  const headers = [...inPrefixes("include"), ...includeFolders];
  return {
    ...apartFromRepository(folder),
    ...Object.fromEntries([
      ...SEARCH_VARIABLES.map((name) => list(name)),
      list("C_INCLUDE_PATH", headers),
      list("CPLUS_INCLUDE_PATH", headers),
      list("CMAKE_INCLUDE_PATH", includeFolders),
      list("CMAKE_PREFIX_PATH", prefixes),
      list("PATH", tools.target.isForeign ? [] : inPrefixes("bin")),
    ]),
    ...toolchainEnvironment(tools),
    PKG_CONFIG_PATH: packagePath(tools, prefixes),
    // The linker takes the run-time path from here if the flags could not hold it.
    LD_RUN_PATH: [`${folder}/prefix/lib`, ...inPrefixes("lib")].join(":"),
    TMPDIR: `${folder}/tmp`,
    PYTHONDONTWRITEBYTECODE: "1",
  };
}
