// Plans the link of a program or a shared library.
import { basename } from "node:path";
import type { Action } from "../base/action.ts";
import { badInput } from "../base/diagnostic.ts";
import { isLinkable, isSharedLibrary } from "../base/languages.ts";
import { folderOf, fromRoot, operand, within } from "../base/paths.ts";
import { linkConditions } from "./conditions.ts";
import {
  allObjects,
  isLibrary,
  type PlanContext,
  reachable,
  type Settings,
  sharesSettings,
  type Unit,
} from "./context.ts";
import { filesNamedBy, forLinking, runtimeFlags, unwrapped, valuesOf, withResponseFiles } from "./flags.ts";
import { IS_MACOS, resultName, SHARED_SUFFIX } from "./layout.ts";
import type { Rpaths } from "./rpath.ts";
import { type Driver, driverFor, linkerFacts } from "./toolchain.ts";

/** One link in the making. */
interface Link {
  readonly unit: Unit;
  /** In link order. A library of headers has no result, but may ask for others. */
  readonly libraries: readonly Unit[];
  readonly driver: Driver;
  readonly hasCxx: boolean;
}

export async function planLink(unit: Unit, output: string, rpaths: Rpaths, context: PlanContext): Promise<Action> {
  const { premises } = context;
  const { cwd, owner } = unit.settings;
  const libraries = reachable(unit.needs, sharesSettings).filter((needed) => isLibrary(needed) || !needed.result);
  const hasCxx = [unit, ...libraries.filter((each) => isLibrary(each) && each.settings.type !== "shared")].some(
    (each) => each.hasCxx,
  );
  const driver = await driverFor(unit.settings, hasCxx ? "c++" : "c", context);
  const link = { unit, libraries, driver, hasCxx };
  const isKnown = driver.family !== "other";

  const inputs = [...allObjects(unit), ...libraries.flatMap(({ result }) => result ?? [])];
  const [flags, trailing] = [leadingFlags(link), trailingWords(link)];
  if (context.fast && isKnown) flags.push(...(await fastLinker(driver, [...flags, ...trailing], context)));
  const allFlags = withResponseFiles([...flags, ...trailing], cwd, premises);
  const facts = await linkerFacts(driver, allFlags, context);
  const mayRead = [
    ...filesNamedBy(allFlags, cwd, premises),
    ...libraryCandidates(unwrapped(allFlags), cwd, facts.libraryFolders),
  ];
  const runPath = [...new Set(rpaths(runFolders(link, inputs, trailing)))].flatMap((folder) =>
    toLinker(["-rpath", folder], driver),
  );
  // clang would remark on each flag that is only for compiling.
  const quiet = driver.family === "clang" ? ["-Qunused-arguments"] : [];
  return {
    rule: {
      kind: "link",
      owner,
      cwd,
      tool: driver.command,
      flags,
      toolVariable: isKnown ? (hasCxx || driver.isCxx ? "CXX" : "CC") : undefined,
      privateFlags: isKnown ? ["-fdiagnostics-color=always", ...quiet] : [],
      conditions: linkConditions(driver, facts, allFlags, premises),
      context: facts.context,
      optionalInputs: [...new Set(mayRead)].filter((path) => path !== output),
      after: comesFirst(unit),
      depfile: facts.writesDepfile,
      responseFile: isKnown,
    },
    label: basename(output),
    operands: [...inputs.map((path) => operand(cwd, path)), "-o", operand(cwd, output), ...trailing, ...runPath],
    inputs,
    outputs: [output],
  };
}

function leadingFlags({ unit, libraries, driver }: Link): string[] {
  const { settings } = unit;
  if (driver.family === "other") return [...settings.flags, ...sharedFlags(settings, driver)];
  const own = forLinking([...settings.flags, ...settings.modeFlags]).before;
  const rules = new Set([unit, ...libraries].flatMap(({ actions }) => actions.map(({ rule }) => rule)));
  const runtime = [...rules].flatMap((rule) =>
    rule.kind === "compile" && rule.depfile ? runtimeFlags(rule.flags) : [],
  );
  return [...own, ...new Set(runtime.filter((word) => !own.includes(word))), ...sharedFlags(settings, driver)];
}

