// Asks a built library how it is to be used: its CMake package, its .pc files, or failing those its files.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { stem } from "../../base/paths.ts";
import { listFolder, pathsBelow, readText } from "../../base/read.ts";
import { wordsOf } from "../../base/shell.ts";
import type { Executor } from "../../engine/task.ts";
import { askCmake } from "../../packages/cmake/ask.ts";
import { cmakeText, packageOfFile } from "../../packages/cmake/command.ts";
import type { PackageUsage } from "../../packages/usage.ts";
import { NO_USAGE, systemFolderFlags } from "../../packages/usage.ts";
import { ask } from "../../process/capture.ts";
import { isHeader, linkName } from "../../source/languages.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import { withValuesJoined } from "../../toolchain/flags/syntax.ts";
import type { World } from "../../world/world.ts";
import { namesOf } from "../record/names.ts";
import type { BuiltLibrary } from "./build.ts";
import { packagePath } from "./job.ts";

export interface Question {
  readonly built: BuiltLibrary;
  readonly name: string;
  readonly target: string | undefined;
  readonly tools: ToolchainDescription;
  readonly variant: string;
  readonly world: World;
  /** Collects the names that a target could have. */
  readonly names: string[];
}

export async function askPackages(question: Question, executor: Executor): Promise<PackageUsage | undefined> {
  return (await fromCmake(question, executor)) ?? (await fromPkgConfig(question)) ?? fromFiles(question);
}

/** Its archives, or if it has none, its shared libraries. */
export function librariesIn(prefix: string): string[] {
  const folders = listFolder(prefix).filter((name) => name.startsWith("lib"));
  const files = folders.flatMap((name) => pathsBelow(`${prefix}/${name}`).map((path) => `${name}/${path}`));
  const archives = files.filter((path) => /(?<!\.dll)\.a$/.test(path));
  const chosen =
    archives.length > 0 ? archives : files.filter((path) => /^[^/]*\/[^/]*\.(so|dylib|dll\.a)$/.test(path));
  return chosen.map((path) => `${prefix}/${path}`);
}

/** Its .pc and CMake files, less those of a needed library that it has built once more, as FetchContent does. */
function ownPackageFiles({ prefixes: [prefix = "", ...others] }: BuiltLibrary): string[] {
  const isDescription = (path: string): boolean => /\.(pc|cmake)$/.test(path);
  return pathsBelow(prefix).filter(
    (path) => isDescription(path) && !others.some((other) => existsSync(`${other}/${path}`)),
  );
}

async function fromCmake(
  { built, name, target, tools, variant, world, names }: Question,
  executor: Executor,
): Promise<PackageUsage | undefined> {
  const [prefix = ""] = built.prefixes;
  const findings = ownPackageFiles(built).flatMap((path) => {
    const found = packageOfFile(path);
    return found
      ? `find_package(${cmakeText(found)} QUIET CONFIG PATHS ${cmakeText(dirname(`${prefix}/${path}`))} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)`
      : [];
  });
  const code = built.exported ? `include(${cmakeText(built.exported)})` : findings.join("\n");
  if (code === "" || !world.which("cmake")) return undefined;
  // Many a package uses this target and forgets to look for it.
  const attempts = [code, `find_package(Threads)\n${code}`];
  const wanted = { targets: target ? [target] : [], within: { folder: built.folder, name } };
  const answer = await askCmake({ ...wanted, attempts, variant, prefixes: built.prefixes }, tools, world, executor);
  names.push(...answer.defined.map((each) => each.replace(/.*::/, "")));
  return answer.usage;
}

async function fromPkgConfig({ built, target, tools, world, names }: Question): Promise<PackageUsage | undefined> {
  const [prefix = ""] = built.prefixes;
  const all = ownPackageFiles(built).flatMap((path) => (path.endsWith(".pc") ? stem(path) : []));
  names.push(...all);
  const chosen = all.filter((name) => target === undefined || name === target || name === `lib${target}`);
  if (chosen.length === 0 || !world.which(tools.pkgConfig[0] ?? "")) return undefined;
  const env = { ...tools.env, PKG_CONFIG_PATH: packagePath(tools, built.prefixes), PKG_CONFIG_SYSROOT_DIR: undefined };
  const [flags, libraries] = await Promise.all(
    ["--cflags", "--libs"].map((kind) => ask([...tools.pkgConfig, "--static", kind, "--", ...chosen], "", env)),
  );
  if (flags?.status !== 0 || libraries?.status !== 0) return undefined;
  const words = [wordsOf(flags.stdout), wordsOf(libraries.stdout)] as const;
  // A path with a space in it, which few projects escape, comes apart.
  if (words.flat().some((word) => !word.startsWith("-") && !existsSync(word)) && /\s/.test(prefix)) return undefined;
  const fileOf = (word: string): string | undefined =>
    built.prefixes
      .flatMap((each) => [".a", ".so", ".dylib", ".dll.a"].map((ending) => `${each}/lib/lib${word.slice(2)}${ending}`))
      .find((path) => word.startsWith("-l") && existsSync(path));
  // A .pc file is often written for the shared library, and the archive has another name.
  const own = librariesIn(prefix);
  const ownNames = ownPackageFiles(built).flatMap(
    (path) => /^Libs:.*?-L\S+\s+(-l\S+)/m.exec(readText(`${prefix}/${path}`))?.[1] ?? [],
  );
  const standIns = (word: string): string[] => {
    const alike = own.filter((path) => linkName(path).includes(word.replace(/^-l|[\d.-]+$/g, "")));
    return alike.length > 0 ? alike : own.filter((path) => !words[1].includes(linkName(path)));
  };
  const linked = words[1].flatMap((word) => {
    const isMissing =
      fileOf(word) === undefined && ownNames.includes(word) && namesOf(`lib${word.slice(2)}.a`).length > 0;
    return isMissing && standIns(word).length > 0 ? standIns(word) : (fileOf(word) ?? word);
  });
  const asSystem = words[0].flatMap((word) => (word.startsWith("-I") ? systemFolderFlags([word.slice(2)]) : word));
  return { ...NO_USAGE, flags: asSystem, libraries: withValuesJoined(linked) };
}

function fromFiles({ built, target, names }: Question): PackageUsage | undefined {
  const [prefix = ""] = built.prefixes;
  const all = librariesIn(prefix);
  const nameOf = (path: string): string => linkName(path).replace(/^-l/, "");
  names.push(...all.map(nameOf));
  const chosen = all.filter((path) => target === undefined || nameOf(path) === target);
  const hasOtherUse = existsSync(`${prefix}/bin`) || pathsBelow(prefix).some(isHeader);
  if (chosen.length === 0 && (target !== undefined || !hasOtherUse)) return undefined;
  // Nothing says in which order they need each other, so they are named twice.
  return { ...NO_USAGE, libraries: [...chosen, ...(chosen.length > 1 ? chosen : [])] };
}
