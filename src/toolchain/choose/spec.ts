// What a toolchain's name stands for: one that a project declares, an installed compiler, a GNU triple, or Emscripten.

import { badInput, cycleOf } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { quote, rawWords } from "../../base/shell.ts";
import { nearest } from "../../base/suggest.ts";
import type { World } from "../../world/world.ts";

export const TOOL_KEYS = ["prefix", "cc", "cxx", "ar", "objcopy", "sysroot", "pkg_config", "runner"] as const;

/** Its paths start at `folder`. */
export interface ToolchainSpec extends Readonly<Partial<Record<(typeof TOOL_KEYS)[number], Item>>> {
  readonly name: Item;
  readonly folder: string;
  readonly parent?: Item;
  readonly flags: readonly Item[];
  readonly linkageFlags: readonly Item[];
}

export const HOST_NAME = "host";

const COMPILER = /(?<=^|[-/])(gcc|g\+\+|cc|c\+\+|clang|clang\+\+|emcc|em\+\+)(?=(-\d[\d.]*)?(-posix|-win32)?$)/;
const PAIRS = [
  ["gcc", "g++"],
  ["cc", "c++"],
  ["clang", "clang++"],
  ["emcc", "em++"],
] as const;

export function isCompilerName(word: string): boolean {
  return !word.startsWith("-") && COMPILER.test(word);
}

/** The command with its compiler replaced by that of the other language, if need be: g++-12 for gcc-12. */
export function siblingOf({ text, at }: Item, forCxx: boolean): Item {
  const swap = (name: string): string =>
    PAIRS.find((pair) => pair.some((each) => each === name))?.[Number(forCxx)] ?? name;
  return {
    text: rawWords(text)
      .map((word) => (isCompilerName(word) ? word.replace(COMPILER, swap) : word))
      .join(" "),
    at,
  };
}

/** What stands before `gcc` in a compiler's name, and so before `ar` in its archiver's. */
export function prefixOf(compiler: string): string {
  const match = COMPILER.exec(compiler);
  return match ? compiler.slice(0, match.index) + (match[0].startsWith("em") ? "em" : "") : "";
}

export function findSpec(
  name: Item,
  declared: ReadonlyMap<string, ToolchainSpec>,
  world: World,
  trail: readonly string[] = [],
): ToolchainSpec {
  // A declared toolchain may extend the built-in one of its own name.
  const own = trail.at(-1) === name.text ? undefined : declared.get(name.text);
  if (own === undefined) return builtInSpec(name, [...declared.keys()], world);
  if (trail.includes(name.text)) {
    const cycle = cycleOf(trail, name.text);
    throw badInput(`toolchains extend each other in a cycle: ${cycle}`, "take out one 'extends'", name.at());
  }
  if (trail.length > 64) throw badInput("toolchains extend each other deeper than 64 levels", "use fewer", name.at());
  if (own.parent === undefined) return own;
  const parent = findSpec(own.parent, declared, world, [...trail, name.text]);
  // Whoever names other compilers does not want half of the parent's.
  const compilers = own.prefix || own.cc ? { cc: undefined, cxx: undefined } : {};
  return {
    ...parent,
    ...compilers,
    ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined)),
    flags: [...parent.flags, ...own.flags],
    linkageFlags: [...parent.linkageFlags, ...own.linkageFlags],
  };
}

function builtInSpec(name: Item, declared: readonly string[], world: World): ToolchainSpec {
  const { text, at } = name;
  const plain: ToolchainSpec = { name, folder: "", flags: [], linkageFlags: [] };
  const compiler = (command: string): ToolchainSpec => ({
    ...plain,
    cc: siblingOf({ text: quote(command), at }, false),
  });
  if (text === HOST_NAME) return plain;
  if (text === "wasm") return compiler("emcc");
  if (isCompilerName(text))
    return { ...plain, cc: siblingOf({ text: /^[\w./+-]+$/.test(text) ? text : quote(text), at }, false) };
  const installed = ["gcc", "clang"].find((each) => world.which(`${text}-${each}`));
  if (installed) return compiler(`${text}-${installed}`);
  const known = [...declared, HOST_NAME, "wasm", "gcc", "clang"];
  if (/^\w+(-[\w.]+)+$/.test(text) && !nearest(text, declared)) return compiler(`${text}-gcc`);
  const close = nearest(text, known);
  const remedy = close
    ? `did you mean '${close}'?`
    : `write ${known.join(", ")}, or a triple such as aarch64-linux-gnu`;
  throw badInput(`unknown toolchain '${text}'`, remedy, at());
}

/** Undefined if it names no compiler, and so leaves the choice to the build and the environment. */
export function compilerOf({ prefix, cc, cxx }: ToolchainSpec, forCxx: boolean): Item | undefined {
  const [own, other] = forCxx ? [cxx, cc] : [cc, cxx];
  if (own || (other && !prefix)) return own ?? siblingOf(other as Item, forCxx);
  return prefix && { text: quote(prefix.text) + (forCxx ? "g++" : "gcc"), at: prefix.at };
}
