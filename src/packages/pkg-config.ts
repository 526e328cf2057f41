// Flags for outside packages, from pkg-config. A shell script works out the words, since an export has to do the same
// where there is no smake.

import { resolve } from "node:path";
import { badInput, isGarbled, RENAME } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot, operand, within } from "../base/paths.ts";
import { DEFERRED, quote, quoteCommand, withoutEnv } from "../base/shell.ts";
import type { QueryContext } from "../engine/queries.ts";
import { ask, capture } from "../process/capture.ts";
import { requireUninterrupted, requireVerdict } from "../process/verdict.ts";
import type { PackageLink } from "../toolchain/link/line.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import { identityOf, requireProgram } from "../world/programs.ts";
import type { WorldContext } from "../world/words.ts";
import SCRIPT from "./package-words.sh";

/** Packages that are known to be there. */
export interface Packages {
  /** The command that is pkg-config, as shell text. */
  readonly program: string;
  /** With their bounds, as pkg-config takes them. */
  readonly names: readonly string[];
  /** All that pkg-config says of them. It is asked on every run, and the rest is worked out when this changes. */
  readonly answer: string;
}

export interface PackageContext extends WorldContext {
  /** Where an export keeps its files. */
  readonly folder: string;
}

export function packageScript(folder: string): { readonly path: string; readonly text: string } {
  return { path: `${folder}/package-words.sh`, text: SCRIPT };
}

export async function findPackages(
  packages: readonly Item[],
  toolchain: Toolchain,
  cwd: string,
  { world, purpose }: WorldContext,
): Promise<Packages> {
  const words = await toolchain.pkgConfig();
  requireProgram(programIn(words), cwd, packages[0] as Item, "the program that finds packages", world);
  const program = quoteCommand(words);
  const names = packages.map(spelled);
  if (purpose === "export") return { program, names, answer: "" };
  const query = (options: string, items: readonly Item[]): string =>
    `${program} ${options} -- ${items.map((item) => quote(spelled(item))).join(" ")}`;
  const script = `${query("--cflags --libs", packages)} && { ${query("--static --libs", packages)}; true; }`;
  const both = await world.run(script, cwd, true);
  if (both.status === 0) return { program, names, answer: both.stdout };
  for (const item of packages) {
    const { status, stderr } = await world.run(query("--cflags", [item]), cwd);
    if (status === 0) continue;
    const name = item.text.replace(/\s*[<>!=].*/, "");
    const version = await world.run(query("--modversion", [{ ...item, text: name }]), cwd);
    if (version.status === 0 && name !== item.text) {
      throw badInput(
        `package '${item.text}' is needed, but ${name} is at version ${version.stdout.trim()}`,
        "install another version, or change the bound",
        item.at(),
      );
    }
    const remedy = toolchain.isForeign
      ? `only packages for ${toolchain.platform.triple} count: install one, or give the toolchain a 'sysroot' or a 'pkg_config'`
      : "install its development package, or add the folder that holds its .pc file to PKG_CONFIG_PATH";
    const needs = /Package '([^']+)', required by '(?!virtual)/.exec(stderr)?.[1];
    throw badInput(
      `pkg-config cannot find package '${needs ?? name}'${needs ? `, which '${name}' needs` : ""}`,
      remedy,
      item.at(),
    );
  }
  throw badInput("pkg-config cannot combine these packages", both.stderr.trim(), packages[0]?.at());
}

