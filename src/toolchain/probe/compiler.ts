// Asks a driver which compiler it runs, and where that looks for headers.

import { digestOf } from "../../base/digest.ts";
import { fromRoot } from "../../base/paths.ts";
import { wordsOf } from "../../base/shell.ts";
import { ask } from "../../process/capture.ts";
import { environmentContext, identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import { toolchainSelectors } from "../flags/route.ts";
import { isPlatformMacro } from "../platform.ts";
import { DRIVER_VARIABLES, watchSearchDirs } from "./search-dirs.ts";

export interface CompilerReport {
  readonly context: Readonly<Record<string, string>>;
  readonly includeFolders: readonly string[];
  /** A wrapper adds -g of its own accord. */
  readonly addsDebugInfo: boolean;
  /** What it builds for, if it says. */
  readonly target?: { readonly triple: string; readonly macros: readonly string[]; readonly version: number };
}

const VARIABLES =
  "CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH OBJC_INCLUDE_PATH OBJCPLUS_INCLUDE_PATH NIX_CFLAGS_COMPILE".split(" ");

export function probeCompiler(
  driver: Driver,
  language: "c" | "c++",
  flags: readonly string[],
  world: World,
): Promise<CompilerReport> {
  const { cwd } = driver;
  const { isKnown, exactPaths, runsAssembler } = FAMILIES[driver.family];
  const selectors = toolchainSelectors(flags);
  return world.remember(["compiler", driver, language, selectors], async (own) => {
    const environment = environmentContext([...DRIVER_VARIABLES, ...VARIABLES], own);
    if (!isKnown) {
      return { context: { "the compiler": driver.identity, ...environment }, includeFolders: [], addsDebugInfo: false };
    }
    const command = [...driver.command, ...selectors, ...exactPaths];
    const [{ stderr: report, stdout: defined, status }, assembler] = await Promise.all([
      ask([...command, "-E", "-v", "-dM", "-x", language, "/dev/null"], cwd),
      runsAssembler ? ask([...command, "-print-prog-name=as"], cwd) : undefined,
      watchSearchDirs(driver, selectors, own),
    ]);
    const proper = wordsOf(/^ .*(?:cc1\w* |-cc1 ).*/m.exec(report)?.[0] ?? "");
    const programs = [proper[0], /^COLLECT_GCC=(.*)/m.exec(report)?.[1], assembler?.stdout.trim()].flatMap(
      (name) => name || [],
    );
    // A folder that is missing today has no place in the order, so it is taken to come first.
    const missing = [...report.matchAll(/^ignoring nonexistent directory "(.*)"$/gm)].map((match) => match[1] ?? "");
    const listed =
      /^#include <\.\.\.> search starts here:\n([\s\S]*?)^End of search list/m.exec(report)?.[1]?.split("\n") ?? [];
    const options = proper.filter((word) => !/compilation-dir=|^-fmessage-length|^-dM$/.test(word));
    const macros = [...defined.matchAll(/^#define (\w+)/gm)].map((match) => match[1] ?? "");
    const version = Number(
      (/^#define __clang_major__ (\d+)/m.exec(defined) ?? /^#define __GNUC__ (\d+)/m.exec(defined))?.[1] ?? 0,
    );
    const triple = /^Target: (.*)/m.exec(report)?.[1] ?? "";
    return {
      ...(status === 0 && macros.length > 0 && { target: { triple, macros: macros.filter(isPlatformMacro), version } }),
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
