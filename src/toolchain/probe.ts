// Asks a driver where it searches and what it runs.
import { digestOf } from "../base/digest.ts";
import { fromRoot } from "../base/paths.ts";
import { wordsOf } from "../base/shell.ts";
import type { Language } from "../source/languages.ts";
import { environmentContext, identityOf } from "../world/programs.ts";
import type { World } from "../world/world.ts";
import type { Driver } from "./driver.ts";
import { ask, FAMILIES } from "./driver.ts";
import { toolchainSelectors } from "./flags.ts";

export interface CompilerReport {
  readonly context: Readonly<Record<string, string>>;
  readonly includeFolders: readonly string[];
  /** A wrapper adds -g of its own accord. */
  readonly addsDebugInfo: boolean;
}

export interface LinkerReport {
  readonly context: Readonly<Record<string, string>>;
  readonly libraryFolders: readonly string[];
  readonly writesDepfile: boolean;
  readonly isGnuLd: boolean;
}

const names = (text: string): string[] => text.split(/\s+/);
const DRIVER_VARIABLES = names(`GCC_EXEC_PREFIX COMPILER_PATH CCC_OVERRIDE_OPTIONS SDKROOT DEVELOPER_DIR
  MACOSX_DEPLOYMENT_TARGET SOURCE_DATE_EPOCH NVCC_PREPEND_FLAGS NVCC_APPEND_FLAGS`);
const COMPILE_VARIABLES = [
  ...DRIVER_VARIABLES,
  ...names("CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH OBJC_INCLUDE_PATH OBJCPLUS_INCLUDE_PATH NIX_CFLAGS_COMPILE"),
];
const LINK_VARIABLES = [...DRIVER_VARIABLES, ...names("LIBRARY_PATH LD_RUN_PATH LDEMULATION GNUTARGET NIX_LDFLAGS")];

export function probeCompiler(
  driver: Driver,
  language: Language,
  flags: readonly string[],
  world: World,
): Promise<CompilerReport> {
  const { cwd, family } = driver;
  const selectors = toolchainSelectors(flags);
  return world.remember(["compiler", driver, language, selectors], async (own) => {
    const environment = environmentContext(COMPILE_VARIABLES, own);
    if (!FAMILIES[family].isKnown) {
      return { context: { "the compiler": driver.identity, ...environment }, includeFolders: [], addsDebugInfo: false };
    }
    const command = [...driver.command, ...selectors, ...FAMILIES[family].exactPaths];
    const [{ stderr: report }, assembler] = await Promise.all([
      ask(command, ["-E", "-v", "-x", language === "c++" ? "c++" : "c", "/dev/null"], cwd),
      FAMILIES[family].runsAssembler ? ask(command, ["-print-prog-name=as"], cwd) : undefined,
    ]);
    const proper = wordsOf(/^ .*(?:cc1\w* |-cc1 ).*/m.exec(report)?.[0] ?? "");
    const programs = [proper[0], /^COLLECT_GCC=(.*)/m.exec(report)?.[1], assembler?.stdout.trim()].flatMap(
      (name) => name || [],
    );
    // A folder that is missing today has no place in the order, so it is taken to come first.
    const missing = [...report.matchAll(/^ignoring nonexistent directory "(.*)"$/gm)].map((match) => match[1] ?? "");
    const listed =
      /^#include <\.\.\.> search starts here:\n([\s\S]*?)^End of search list/m.exec(report)?.[1]?.split("\n") ?? [];
    const options = proper.filter((word) => !/compilation-dir=|^-fmessage-length/.test(word));
    return {
      context: {
        "the compiler": digestOf([driver.identity, identityOf(programs, cwd, own), ...options].join("\n")),
        ...environment,
      },
      includeFolders: [
        ...missing,
        ...listed.filter((line) => line !== "").map((line) => line.slice(1).replace(/ \(framework directory\)$/, "")),
      ].map((folder) => fromRoot(cwd, folder)),
      addsDebugInfo: options.some((word) => /^-g(\d|gdb|dwarf|$)|^-debug-info-kind/.test(word)),
    };
  });
}

export function probeLinker(driver: Driver, flags: readonly string[], world: World): Promise<LinkerReport> {
  const { cwd, family } = driver;
  const selectors = toolchainSelectors(flags);
  const chosen = flags.findLast((word) => /^(-fuse-ld|--ld-path)=/.test(word));
  return world.remember(["linker", driver, selectors, chosen], async (own) => {
    const environment = environmentContext(LINK_VARIABLES, own);
    const listed = own.env("LIBRARY_PATH")?.split(":") ?? [];
    if (!FAMILIES[family].isKnown) {
      return {
        context: { "the linker": driver.identity, ...environment },
        libraryFolders: listed,
        writesDepfile: false,
        isGnuLd: false,
      };
    }
    const command = [...driver.command, ...selectors, ...(chosen ? [chosen] : [])];
    const name = chosen?.replace(/^-fuse-ld=(?!.*\/)/, "ld.").replace(/^-[\w-]+=/, "") ?? "ld";
    const [folders, program, help] = await Promise.all([
      ask(command, ["-print-search-dirs"], cwd),
      ask(command, [`-print-prog-name=${name}`], cwd),
      ask(command, ["-Wl,--help"], cwd),
    ]);
    const builtIn = /^libraries: =?(.*)/m.exec(folders.stdout)?.[1]?.split(":") ?? [];
    const searched = [...builtIn, "/usr/local/lib"]
      .map((folder) => fromRoot(cwd, folder))
      .filter((folder) => own.kind(folder) === "folder");
    return {
      context: {
        "the linker": digestOf(driver.identity + identityOf([program.stdout.trim(), name], cwd, own)),
        ...environment,
      },
      libraryFolders: [...new Set([...listed.map((folder) => fromRoot(cwd, folder)), ...searched])],
      writesDepfile: help.stdout.includes("--dependency-file"),
      isGnuLd: help.stdout.includes("emulation specific options"),
    };
  });
}
