// Asks a driver which linker it runs, with which words, and where that looks for libraries.

import { basename } from "node:path";
import { NoVerdict } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import { fromRoot, isSystemPath } from "../../base/paths.ts";
import { ask } from "../../process/capture.ts";
import { COULD_NOT_START } from "../../process/verdict.ts";
import { environmentContext, identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import { forDriver, toolchainSelectors } from "../flags/route.ts";
import { unusualFlags } from "../flags/safe.ts";
import { valuesOf } from "../flags/syntax.ts";
import { searchFoldersIn } from "../link/inputs.ts";
import { existingFiles, expand } from "./expand.ts";
import { DRIVER_VARIABLES, watchSearchDirs } from "./search-dirs.ts";

export interface LinkerReport {
  readonly context: Readonly<Record<string, string>>;
  /** What the driver gives the linker of its own accord. */
  readonly words: readonly string[];
  /** The specs, config files and plugins that a link reads, and the other files that those words name. */
  readonly reads: readonly string[];
  /** Searched after those that the flags name. */
  readonly libraryFolders: readonly string[];
  readonly writesDepfile: boolean;
  readonly isGnuLd: boolean;
  /** It is known to take nothing but the interface from a shared library. mold also takes the size of each function. */
  readonly takesOnlyInterfaces?: boolean;
}

const VARIABLES = ["LIBRARY_PATH", "LD_RUN_PATH", "LDEMULATION", "GNUTARGET", "NIX_LDFLAGS"];

/** `flags` have their response files opened. */
export function probeLinker(driver: Driver, flags: readonly string[], world: World): Promise<LinkerReport> {
  const { cwd, family } = driver;
  const unusual = unusualFlags(forDriver(flags));
  return world.remember(["linker", driver, unusual], async (own) => {
    const environment = environmentContext([...DRIVER_VARIABLES, ...VARIABLES], own);
    const listed = (own.env("LIBRARY_PATH")?.split(":") ?? []).map((folder) => fromRoot(cwd, folder));
    if (!FAMILIES[family].isKnown) {
      const context = { "the linker": driver.identity, ...environment };
      return { context, words: [], reads: [], libraryFolders: listed, writesDepfile: false, isGnuLd: false };
    }
    const selectors = toolchainSelectors(flags);
    const choosing = /^(-fuse-ld|--ld-path)=/;
    const command = [...driver.command, ...selectors, ...flags.filter((word) => choosing.test(word))];
    const [expansion, help, driverFolders] = await Promise.all([
      expand(driver, [...unusual, "-lsmake-probe", "-osmake-probe"], own),
      askLinker([...command, "-Wl,--help"], cwd, own),
      watchSearchDirs(driver, selectors, own),
    ]);
    const [first = "", ...words] = expansion.commands.at(-1) ?? [];
    // gcc runs collect2, which looks for the linker in its turn.
    const name = `ld${words.findLast((word) => choosing.test(word))?.replace(choosing, ".") ?? ""}`;
    const linker =
      basename(first) === "collect2" ? (await ask([...command, `-print-prog-name=${name}`], cwd)).stdout.trim() : first;
    const isGnuLd = help.includes("emulation specific options");
    // A driver that rejects the flags names no linker. The link itself will say why.
    const script = isGnuLd && linker !== "" ? await askLinker([linker, "--verbose"], cwd, own) : "";
    const [sysroot = ""] = valuesOf(words, "--sysroot=");
    const folders = [...valuesOf(words, "-L"), ...searchFoldersIn(script), "/usr/local/lib"].map((folder) =>
      fromRoot(cwd, folder.replace(/^(=|\$SYSROOT)/, sysroot)),
    );
    // clang finds start-up files in folders that it does not hand to the linker.
    const searched = [...folders, ...driverFolders].filter(
      (folder) => own.kind(folder) === "folder" || !isSystemPath(folder),
    );
    const programs = identityOf([first, linker, basename(linker)], cwd, own);
    return {
      context: { "the linker": digestOf(JSON.stringify([driver.identity, programs, words])), ...environment },
      words,
      reads: [...expansion.settings, ...existingFiles(words, cwd, own)],
      libraryFolders: [...new Set([...listed, ...searched])],
      writesDepfile: help.includes("--dependency-file"),
      isGnuLd,
      takesOnlyInterfaces: isGnuLd || /lld[\w.-]*: supported targets/.test(help),
    };
  });
}

/** A project can be compiled and exported without its linker, so one that cannot start is left for the link to report. */
async function askLinker(argv: readonly string[], cwd: string, world: World): Promise<string> {
  try {
    return (await ask(argv, cwd)).stdout;
  } catch (error) {
    if (!(error instanceof NoVerdict && error.problem.endsWith(COULD_NOT_START))) throw error;
    world.distrust();
    return "";
  }
}
