// Asks a compiler what it is, where it searches and what it runs.
import { basename } from "node:path";
import { capture } from "../base/capture.ts";
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import type { Language } from "../base/languages.ts";
import { fromRoot } from "../base/paths.ts";
import type { Premises } from "../base/premises.ts";
import { wordsOf } from "../base/shell.ts";
import { type Item, implied } from "../project/model.ts";
import type { PlanContext, Site } from "./context.ts";
import { toolchainSelectors } from "./flags.ts";
import { environmentContext, identityOf } from "./programs.ts";
import { expandWords } from "./words.ts";

export interface Driver {
  readonly command: readonly string[];
  readonly cwd: string;
  /** An `other` compiler is given no flag of smake's choosing. */
  readonly family: "gcc" | "clang" | "other";
  /** It treats .c files as C++ and links the C++ library, as g++ does. */
  readonly isCxx: boolean;
  readonly identity: string;
}

export interface CompilerFacts {
  readonly context: Readonly<Record<string, string>>;
  readonly includeFolders: readonly string[];
  /** A wrapper adds -g of its own accord. */
  readonly addsDebugInfo: boolean;
}

export interface LinkerFacts {
  readonly context: Readonly<Record<string, string>>;
  readonly libraryFolders: readonly string[];
  readonly writesDepfile: boolean;
  readonly isGnuLd: boolean;
}

const DRIVER_VARIABLES = [
  "GCC_EXEC_PREFIX",
  "COMPILER_PATH",
  "CCC_OVERRIDE_OPTIONS",
  "SDKROOT",
  "DEVELOPER_DIR",
  "MACOSX_DEPLOYMENT_TARGET",
  "SOURCE_DATE_EPOCH",
  "NVCC_PREPEND_FLAGS",
  "NVCC_APPEND_FLAGS",
];
const COMPILE_VARIABLES = [
  ...DRIVER_VARIABLES,
  "CPATH",
  "C_INCLUDE_PATH",
  "CPLUS_INCLUDE_PATH",
  "OBJC_INCLUDE_PATH",
  "OBJCPLUS_INCLUDE_PATH",
  "NIX_CFLAGS_COMPILE",
];
const LINK_VARIABLES = [...DRIVER_VARIABLES, "LIBRARY_PATH", "LD_RUN_PATH", "LDEMULATION", "GNUTARGET", "NIX_LDFLAGS"];
const KNOWN_OTHERS = /^(nvcc|glslc|glslangValidator|tcc|nasm|yasm)$/;

/** The compiler for a build's sources of one language. */
export async function driverFor(
  { project, build }: Site,
  language: Language | undefined,
  context: PlanContext,
): Promise<Driver> {
  const { premises, lookups } = context;
  const cwd = project.folder;
  const variable = language === "c++" ? "CXX" : "CC";
  const named = build.compiler ?? build.compilers?.[language === "c++" ? "c++" : "c"];
  const fromEnvironment = named ? undefined : premises.env(variable)?.trim();
  const written = named ?? implied(fromEnvironment || (language === "c++" ? "c++" : "cc"));
  const isOnePath = /\s/.test(written.text) && premises.kind(fromRoot(cwd, written.text)) === "file";
  const command = isOnePath ? [written.text] : await expandWords([written], cwd, context);
  requireProgram(
    command[0] ?? "",
    cwd,
    written,
    fromEnvironment ? `the compiler that $${variable} names` : "the compiler",
    premises,
  );
  return lookups.get(["driver", command, cwd], async (own) => {
    const isKnownOther = command.some((word) => KNOWN_OTHERS.test(basename(word)));
    const programs = identityOf(command, cwd, own);
    const asked = isKnownOther ? undefined : await ask(command, ["--version"], cwd);
    if (asked?.status === 127 && command.length > 1) {
      requireProgram(command.findLast((word) => !word.startsWith("-")) ?? "", cwd, written, "the compiler", own);
    }
    const version = asked?.status === 0 ? asked.stdout : "";
    const family = /clang version|Apple LLVM|oneAPI/.test(version)
      ? "clang"
      : /Free Software Foundation|\(GCC\)/.test(version)
        ? "gcc"
        : "other";
    const isCxx = [...command, version.split(" ")[0] ?? ""].some(
      (word) => !word.startsWith("-") && basename(word).includes("++"),
    );
    return { command, cwd, family, isCxx, identity: digestOf(programs + version) };
  });
}

export function requireProgram(program: string, cwd: string, written: Item, role: string, premises: Premises): void {
  if (premises.which(program, cwd) !== undefined) return;
  throw badInput(`cannot find ${role}, '${program}'`, "install it, put it on your PATH, or name another", written.at());
}

export function compilerFacts(
  driver: Driver,
  language: Language,
  flags: readonly string[],
  { lookups }: PlanContext,
): Promise<CompilerFacts> {
  const { cwd, family } = driver;
  const selectors = toolchainSelectors(flags);
  return lookups.get(["compiler", driver, language, selectors], async (own) => {
    const environment = environmentContext(COMPILE_VARIABLES, own);
    if (family === "other") {
      return { context: { "the compiler": driver.identity, ...environment }, includeFolders: [], addsDebugInfo: false };
    }
    const command = [...driver.command, ...selectors, ...exactPathFlags(driver)];
    const [{ stderr: report }, assembler] = await Promise.all([
      ask(command, ["-E", "-v", "-x", language === "c++" ? "c++" : "c", "/dev/null"], cwd),
      family === "gcc" ? ask(command, ["-print-prog-name=as"], cwd) : undefined,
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

export function linkerFacts(driver: Driver, flags: readonly string[], { lookups }: PlanContext): Promise<LinkerFacts> {
  const { cwd, family } = driver;
  const selectors = toolchainSelectors(flags);
  const chosen = flags.findLast((word) => /^(-fuse-ld|--ld-path)=/.test(word));
  return lookups.get(["linker", driver, selectors, chosen], async (own) => {
    const environment = environmentContext(LINK_VARIABLES, own);
    const listed = own.env("LIBRARY_PATH")?.split(":") ?? [];
    if (family === "other") {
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

/** gcc would otherwise report a system header by its real path, and a repointed link would go unnoticed. */
export function exactPathFlags({ family }: Driver): string[] {
  return family === "gcc" ? ["-fno-canonical-system-headers"] : [];
}

function ask(command: readonly string[], question: readonly string[], cwd: string): ReturnType<typeof capture> {
  return capture([...command, ...question], cwd, { LC_ALL: "C" });
}
