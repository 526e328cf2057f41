// Finds out how to use a library that its own tool has built: from its CMake package, its .pc files, or its files alone.
import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { attempt } from "../../base/attempt.ts";
import { badInput, warning } from "../../base/diagnostic.ts";
import { stem } from "../../base/paths.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { wordsOf } from "../../base/shell.ts";
import { suggestion } from "../../base/suggest.ts";
import { askCmake } from "../../packages/cmake/ask.ts";
import { cmakeText } from "../../packages/cmake/command.ts";
import { joinedUsage, NO_USAGE, type PackageUsage, systemFolderFlags } from "../../packages/usage.ts";
import { capture } from "../../process/capture.ts";
import type { Build } from "../../project/model.ts";
import { isHeader } from "../../source/languages.ts";
import { type Handover, handOver } from "../../toolchain/handover.ts";
import type { Toolchain } from "../../toolchain/toolchain.ts";
import type { World } from "../../world/world.ts";
import type { RequiresContext } from "../context.ts";
import { keyOf } from "../store.ts";
import { type BuiltLibrary, builtLibrary } from "./build.ts";
import { installedFiles } from "./job.ts";

const VERSION = 1;

export async function foreignUsage(
  { library, target }: NonNullable<Build["foreign"]>,
  toolchain: Toolchain,
  variant: string,
  cwd: string,
  context: RequiresContext,
): Promise<PackageUsage> {
  const tools = await handOver(toolchain, cwd, context);
  const built = await builtLibrary(library, tools, variant, context);
  if (built === undefined) return NO_USAGE;
  const { name, with: settings } = library.requirement;
  for (const option of built.unused)
    context.warnings.push(
      warning(`'${name.text}' has no option '${option}'`, "check its spelling", settings.get(option)?.at()),
    );
  const path = `${built.folder}/usage-${keyOf([name.text, target?.text])}`;
  const known = readVersioned<PackageUsage>(path, VERSION);
  if (known || context.outside.dryRun) return known ?? NO_USAGE;
  const names: string[] = [];
  const question = { built, name: name.text, target: target?.text, tools, world: context.world, names };
  const usage = (await fromCmake(question)) ?? (await fromPkgConfig(question)) ?? fromFiles(question);
  if (usage === undefined && target)
    throw badInput(
      `'${name.text}' has no library '${target.text}'`,
      suggestion(target.text, new Set(names), "libraries"),
      target.at(),
    );
  if (usage === undefined)
    throw badInput(
      `'${name.text}' installs neither a library nor a header`,
      `give it a 'build' of its own; its log is ${built.folder}/log`,
      name.at(),
    );
  writeAtomically(path, seal([VERSION, usage]));
  return usage;
}

interface Question {
  readonly built: BuiltLibrary;
  readonly name: string;
  readonly target: string | undefined;
  readonly tools: Handover;
  readonly world: World;
  /** Collects the names that a target could have. */
  readonly names: string[];
}

async function fromCmake({ built, name, target, tools, world, names }: Question): Promise<PackageUsage | undefined> {
  const [prefix = ""] = built.prefixes;
  const findings = installedFiles(prefix).flatMap((path) => {
    const found = /([\w.+-]+?)(Config|-config)\.cmake$/.exec(path)?.[1];
    return found
      ? `find_package(${found} QUIET CONFIG PATHS ${cmakeText(dirname(`${prefix}/${path}`))} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)`
      : [];
  });
  const code = built.exported ? `include(${cmakeText(built.exported)})` : findings.join("\n");
  if (code === "" || !world.which("cmake")) return undefined;
  // Many a package uses this target and forgets to look for it.
  const attempts = [code, `find_package(Threads)\n${code}`];
  const answer = await askCmake(
    { attempts, targets: target ? [target] : [], within: { folder: built.folder, name }, prefixes: built.prefixes },
    tools,
    world,
  );
  names.push(...answer.defined.map((each) => each.replace(/.*::/, "")));
  const hasFolder = answer.usage?.flags.includes("-isystem");
  return answer.usage && joinedUsage([answer.usage, { ...NO_USAGE, flags: hasFolder ? [] : includeFlags(prefix) }]);
}