/** What follows the objects: the libraries from outside, and the options among them. */
function trailingWords(link: Link): string[] {
  const { unit, libraries, driver, hasCxx } = link;
  const { cwd, flags, linkageFlags } = unit.settings;
  const isKnown = driver.family !== "other";
  const cxxRuntime = [IS_MACOS || flags.includes("-stdlib=libc++") ? "-lc++" : "-lstdc++", "-lm"];
  return [
    ...(isKnown ? forLinking(flags).after : []),
    ...linkageFlags,
    ...libraryFolders(link).map((folder) => `-L${operand(cwd, folder)}`),
    ...unit.settings.libraries,
    ...libraries.flatMap(({ settings }) => inheritedWords(settings, cwd)),
    ...(hasCxx && isKnown && !driver.isCxx ? cxxRuntime : []),
  ];
}

function libraryFolders({ unit, libraries }: Link): string[] {
  return [...new Set([unit, ...libraries].flatMap(({ settings }) => settings.ldirs))];
}

/** The folders of the shared libraries that the result will load. */
function runFolders(link: Link, inputs: readonly string[], trailing: readonly string[]): string[] {
  const { unit, libraries, driver } = link;
  if (driver.family === "other" && !driver.command.some((word) => basename(word) === "nvcc")) return [];
  const { cwd, owner, build } = unit.settings;
  const built = libraries.flatMap(({ settings, result }) => (settings.type === "shared" && result ? result : []));
  const twin = built.map((path) => basename(path)).find((name, i, names) => names.indexOf(name) !== i);
  if (twin) {
    throw badInput(`'${owner}' needs two shared libraries named ${twin}`, "rename one of their builds", build.at());
  }
  const named = [...inputs, ...trailing.filter((word) => !word.startsWith("-")).map((word) => fromRoot(cwd, word))];
  return [...new Set([...[...built, ...named.filter(isSharedLibrary)].map(folderOf), ...libraryFolders(link)])];
}

/** Generated files, and the results of all dependencies, whether or not they are linked. */
function comesFirst(unit: Unit): string[] {
  const own = unit.actions.filter(({ rule }) => rule.kind === "generate" || rule.owner !== unit.settings.owner);
  const others = reachable(unit.needs).flatMap(({ actions }) =>
    actions.filter(({ rule }) => rule.kind !== "compile" && rule.kind !== "write"),
  );
  return [...own, ...others].flatMap(({ outputs }) => outputs);
}

/** mold or lld, if one is installed, the compiler can use it, and the flags do not depend on the usual linker. */
async function fastLinker(driver: Driver, flags: readonly string[], context: PlanContext): Promise<string[]> {
  if (flags.some((word) => /^(-fuse-ld|--ld-path|-flto|-T)|^-Wl,(-T|--script)|\.lds?$/.test(word))) return [];
  for (const name of ["mold", "lld"]) {
    const choice = `-fuse-ld=${name}`;
    if (
      context.premises.which(`ld.${name}`) &&
      (await linkerFacts(driver, [...flags, choice], context)).writesDepfile
    ) {
      return [choice];
    }
  }
  return [];
}

function sharedFlags(settings: Settings, driver: Driver): string[] {
  if (settings.type !== "shared") return [];
  const name = resultName(settings);
  const soname = settings.build.type === "shared" && driver.family !== "other";
  return [
    "-shared",
    ...(soname ? toLinker(IS_MACOS ? ["-install_name", `@rpath/${name}`] : ["-soname", name], driver) : []),
  ];
}

function toLinker(words: readonly string[], { family }: Driver): string[] {
  const isPlain = family !== "other" && !words.some((word) => word.includes(","));
  return isPlain ? [["-Wl", ...words].join(",")] : words.flatMap((word) => ["-Xlinker", word]);
}

/** What a library asks of whoever links it, respelled for a command that runs in `cwd`. */
function inheritedWords(library: Settings, cwd: string): string[] {
  const unlinked = library.type === "shared" ? [] : [...forLinking(library.flags).after, ...library.linkageFlags];
  return [...unlinked, ...library.libraries].map((word) => {
    const [, option = "", path] =
      /^(-L)(.+)$/s.exec(word) ?? (/^[^-\0]/.test(word) && isLinkable(word) ? ["", "", word] : []);
    return path === undefined ? word : option + operand(cwd, fromRoot(library.cwd, path));
  });
}

/** Every file that an -l option might come to mean, so that a new library which shadows the old one is noticed. */
function libraryCandidates(flags: readonly string[], cwd: string, builtIn: readonly string[]): string[] {
  const folders = [...valuesOf(flags, "-L").map((folder) => fromRoot(cwd, folder)), ...builtIn];
  const names = valuesOf(flags, "-l").flatMap((name) =>
    name[0] === ":" ? name.slice(1) : [`lib${name}${SHARED_SUFFIX}`, `lib${name}.a`],
  );
  return names.flatMap((name) => folders.map((folder) => within(folder, name)));
}