/** A check's answer. Unlike `findPackages`, it rests on files, so an up-to-date build starts no pkg-config for it. */
export async function hasPackage(
  item: Item,
  toolchain: Toolchain,
  label: string,
  cwd: string,
  context: QueryContext,
): Promise<boolean> {
  const words = await toolchain.pkgConfig();
  requireProgram(programIn(words), cwd, item, "the program that finds packages", context.world);
  return context.world.remember(["has package", words, spelled(item), resolve(cwd)], async (world, reason) => {
    identityOf(words, cwd, world);
    const [path, usual] = ["PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR"].map(
      (name) => withoutEnv(words).env[name] ?? world.env(name),
    );
    const builtIn = usual ?? (await ask([...words, "--variable=pc_path", "pkg-config"], cwd)).stdout.trim();
    const folders = [path, builtIn].flatMap((list) => list?.split(":") ?? []).map((folder) => fromRoot(cwd, folder));
    const namesIn = (text: string): string[] => text.replace(/[<>!=]+\s*[^\s,]+/g, " ").match(/[^\s,]+/g) ?? [];
    const names = new Set(namesIn(item.text));
    for (const name of names) {
      const places = folders.flatMap((folder) =>
        [`${name}-uninstalled.pc`, `${name}.pc`].map((file) => within(folder, file)),
      );
      for (const file of places.filter((place) => world.kind(place) === "file")) {
        const requirements = [...world.text(file).matchAll(/^Requires[.\w]*:(.*)/gm)];
        for (const needed of requirements.flatMap(([, list = ""]) => namesIn(list))) names.add(needed);
      }
    }
    const question = [...words, "--exists", "--", spelled(item)];
    return (await context.queries.run({ kind: "check", label }, reason, () => ask(question, cwd))).status === 0;
  });
}

function programIn(words: readonly string[]): string {
  return withoutEnv(words).command[0] ?? "";
}

/** pkg-config wants spaces around the operator of a bound. */
function spelled({ text }: Item): string {
  return text.replace(/\s*(?:==|([<>!]?=|[<>]))\s*/, (_, operator = "=") => ` ${operator} `);
}

export function compileWords(
  packages: Packages,
  takesFiles: boolean,
  cwd: string,
  context: PackageContext,
): Promise<string[]> {
  return wordsFor([packages], ["cflags", ...packages.names], takesFiles, cwd, context);
}

/** `inShared` are the packages of shared libraries that are linked. */
export function linkWords(
  own: readonly Packages[],
  inShared: readonly Packages[],
  { isStatic, folders, takesFiles, wantsRpaths }: PackageLink,
  cwd: string,
  context: PackageContext,
): Promise<string[]> {
  const indirect = inShared.flatMap((each) => each.names.map((name) => `+${name}`));
  const names = [...own.flatMap((each) => each.names), ...indirect];
  const options = [...(wantsRpaths ? [] : ["--no-rpath"]), ...folders.map((folder) => `-L${folder}`)];
  const words = [isStatic ? "static" : "libs", ...options, ...new Set(names)];
  return wordsFor([...own, ...inShared], words, takesFiles, cwd, context);
}

/** An export leaves the script to be run where it is built. Only a response file keeps a word with a space whole there. */
async function wordsFor(
  all: readonly Packages[],
  words: readonly string[],
  takesFiles: boolean,
  cwd: string,
  { world, purpose, folder }: PackageContext,
): Promise<string[]> {
  const program = all[0]?.program ?? "";
  if (purpose === "export") {
    const script = operand(cwd, packageScript(folder).path);
    const command = quoteCommand(["sh", script, takesFiles ? "file" : "lines", program, ...words]);
    return [DEFERRED + (takesFiles ? `@"$(${command})"` : `$(${command})`)];
  }
  return world.remember(["packages", resolve(cwd), program, words, all.map(({ answer }) => answer)], async (own) => {
    const { status, stdout, stderr } = await capture(["/bin/sh", "-c", SCRIPT, "sh", "lines", program, ...words], cwd);
    requireVerdict(program, { status, output: stderr });
    // The script runs pkg-config in pipelines, which hide its status.
    requireUninterrupted(program, stderr);
    if (status !== 0) throw badInput("pkg-config cannot combine these packages", stderr.trim());
    const result = stdout.split("\n").filter((word) => word !== "");
    const garbled = result.find(isGarbled);
    if (garbled) throw badInput(`a package's flag ${garbled} is not valid UTF-8`, RENAME);
    // Which library a name means depends on what is in the folders.
    const folders = [...words, ...result].flatMap((word) => /^-L(.+)/s.exec(word)?.[1] ?? []);
    for (const path of words[0] === "cflags" ? [] : [...folders, "/etc/ld.so.cache"]) own.touch(fromRoot(cwd, path));
    return result;
  });
}
