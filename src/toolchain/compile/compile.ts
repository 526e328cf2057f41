// Works out the rule for a set of sources: its flags, and all that smake must know of what they mean.

import { resolve } from "node:path";
import type { CompileRule } from "../../action/rule.ts";
import { digestOf } from "../../base/digest.ts";
import type { Item } from "../../base/item.ts";
import { fromRoot, operand, within } from "../../base/paths.ts";
import { isStateFolderMoved, stateFolder } from "../../base/state-folder.ts";
import type { Language } from "../../source/languages.ts";
import { placeContext } from "../../world/programs.ts";
import type { WorldContext } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import { FAMILIES } from "../driver.ts";
import { filesNamedBy } from "../flags/named.ts";
import { forCompiling } from "../flags/route.ts";
import { isCacheable, recordsFolder } from "../flags/safe.ts";
import { searchPath } from "../flags/search.ts";
import type { Opener, Option } from "../flags/syntax.ts";
import { opened, opener, optionsIn, selectOptions, unwrapped, valuesOf } from "../flags/syntax.ts";
import { probeCompiler } from "../probe/compiler.ts";
import { expandCompile, nativeCpu } from "../probe/expand.ts";
import { compileSpeedups } from "../speedups.ts";
import type { UserFlags } from "../user-flags.ts";
import { variantFlags } from "../variants.ts";
import { Compilation } from "./compilation.ts";
import { launcherFor } from "./launcher.ts";
import { folderMap, whatItSees } from "./locations.ts";
import { standardFor } from "./standards.ts";

/** Paths are relative to the root, and flags are as the project's folder sees them. */
export interface CompileRequest {
  readonly owner: string;
  /** By the sources' extension. */
  readonly language: Language | undefined;
  readonly flags: readonly string[];
  /** At most one of them counts: the first of this language. */
  readonly standards: readonly string[];
  /** Those that its libraries need at least. */
  readonly oldestStandards: readonly string[];
  readonly variant: string;
  /** Those of the flags that were written for this mode. They win over its -O and its NDEBUG. */
  readonly modeFlags?: readonly string[];
  readonly pic: boolean;
  /** `NAME` or `NAME=VALUE`. */
  readonly defines: readonly string[];
  readonly includeFolders: readonly string[];
  /** Their headers cause no warnings. */
  readonly systemFolders: readonly string[];
  /** Those of the build's generated headers. They are searched first, and only for `#include "name"`. */
  readonly generatedFolders: readonly string[];
  /** Searched in the same way, but after the folders of the build's own flags. */
  readonly quoteFolders: readonly string[];
  /** `takesFiles` says whether the tool understands `@file`. */
  readonly packageWords: (takesFiles: boolean) => Promise<string[]>;
  readonly userFlags: UserFlags;
  readonly launcher: Item | undefined;
  /** The folder is a copy of this one. Debug information names the original, so that projects can share objects. */
  readonly copyOf?: string;
  /** Files that must exist before anything is compiled. */
  readonly after: readonly string[];
}

/** For a source that belongs to no build. */
export const PLAIN_COMPILE: Omit<CompileRequest, "owner" | "language" | "flags" | "userFlags"> = {
  variant: "",
  pic: false,
  launcher: undefined,
  packageWords: async () => [],
  standards: [],
  oldestStandards: [],
  defines: [],
  after: [],
  includeFolders: [],
  systemFolders: [],
  generatedFolders: [],
  quoteFolders: [],
};

