// Asks what the archives of a required library define, and which of the system's libraries they need.

import { readFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { ask } from "../../process/capture.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import { cxxRuntimeOf } from "../../toolchain/description.ts";
import { noSymbols, type Symbols, symbolsOf } from "../../toolchain/link/symbols.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import { namesOf } from "../record/names.ts";

/** Functions that lie outside the C library proper on some systems. A library's own files often forget to say so. */
const NEEDS = Object.entries({
  "-lm":
    /\b(a?(sin|cos|tan)h?|atan2|sincos|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|fmod|floor|ceil|trunc|l?l?(round|rint)|nearbyint|fm(in|ax|a)|remainder|erfc?|[lt]gamma|nextafter|fe[gs]etround)[fl]?\0/,
  "-lpthread": /\bpthread_(create|once|key_create)\0/,
  "-ldl": /\bdl(open|sym)\0/,
});

/** The nm that goes with a toolchain's ar. */
export function nmOf({ ar: [ar = "ar"] }: ToolchainDescription): string[] {
  const sibling = ar.replace(/ar((-\d+)?)$/, "nm$1");
  return [sibling !== ar && new World(new FileTable()).which(sibling) ? sibling : "nm"];
}

/** Those of the C library, where that is glibc. */
export async function symbolsOfSystem(tools: ToolchainDescription): Promise<Set<string>> {
  const symbols = new Set<string>();
  for (const name of tools.target.system === "linux" ? ["libc.so.6", "libm.so.6"] : []) {
    const { strong, weak } = await symbolsOfInstalled(name, tools);
    for (const symbol of [...strong, ...weak]) symbols.add(symbol);
  }
  return symbols;
}

/** What the shared library defines that the compiler finds under this name. */
async function symbolsOfInstalled(name: string, tools: ToolchainDescription): Promise<Symbols> {
  const path = (await ask([...(tools.cc ?? tools.cxx ?? []), `-print-file-name=${name}`], "")).stdout.trim();
  const found = await symbolsOf([...nmOf(tools), "-D", "--defined-only"], isAbsolute(path) ? [path] : []);
  return found.get(path) ?? noSymbols();
}

/** The words that a link needs after these archives, by the names in them. A .pc file seldom says that one is C++, either. */
export function runtimeFor(archives: readonly string[], tools: ToolchainDescription): string[] {
  const contents = archives.map((path) => attempt(() => readFileSync(path, "latin1")) ?? "");
  const has = (names: RegExp): boolean => contents.some((content) => names.test(content));
  const { system, triple } = tools.target;
  const exists = (word: string): boolean =>
    word === "-lm" ||
    (word === "-ldl" ? system === "linux" : /^(linux|bsd|windows)$/.test(system) && !triple.includes("android"));
  const needed = NEEDS.flatMap(([word, names]) => (exists(word) && has(names) ? word : []));
  return [...new Set([...(has(/\0_?_Z[A-Za-z\d]|__gxx_personality/) ? cxxRuntimeOf(tools) : []), ...needed])];
}

/** A function of the C library that one of these libraries defines too. */
export async function replacedBy(
  libraries: readonly string[],
  tools: ToolchainDescription,
): Promise<string | undefined> {
  const [ofSystem, found] = [await symbolsOfSystem(tools), await symbolsOf(nmOf(tools), libraries)];
  return [...found.values()]
    .flatMap(({ strong, weak }) => [...strong, ...weak])
    .find((name) => ofSystem.has(name) || /^operator (new|delete)(\[\])?\((?!.*, void\*\)$)/.test(name));
}

/** Those of the words such as -lz that name an installed library with something that these archives lack. */
export async function neededAmong(
  words: readonly string[],
  archives: readonly string[],
  tools: ToolchainDescription,
): Promise<string[]> {
  const names = [...new Set(words)].filter((word) => namesOf(`lib${word.slice(2)}.a`).length > 0);
  const own = names.length > 0 ? [...(await symbolsOf(nmOf(tools), archives)).values()] : [];
  const lacking = own
    .flatMap((each) => [...each.lacking])
    .filter((name) => !own.some(({ strong }) => strong.has(name)));
  const needed: string[] = [];
  for (const word of names) {
    const theirs = await symbolsOfInstalled(`lib${word.slice(2)}.so`, tools);
    if (lacking.some((name) => theirs.strong.has(name))) needed.push(word);
  }
  return needed;
}
