// Spells the link of a program or a shared library.
import { basename } from "node:path";
import type { Action, Rule } from "../action/action.ts";
import type { Item } from "../base/item.ts";
import { fromRoot, operand, within } from "../base/paths.ts";
import { isLinkable, isSharedLibrary } from "../source/languages.ts";
import type { Inquiry } from "../world/words.ts";
import { expandWords } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { Driver } from "./driver.ts";
import { FAMILIES } from "./driver.ts";
import { filesNamedBy, forLinking, runtimeFlags, unwrapped, valuesOf, withResponseFiles } from "./flags.ts";
import type { Platform } from "./platform.ts";
import { probeLinker } from "./probe.ts";
import { linkSpeedups } from "./speedups.ts";
import { VARIANT_FLAGS } from "./variants.ts";

/** What one build asks of a link. Its words are as its own folder, `cwd`, sees them. */
export interface LinkSettings {
  readonly cwd: string;
  readonly type: string;
  readonly flags: readonly string[];
  readonly linkageFlags: readonly string[];
  /** Options such as -lm, and paths of library files. */
  readonly libraries: readonly string[];
}

export interface LinkRequest extends LinkSettings {
  readonly owner: string;
  readonly variant: string;
  /** Objects, and then libraries in link order. */
  readonly inputs: readonly string[];
  readonly output: string;
  readonly soname: string | undefined;
  readonly hasCxx: boolean;
  /** Those of the builds that it links, in link order. */
  readonly dependencies: readonly LinkSettings[];
  /** The rules that compiled the code. */
  readonly compiledBy: readonly Rule[];
  readonly libraryFolders: readonly string[];
  /** The run-time search path, given the shared libraries that flags name. */
  readonly rpaths: (named: readonly string[]) => string[];
  readonly after: readonly string[];
  /** Whether to look for a faster linker. */
  readonly fast: boolean;
}

export async function linkAction(
  driver: Driver,
  platform: Platform,
  request: LinkRequest,
  world: World,
): Promise<Action> {
  const { cwd, owner, inputs, output, after } = request;
  const { isKnown, quiet } = FAMILIES[driver.family];
  const [flags, trailing] = [leadingFlags(driver, platform, request), trailingWords(driver, platform, request)];
  if (request.fast && isKnown) flags.push(...(await fastLinker(driver, [...flags, ...trailing], world)));
  const allFlags = withResponseFiles([...flags, ...trailing], cwd, world);
  const report = await probeLinker(driver, allFlags, world);
  const mayRead = [
    ...filesNamedBy(allFlags, cwd, world),
    ...libraryCandidates(unwrapped(allFlags), cwd, report.libraryFolders, platform),
  ];
  const named = trailing.filter((word) => !word.startsWith("-")).map((word) => fromRoot(cwd, word));
  const takesRpaths = isKnown || driver.command.some((word) => basename(word) === "nvcc");
  const rpaths = takesRpaths ? request.rpaths(named.filter(isSharedLibrary)) : [];
  const runPath = [...new Set(rpaths)].flatMap((folder) => toLinker(["-rpath", folder], driver));
  return {
    rule: {
      kind: "link",
      owner,
      cwd,
      tool: driver.command,
      flags,
      toolVariable: isKnown ? (request.hasCxx || driver.isCxx ? "CXX" : "CC") : undefined,
      privateFlags: isKnown ? ["-fdiagnostics-color=always", ...quiet] : [],
      speedups: linkSpeedups(driver, report, allFlags, world),
      context: report.context,
      optionalInputs: [...new Set(mayRead)].filter((path) => path !== output),
      after,
      depfile: report.writesDepfile,
      responseFile: isKnown,
    },
    label: basename(output),
    operands: [...inputs.map((path) => operand(cwd, path)), "-o", operand(cwd, output), ...trailing, ...runPath],
    inputs,
    outputs: [output],
  };
}