export async function compilationFor(
  driver: Driver,
  request: CompileRequest,
  context: WorldContext,
): Promise<Compilation> {
  const { world } = context;
  const { cwd } = driver;
  const family = FAMILIES[driver.family];
  const open = opener(cwd, world, request.after);
  const forced = valuesOf(opened(request.flags, open), "-x").at(-1);
  const language =
    forced === "c" || forced === "c++" ? forced : request.language === "c" && driver.isCxx ? "c++" : request.language;
  const probed = language === "c++" ? "c++" : "c";
  const common = { owner: request.owner, cwd, tool: driver.command, after: request.after } as const;
  if (!family.isKnown) {
    // As Python smake does for nvcc, but not for a compiler of shaders or the like.
    const takesStandard = request.flags.length === 0 && /(cc|cxx|\+\+)[\d.-]*$/.test(driver.command[0] ?? "");
    const standard = takesStandard && standardFor(language ?? "c++", request.standards, []);
    const own = standard ? [`-std=${standard}`] : request.flags;
    const flags = [...own, ...definesAndFolders(request, cwd), ...(await request.packageWords(false))];
    const { context } = await probeCompiler(driver, probed, [], world);
    const expansion = { compiler: [], assembler: [], sideFiles: [] };
    const search = searchPath(opened(flags, open), driver, [], expansion, world, open);
    const rule = { ...common, flags, context, search, optionalInputs: filesNamedBy(flags, cwd, world, open) };
    return new Compilation(rule, language, family, expansion);
  }

  const flagVariables = request.userFlags.among(["CPPFLAGS", probed === "c++" ? "CXXFLAGS" : "CFLAGS"]);
  const outside = [...(await request.packageWords(true)), ...(await request.userFlags.words(flagVariables))];
  const folders = winningFolders(request, outside, cwd, world);
  const wanted = compileFlags(driver, { ...request, ...folders, language }, outside, open);
  const flags = await withoutUnused(driver, probed, wanted, open, world);
  const allFlags = opened(flags, open);
  const [report, expansion] = await Promise.all([
    probeCompiler(driver, probed, knownNow(allFlags), world),
    expandCompile(driver, probed, knownNow(allFlags), world),
  ]);
  const ofWrapper = selectOptions(driver.command.slice(1), ([name]) => /^[-@]/.test(name));
  const given = [...allFlags, ...ofWrapper, ...expansion.options];
  // A wrapper's flags show only in what the driver makes of them.
  const isInstrumented =
    expansion.sideFiles.length > 0 ||
    expansion.compiler.some((word) => /^-f(profile|module|plugin|pass-plugin)|^-load$/.test(word));
  const hasSpecs = expansion.settings.some((path) => /specs$/.test(path));
  const isSafe = expansion.succeeded && !isInstrumented && !hasSpecs && isCacheable(given);
  const native = given.filter((word) => /^-m\w+=native/.test(word));
  const readsModules = expansion.compiler.some((word) => /^-f(module-file|prebuilt-module-path)=/.test(word));
  const copyOf = resolve(cwd).includes("=") ? undefined : request.copyOf;
  const makesObject = !allFlags.includes("-S") && !allFlags.includes("-E");
  const isPlainObject = isSafe && makesObject && (language === "c" || language === "c++");
  const map = isPlainObject && !copyOf ? folderMap(cwd, given) : undefined;
  const namedFolder = isInstrumented ? undefined : (copyOf ?? map?.shown);
  const rule: CompileRule = {
    ...common,
    flags,
    toolVariable: probed === "c++" ? "CXX" : "CC",
    flagVariables,
    launcher: await launcherFor(request.launcher, driver, context),
    privateFlags: [
      "-fdiagnostics-color=always",
      ...family.exactPaths,
      ...(readsModules ? family.listingModules : []),
      ...(copyOf ? [`-fdebug-prefix-map=${resolve(cwd)}=${copyOf}`] : []),
    ],
    speedups: compileSpeedups(driver, world),
    context: {
      ...report.context,
      ...((report.addsDebugInfo || isInstrumented || recordsFolder(given)) &&
        (namedFolder === undefined ? placeContext() : { "the source's folder": digestOf(namedFolder) })),
      ...((!isSafe || given.includes("-fno-integrated-as")) && {
        "what the driver makes of the flags": expansion.digest,
      }),
      ...(native.length > 0 && context.purpose === "build" && { "the CPU": await nativeCpu(driver, native, world) }),
    },
    optionalInputs: [...new Set([...filesNamedBy(flags, cwd, world, open), ...expansion.reads])],
    depfile: true,
    search: searchPath(allFlags, driver, report.includeFolders, expansion, world, open),
    cacheable: isSafe,
    optimisesAtLink: expansion.compiler.some((word) => /^-flto(=|$)/.test(word)),
    makesObject,
    sees: isPlainObject ? whatItSees(driver, language === "c++", [...given, ...expansion.compiler], report) : undefined,
    mappedFolder: map?.from,
    responseFile: true,
  };
  return new Compilation(rule, language, family, expansion);
}

/**
 * A library's system folder is searched after the folders of packages, of CFLAGS and of CPATH. If one of those has a header of
 * the same name, the library's folder becomes an ordinary one, and so comes first.
 */
