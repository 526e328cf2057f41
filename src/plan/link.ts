// Plans the step that makes a build's result: an archive, a shared library or a program.
import { basename, relative, resolve } from "node:path";
import type { Action } from "../base/action.ts";
import { badInput } from "../base/diagnostic.ts";
import { isLinkable } from "../base/languages.ts";
import { folderOf, fromRoot, operand, within } from "../base/paths.ts";
import { rawWords, unquote } from "../base/shell.ts";
import { isLibrary, type PlanContext, reachable, type Settings, sharesSettings, type Unit } from "./context.ts";
import { filesNamedBy, forLinking, runtimeFlags, unwrapped, valuesOf, withResponseFiles } from "./flags.ts";
import { resultName, SHARED_SUFFIX } from "./layout.ts";
import { identityOf } from "./programs.ts";
import { type Driver, driverFor, linkerFacts, requireProgram } from "./toolchain.ts";

export type Linkable = Pick<Unit, "settings" | "needs" | "actions" | "objects" | "hasCxx">;

export interface LinkPlace {
  readonly output: string;
  /** Turns the folders of the shared libraries that the result needs into its run-time search path. */
  readonly rpaths: (folders: readonly string[]) => string[];
}

const IS_MACOS = process.platform === "darwin";
export const ORIGIN: string = IS_MACOS ? "@loader_path" : "$ORIGIN";

/** Absolute paths, so that a copy of the program runs anywhere; or paths from each folder where it will stand. */
export function rpathsFor(standsIn: readonly string[], portable: boolean): LinkPlace["rpaths"] {
  return (folders) =>
    folders.flatMap((folder) => {
      // The loader splits at ":" and expands "$".
      if (folder[0] === "/" || (!portable && !/[:$]/.test(resolve(folder)))) return within(process.cwd(), folder);
      return standsIn.map((place) => within(ORIGIN, relative(place, folder)));
    });
}

/** Its own objects, and those of `objects` builds that it depends on. */
function allObjects({ objects, needs }: Linkable): string[] {
  const loose = reachable(needs, (unit) => isLibrary(unit) && unit.settings.type === "objects");
  return [...new Set([...objects, ...loose.flatMap((unit) => unit.objects)])];
}

export function hasCode(unit: Linkable): boolean {
  return (
    allObjects(unit).length > 0 ||
    (unit.settings.type !== "static" && reachable(unit.needs, isLibrary).some(({ result }) => result))
  );
}

export async function planArchive(unit: Linkable, output: string, context: PlanContext): Promise<Action> {
  const { premises } = context;
  const { cwd, owner, build } = unit.settings;
  const driver = await driverFor(unit.settings, unit.hasCxx ? "c++" : "c", context);
  const cross = /^(.*-)(?:gcc|g\+\+|cc|c\+\+)(?:-[\d.]+)?$/.exec(driver.command.at(-1) ?? "")?.[1];
  const tool = rawWords(premises.env("AR") ?? "").map(unquote);
  if (tool.length === 0) tool.push(cross && premises.which(`${cross}ar`, cwd) ? `${cross}ar` : "ar");
  requireProgram(tool[0] as string, cwd, { text: "", at: build.at }, "the archiver", premises);
  const objects = allObjects(unit).filter((path) => !isLinkable(path) || path.endsWith(".o"));
  return {
    // "q" appends, where "r" would let two objects with one name replace each other.
    rule: {
      kind: "archive",
      owner,
      cwd,
      tool,
      flags: ["qcs"],
      toolVariable: "AR",
      context: { "the archiver": identityOf(tool, cwd, premises) },
      responseFile: !IS_MACOS,
    },
    label: basename(output),
    operands: [output, ...objects].map((path) => operand(cwd, path)),
    inputs: objects,
    outputs: [output],
  };
}