async function fromPkgConfig({ built, target, tools, world, names }: Question): Promise<PackageUsage | undefined> {
  const [prefix = ""] = built.prefixes;
  const all = installedFiles(prefix).flatMap((path) => (path.endsWith(".pc") ? stem(path) : []));
  names.push(...all);
  const chosen = all.filter((name) => target === undefined || name === target || name === `lib${target}`);
  if (chosen.length === 0 || !world.which(tools.pkgConfig[0] ?? "")) return undefined;
  const folders = [
    ...built.prefixes.flatMap((each) => [`${each}/lib/pkgconfig`, `${each}/share/pkgconfig`]),
    tools.env.PKG_CONFIG_PATH ?? process.env.PKG_CONFIG_PATH ?? "",
  ];
  const env = { ...tools.env, PKG_CONFIG_PATH: folders.join(":"), PKG_CONFIG_SYSROOT_DIR: undefined };
  const [flags, libraries] = await Promise.all(
    ["--cflags", "--libs"].map((kind) => capture([...tools.pkgConfig, "--static", kind, "--", ...chosen], "", env)),
  );
  if (flags?.status !== 0 || libraries?.status !== 0) return undefined;
  const words = [wordsOf(flags.stdout), wordsOf(libraries.stdout)] as const;
  // A path with a space in it, which few projects escape, comes apart.
  if (words.flat().some((word) => !word.startsWith("-") && !existsSync(word)) && /\s/.test(prefix)) return undefined;
  const fileOf = (word: string): string | undefined =>
    built.prefixes
      .flatMap((each) => [".a", ".so", ".dylib"].map((ending) => `${each}/lib/lib${word.slice(2)}${ending}`))
      .find((path) => word.startsWith("-l") && existsSync(path));
  const linked = words[1].map((word) => fileOf(word) ?? word);
  return {
    ...NO_USAGE,
    flags: [
      ...words[0].flatMap((word) => (word.startsWith("-I") ? systemFolderFlags([word.slice(2)]) : word)),
      ...includeFlags(prefix),
    ],
    libraries: [...linked, ...cxxRuntimeFor(linked, tools)],
  };
}

function fromFiles({ built, target, tools, names }: Question): PackageUsage | undefined {
  const [prefix = ""] = built.prefixes;
  const files = installedFiles(prefix);
  const archives = files.filter((path) => /^lib[^/]*\/.*\.a$/.test(path));
  const all = archives.length > 0 ? archives : files.filter((path) => /^lib[^/]*\/[^/]*\.(so|dylib)$/.test(path));
  const nameOf = (path: string): string => stem(path).replace(/^lib/, "");
  names.push(...all.map(nameOf));
  const chosen = all
    .filter((path) => target === undefined || nameOf(path) === target)
    .map((path) => `${prefix}/${path}`);
  if (chosen.length === 0 && (target !== undefined || !files.some(isHeader))) return undefined;
  const others = built.prefixes
    .slice(1)
    .flatMap((each) => installedFiles(each).flatMap((path) => (path.endsWith(".a") ? `${each}/${path}` : [])));
  // Nothing says in which order they need each other, so they are named twice.
  const libraries = [...chosen, ...(chosen.length > 1 ? chosen : []), ...others];
  return {
    ...NO_USAGE,
    flags: built.prefixes.flatMap(includeFlags),
    libraries: [...libraries, ...cxxRuntimeFor(libraries, tools)],
  };
}

function includeFlags(prefix: string): string[] {
  return systemFolderFlags(existsSync(`${prefix}/include`) ? [`${prefix}/include`] : []);
}

/** A .pc file seldom says that a static library is C++, which the names in it show. */
function cxxRuntimeFor(words: readonly string[], tools: Handover): string[] {
  const isCxx = words.some(
    (word) =>
      word.endsWith(".a") &&
      /\0_?_Z[A-Za-z\d]|__gxx_personality/.test(attempt(() => readFileSync(word, "latin1")) ?? ""),
  );
  return isCxx && !tools.cxxflags.includes("-stdlib=libc++") ? [tools.target.cxxLibrary, "-lm"] : [];
}