function winningFolders(
  { flags, includeFolders, systemFolders }: CompileRequest,
  outside: readonly string[],
  cwd: string,
  world: World,
): Pick<CompileRequest, "includeFolders" | "systemFolders"> {
  if (systemFolders.length === 0) return { includeFolders, systemFolders };
  const earlier = [
    ...valuesOf(outside, "-I"),
    ...valuesOf(flags, "-isystem"),
    ...(world.env("CPATH")?.split(":") ?? []),
  ];
  // The project's own folders may well come first.
  const rivals = earlier
    .map((folder) => fromRoot(cwd, folder))
    .filter((folder) => /^(\/|\.\.(\/|$))/.test(folder) && !systemFolders.includes(folder));
  const isShadowed = (folder: string): boolean =>
    rivals.some((rival) => world.list(folder).some(({ name }) => world.kind(within(rival, name)) !== "absent"));
  const raised = systemFolders.some(isShadowed);
  return raised
    ? { includeFolders: [...includeFolders, ...systemFolders], systemFolders: [] }
    : { includeFolders, systemFolders };
}

function definesAndFolders({ defines, includeFolders, systemFolders }: CompileRequest, cwd: string): string[] {
  return [
    ...defines.map((define) => `-D${define}`),
    ...includeFolders.map((folder) => `-I${operand(cwd, folder)}`),
    ...systemFolders.flatMap((folder) => ["-isystem", operand(cwd, folder)]),
  ];
}

function compileFlags(
  { cwd, family }: Driver,
  request: CompileRequest,
  outside: readonly string[],
  open: Opener,
): string[] {
  const { language, quoteFolders } = request;
  const own = forCompiling(request.flags, language, open);
  const last = forCompiling(outside, language, open);
  const written = opened([...own, ...last], open);
  const standard = standardFor(language, request.standards, request.oldestStandards);
  const hasStandard = opened(own, open).some((word) => /^(--?std(=|$)|-ansi$)/.test(word));
  // A second value for a macro would get a warning.
  const withValues = [...valuesOf(written, "-D"), ...request.defines].flatMap(
    (define) => /^(\w+)=/.exec(define)?.[1] ?? [],
  );
  const modeFlags = request.modeFlags?.filter((flag) => own.includes(flag));
  const variant = variantFlags(request.variant, modeFlags).filter(
    (word) => !withValues.some((macro) => word === `-D${macro}`),
  );
  const spelled = (folders: readonly string[]): string[] => folders.map((folder) => operand(cwd, folder));
  // Every -iquote folder is searched before any -I folder, so those of the build's own flags have to be named again.
  const ownFolders = quoteFolders.length > 0 ? valuesOf(unwrapped(opened(own, open), "preprocessor", open), "-I") : [];
  const quoted = [...spelled(request.generatedFolders), ...ownFolders, ...spelled(quoteFolders)];
  return [
    ...(standard && !hasStandard ? [`-std=${standard}`] : []),
    ...FAMILIES[family].always,
    ...(request.pic ? ["-fPIC"] : []),
    // Most flags mean nothing to an assembler, and they were written with the other sources in mind.
    ...(language === "assembly" ? FAMILIES[family].quiet : []),
    // The user's map of folders cannot be expected to cover the one that -B names.
    ...(isStateFolderMoved() && written.some((word) => /^-f(file|debug)-prefix-map=/.test(word))
      ? [`-ffile-prefix-map=${operand(cwd, stateFolder())}=.smake`]
      : []),
    ...own,
    ...variant,
    ...definesAndFolders(request, cwd),
    ...quoted.flatMap((folder) => ["-iquote", folder]),
    ...last,
  ];
}

/** A response file that is still unopened is yet to be generated. The driver would take it for a linker's input. */
function knownNow(flags: readonly string[]): string[] {
  return selectOptions(flags, ([name]) => name[0] !== "@");
}

/** Leaves out what the driver says is not for a compile. If it spells a flag in its own way, it is told not to remark on it. */
async function withoutUnused(
  driver: Driver,
  language: "c" | "c++",
  flags: readonly string[],
  open: Opener,
  world: World,
): Promise<string[]> {
  const { unused } = await expandCompile(driver, language, knownNow(opened(flags, open)), world);
  if (unused.length === 0) return [...flags];
  const spelled = (option: Option): string => option.join("").replaceAll(" ", "");
  const known = optionsIn(opened(flags, open)).map(spelled);
  const quiet = unused.every((text) => known.includes(text)) ? [] : FAMILIES[driver.family].quiet;
  return [...quiet, ...selectOptions(flags, (option) => !unused.includes(spelled(option)), open)];
}