function leadingFlags(driver: Driver, platform: Platform, request: LinkRequest): string[] {
  const { flags, variant, compiledBy, soname } = request;
  const shared = request.type === "shared" ? ["-shared"] : [];
  if (!FAMILIES[driver.family].isKnown) return [...flags, ...shared];
  const own = forLinking([...flags, ...(VARIANT_FLAGS.get(variant) ?? [])]).before;
  const runtime = compiledBy.flatMap((rule) => (rule.depfile ? runtimeFlags(rule.flags) : []));
  const named = soname === undefined ? [] : toLinker(platform.soname(soname), driver);
  return [...own, ...new Set(runtime.filter((word) => !own.includes(word))), ...shared, ...named];
}

/** What follows the objects: the libraries from outside, and the options among them. */
function trailingWords({ family, isCxx }: Driver, { cxxLibrary }: Platform, request: LinkRequest): string[] {
  const { cwd, flags } = request;
  const { isKnown } = FAMILIES[family];
  const cxxRuntime = [flags.includes("-stdlib=libc++") ? "-lc++" : cxxLibrary, "-lm"];
  return [
    ...(isKnown ? forLinking(flags).after : []),
    ...request.linkageFlags,
    ...request.libraryFolders.map((folder) => `-L${operand(cwd, folder)}`),
    ...request.libraries,
    ...request.dependencies.flatMap((library) => inheritedWords(library, cwd)),
    ...(request.hasCxx && isKnown && !isCxx ? cxxRuntime : []),
  ];
}

/** mold or lld, if one is installed, the compiler can use it, and the flags do not depend on the usual linker. */
async function fastLinker(driver: Driver, flags: readonly string[], world: World): Promise<string[]> {
  if (flags.some((word) => /^(-fuse-ld|--ld-path|-flto|-T)|^-Wl,(-T|--script)|\.lds?$/.test(word))) return [];
  for (const name of ["mold", "lld"]) {
    const choice = `-fuse-ld=${name}`;
    if (world.which(`ld.${name}`) && (await probeLinker(driver, [...flags, choice], world)).writesDepfile) {
      return [choice];
    }
  }
  return [];
}

function toLinker(words: readonly string[], { family }: Driver): string[] {
  const isPlain = FAMILIES[family].isKnown && !words.some((word) => word.includes(","));
  return isPlain ? [["-Wl", ...words].join(",")] : words.flatMap((word) => ["-Xlinker", word]);
}

/** What a library asks of whoever links it, respelled for a command that runs in `cwd`. */
function inheritedWords(library: LinkSettings, cwd: string): string[] {
  const unlinked = library.type === "shared" ? [] : [...forLinking(library.flags).after, ...library.linkageFlags];
  return [...unlinked, ...library.libraries].map((word) => {
    const [, option = "", path] =
      /^(-L)(.+)$/s.exec(word) ?? (/^[^-\0]/.test(word) && isLinkable(word) ? ["", "", word] : []);
    return path === undefined ? word : option + operand(cwd, fromRoot(library.cwd, path));
  });
}

/** Every file that an -l option might come to mean, so that a new library which shadows the old one is noticed. */
function libraryCandidates(
  flags: readonly string[],
  cwd: string,
  builtIn: readonly string[],
  { sharedSuffix }: Platform,
): string[] {
  const folders = [...valuesOf(flags, "-L").map((folder) => fromRoot(cwd, folder)), ...builtIn];
  const names = valuesOf(flags, "-l").flatMap((name) =>
    name[0] === ":" ? name.slice(1) : [`lib${name}${sharedSuffix}`, `lib${name}.a`],
  );
  return names.flatMap((name) => folders.map((folder) => within(folder, name)));
}

/** The items under `libraries` as words of a link: `m` is -lm, and a file that exists is itself. */
export async function libraryWords(items: readonly Item[], cwd: string, context: Inquiry): Promise<string[]> {
  const words: string[] = [];
  for (const item of items) {
    const isOnePath =
      isLinkable(item.text) && /[^\w./+-]/.test(item.text) && context.world.kind(fromRoot(cwd, item.text)) === "file";
    words.push(...(isOnePath ? [item.text] : await expandWords([item], cwd, context)));
  }
  return words.map((word, i) => {
    if (word.startsWith("-") || /^-(framework|Xlinker|[lL])$/.test(words[i - 1] ?? "")) return word;
    if (word.includes("/") || (isLinkable(word) && context.world.kind(fromRoot(cwd, word)) === "file")) return word;
    return isLinkable(word) ? `-l:${word}` : `-l${word}`;
  });
}