export async function planLink(unit: Linkable, { output, rpaths }: LinkPlace, context: PlanContext): Promise<Action> {
  const { premises } = context;
  const { settings } = unit;
  const { cwd, owner } = settings;
  const libraries = reachable(unit.needs, sharesSettings).filter(
    (needed) => isLibrary(needed) || needed.result === undefined,
  );
  const hasCxx =
    unit.hasCxx ||
    libraries.some((library) => library.hasCxx && isLibrary(library) && library.settings.type !== "shared");
  const driver = await driverFor(settings, hasCxx ? "c++" : "c", context);
  const isKnown = driver.family !== "other";
  const own = isKnown
    ? forLinking([...settings.flags, ...settings.modeFlags])
    : { before: [...settings.flags], after: [] };
  const compiledWith = new Set([unit, ...libraries].flatMap(({ actions }) => actions.map(({ rule }) => rule)));
  const runtime = isKnown
    ? [...compiledWith].flatMap((rule) => (rule.kind === "compile" && rule.depfile ? runtimeFlags(rule.flags) : []))
    : [];
  const flags = [
    ...own.before,
    ...new Set(runtime.filter((word) => !own.before.includes(word))),
    ...sharedFlags(settings, driver),
  ];

  const inputs = [...allObjects(unit), ...libraries.flatMap(({ result }) => result ?? [])];
  const sharers = [settings, ...libraries.map((library) => library.settings)];
  const ldirs = [...new Set(sharers.flatMap((sharer) => sharer.ldirs))];
  const outside = [
    ...own.after,
    ...settings.linkageFlags,
    ...ldirs.map((folder) => `-L${operand(cwd, folder)}`),
    ...settings.libraries,
    ...sharers.slice(1).flatMap((sharer) => inheritedWords(sharer, cwd)),
    ...(hasCxx && isKnown && !driver.isCxx
      ? [IS_MACOS || flags.includes("-stdlib=libc++") ? "-lc++" : "-lstdc++", "-lm"]
      : []),
  ];
  const sharedFiles = [
    ...inputs,
    ...outside.filter((word) => !word.startsWith("-")).map((word) => fromRoot(cwd, word)),
  ].filter((path) => /\.(so[.\d]*|dylib)$/.test(path));
  const sharedResults = libraries.flatMap(({ settings: { type }, result }) =>
    type === "shared" && result ? result : [],
  );
  const twin = sharedResults.find(
    (path, i) => sharedResults.findIndex((other) => basename(other) === basename(path)) !== i,
  );
  if (twin)
    throw badInput(
      `'${owner}' needs two shared libraries named ${basename(twin)}`,
      "rename one of their builds",
      settings.build.at(),
    );
  const runFolders = [...new Set([...[...sharedResults, ...sharedFiles].map(folderOf), ...ldirs])];
  const runPath =
    isKnown || driver.command.some((word) => basename(word) === "nvcc") ? [...new Set(rpaths(runFolders))] : [];

  if (context.fast && isKnown && context.purpose === "build")
    flags.push(...(await fastLinker(driver, [...flags, ...outside], context)));
  const allFlags = withResponseFiles([...flags, ...outside], cwd, premises);
  const facts = await linkerFacts(driver, allFlags, context);
  return {
    rule: {
      kind: "link",
      owner,
      cwd,
      tool: driver.command,
      flags,
      toolVariable: isKnown ? (hasCxx || driver.isCxx ? "CXX" : "CC") : undefined,
      // clang would remark on each flag that is only for compiling.
      privateFlags: isKnown
        ? ["-fdiagnostics-color=always", ...(driver.family === "clang" ? ["-Qunused-arguments"] : [])]
        : [],
      context: facts.context,
      optionalInputs: [
        ...new Set([
          ...filesNamedBy(allFlags, cwd, premises),
          ...libraryCandidates(unwrapped(allFlags), cwd, facts.libraryFolders),
        ]),
      ].filter((path) => path !== output),
      after: [unit, ...reachable(unit.needs)].flatMap(({ actions }) =>
        actions.flatMap(({ rule, outputs }) =>
          rule.kind === "compile" || rule.kind === "write" || (rule.owner === owner && rule.kind !== "generate")
            ? []
            : outputs,
        ),
      ),
      depfile: facts.writesDepfile,
      responseFile: isKnown,
    },
    label: basename(output),
    operands: [
      ...inputs.map((path) => operand(cwd, path)),
      "-o",
      operand(cwd, output),
      ...outside,
      ...runPath.flatMap((folder) => toLinker(["-rpath", folder], driver)),
    ],
    inputs,
    outputs: [output],
  };
}

/** mold or lld, if one is installed, the compiler can use it, and the flags do not depend on the usual linker. */
async function fastLinker(driver: Driver, flags: readonly string[], context: PlanContext): Promise<string[]> {
  if (flags.some((word) => /^(-fuse-ld|--ld-path|-flto|-T)|^-Wl,(-T|--script)|\.lds?$/.test(word))) return [];
  for (const name of ["mold", "lld"]) {
    const choice = `-fuse-ld=${name}`;
    if (context.premises.which(`ld.${name}`) && (await linkerFacts(driver, [...flags, choice], context)).writesDepfile)
      return [choice];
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
