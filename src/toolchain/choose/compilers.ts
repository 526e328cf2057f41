// Chooses a build's compilers from what its toolchain, its project file and the environment say.

import { basename, resolve } from "node:path";
import { type Item, implied } from "../../base/item.ts";
import { fromRoot } from "../../base/paths.ts";
import { quoteCommand, rawWords } from "../../base/shell.ts";
import { expandWords, type WorldContext } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES, findDriver } from "../driver.ts";
import { HOST, isForeign, type Platform } from "../platform.ts";
import { compilerOf, HOST_NAME, isCompilerName, prefixOf, siblingOf, type ToolchainSpec } from "./spec.ts";

export interface Compilers {
  readonly c?: Item;
  readonly "c++"?: Item;
}

/**
 * A toolchain's compiler takes the place of any gcc or clang that the build names, and the other words of that command
 * stay. A compiler of another kind, such as glslc, is left as it is.
 */
export async function driverFor(
  spec: ToolchainSpec | undefined,
  requested: Compilers,
  forCxx: boolean,
  cwd: string,
  context: WorldContext,
): Promise<Driver> {
  const named = requested[forCxx ? "c++" : "c"];
  if (spec === undefined || compilerOf(spec, forCxx) === undefined) {
    return findDriver(named ?? crossSibling(forCxx, context.world), forCxx, cwd, context);
  }
  const words = rawWords(named?.text ?? "");
  const position = words.findIndex(isCompilerName);
  const other = named && position === -1 ? await findDriver(named, forCxx, cwd, context) : undefined;
  if (other && !FAMILIES[other.family].isKnown) return other;
  const own = compilerOf(spec, other?.isCxx ?? words[position]?.includes("++") ?? forCxx) as Item;
  const command = quoteCommand(await commandIn(own, spec, cwd, context));
  const text = position === -1 ? command : words.with(position, command).join(" ");
  return findDriver({ text, at: own.at }, forCxx, cwd, context, `the compiler of toolchain '${spec.name.text}'`);
}

/** A toolchain's command, as a build in `cwd` must spell it. */
export async function commandIn(
  item: Item,
  { folder }: ToolchainSpec,
  cwd: string,
  context: WorldContext,
): Promise<string[]> {
  const isOnePath = item.text.includes("/") && context.world.kind(fromRoot(folder, item.text)) === "file";
  const [program = "", ...rest] = isOnePath ? [item.text] : await expandWords([item], folder, context);
  const moved = program.includes("/") && folder !== cwd ? resolve(fromRoot(folder, program)) : program;
  return [moved, ...rest];
}

/** With a cross compiler in CC alone, C++ must not go to the host's, nor C with one in CXX alone. */
function crossSibling(forCxx: boolean, world: World): Item | undefined {
  const [own, other] = (forCxx ? ["CXX", "CC"] : ["CC", "CXX"]).map((name) => world.env(name)?.trim());
  const prefix = basename(prefixOf(rawWords(other ?? "").find(isCompilerName) ?? ""));
  const isCross =
    prefix === "em" || (/-.*-/.test(prefix) && !(prefix.startsWith(HOST.cpu) && prefix.includes(HOST.system)));
  return !own && isCross ? siblingOf(implied(other as string), forCxx) : undefined;
}

/** For programs that must run here, when the usual compilers build for somewhere else. */
export function buildMachineSpec(world: World): ToolchainSpec {
  const [cc, cxx] = [world.env("CC_FOR_BUILD") || "cc", world.env("CXX_FOR_BUILD") || "c++"].map(implied);
  return { name: implied(HOST_NAME), folder: "", cc, cxx, flags: [], linkageFlags: [] };
}

/** The program, such as ar or objcopy, that goes with a compiler. */
export function toolBeside(
  driver: Driver,
  name: string,
  spec: ToolchainSpec | undefined,
  platform: Platform,
  world: World,
): string {
  const compiler = driver.command.findLast(isCompilerName) ?? "";
  const prefix = spec?.prefix?.text ?? prefixOf(compiler);
  const version = /-\d+$/.exec(compiler)?.[0] ?? "";
  const candidates = [
    ...(/(-|em)$/.test(prefix) ? [prefix + name] : []),
    ...(isForeign(platform) && driver.family !== "gcc"
      ? [`llvm-${name}${version}`, `llvm-${name}`, `${platform.triple}-${name}`]
      : []),
  ];
  // The host's own tools know only the host's objects, though any ar can hold others.
  const fallback = isForeign(platform) && name !== "ar" ? (candidates[0] ?? name) : name;
  return candidates.find((each) => world.which(each, driver.cwd)) ?? fallback;
}
