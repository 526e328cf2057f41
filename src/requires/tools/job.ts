// What the modules for CMake, Meson and the other ways to build are given, and what they have in common.

import { existsSync } from "node:fs";
import { JobFailure } from "../../action/events.ts";
import type { Compiled } from "../../bare/library.ts";
import type { Choice } from "../../bare/members.ts";
import { absoluteFolders } from "../../base/paths.ts";
import type { ToolOptions } from "../../process/tool.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import type { Language } from "../../source/languages.ts";
import { languageOfStandard } from "../../toolchain/compile/standards.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import { HOST } from "../../toolchain/platform.ts";
import type { RequiresContext } from "../context.ts";
import type { Lookups } from "../record/names.ts";
import type { ToolCommands } from "./commands.ts";
import type { Switches } from "./switches.ts";

/** How a program wants its libraries built. */
export interface Manner {
  readonly tools: ToolchainDescription;
  readonly variant: string;
  /** At most one for each language, such as c++20. */
  readonly standards: readonly string[];
}

/** All that decides how a library is built. */
export interface Recipe extends Manner {
  readonly library: ForeignLibrary;
  /** Those of the required libraries that it needs, directly or not, each before those that it needs itself. */
  readonly prefixes: readonly string[];
  /** The same for those that have no prefix, since no tool of their own builds them. */
  readonly includeFolders: readonly string[];
  /** The names of those among the latter that have more than headers. */
  readonly onlyHeaders: readonly string[];
  /** The machine's copies of required libraries, which its tool must not see. */
  readonly hidden: readonly string[];
  /** The required libraries that it would fetch by itself, by the names under which it would. */
  readonly fetched: ReadonlyMap<string, ForeignLibrary>;
  /** Is told what its tool has looked for so far. Resolves to whether that calls for another recipe. */
  readonly learn: (lookups: Lookups, hasFailed: boolean) => Promise<boolean>;
  readonly context: RequiresContext;
}

export interface ToolJob extends Recipe {
  /** A copy of its source, which the tool may write into. With `subdir`, that folder. */
  readonly source: string;
  readonly build: string;
  readonly prefix: string;
  /** Someone has run a build in the source itself, and the copy has what that has left. */
  readonly isUsed: boolean;
  /** The entries under `with`, less those that hold flags, which are among those of `tools` by now. */
  readonly settings: ReadonlyMap<string, string>;

  readonly commands: ToolCommands;
  readonly report: ToolReport;
  /** To be called before anything is compiled. It throws if the library has to be configured anew, with other libraries. */
  readonly onConfigured: () => Promise<void>;
  /** Runs the command that installs it, so that all ends up in `prefix` or nowhere. */
  readonly install: (argv: readonly string[], options?: Partial<ToolOptions>) => Promise<void>;
}

/** What the module of a tool adds to what the recorder sees. It fills this in as it goes, since a failed build tells much too. */
export interface ToolReport {
  /** Names as names.ts has them, and "fetched:NAME" for a library that the tool would download. */
  readonly sought: string[];
  /** The packages that it has looked for by listing folders, and the patterns by which it has listed others. */
  readonly packages: string[];
  readonly globs: string[];
  switches?: Switches;
  /** It would have downloaded something if it had been allowed to. */
  mayDownload?: boolean;
}

export interface ToolResult {
  /** The names under `with` that the tool had no use for. */
  readonly unused: readonly string[];
  /** For a project that installs nothing: a CMake file that describes its targets where they were built. */
  readonly exported?: string;
  readonly switches?: Switches;
  /** The words by which its own links name libraries. Its archives may need them, and have no package to say so. */
  readonly linked?: readonly string[];
  /** If smake has chosen among its sources. */
  readonly choice?: SourceChoice;
  /** It could not be built with the program's standard. */
  readonly hasOwnStandard?: boolean;
}

export interface SourceChoice extends Omit<Compiled, "parts">, Omit<Choice, "members"> {
  /** Those that could not be compiled, though nothing says that they are for another system or part of another source. */
  readonly broken: readonly string[];
  /** Another toolchain would choose the same. */
  readonly isPortable: boolean;
}

/** Runs `second` if the tool fails in `first`. If that fails too, the first failure is the one to show. */
export function orElse<T>(first: () => Promise<T>, second: () => Promise<T>): Promise<T> {
  return first().catch((error) => {
    if (!(error instanceof JobFailure)) throw error;
    return second().catch((other) => Promise.reject(other instanceof JobFailure ? error : other));
  });
}

/** The value of PKG_CONFIG_PATH under which the libraries in `prefixes` are found first. */
export function packagePath(tools: ToolchainDescription, prefixes: readonly string[]): string {
  const own = prefixes.flatMap((prefix) => [`${prefix}/lib/pkgconfig`, `${prefix}/share/pkgconfig`]).filter(existsSync);
  return [...own, ...absoluteFolders(tools.env.PKG_CONFIG_PATH ?? process.env.PKG_CONFIG_PATH)].join(":");
}

/** The tools with a flag for each standard. It has GNU's extensions, without which a library that names none would lack POSIX. */
export function withStandards(tools: ToolchainDescription, standards: readonly string[]): ToolchainDescription {
  const flagsFor = (language: Language): string[] =>
    standards.flatMap((name) => (languageOfStandard(name) === language ? `-std=${name.replace(/^c/, "gnu")}` : []));
  return { ...tools, cflags: [...flagsFor("c"), ...tools.cflags], cxxflags: [...flagsFor("c++"), ...tools.cxxflags] };
}

export function makeOf({ context }: ToolJob): string {
  return HOST.makes.find((name) => context.world.which(name)) ?? "make";
}

/** The words such as -lz in a Makefile, or in what make has printed. */
export function librariesNamedIn(text: string): string[] {
  return [...new Set(text.match(/(?<=[\s=])-l[a-zA-Z][\w.+-]*/g))];
}
