// A toolchain in the terms that other build tools take.

import { resolve } from "node:path";
import { diagnosticsOf } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { implied } from "../base/item.ts";
import { quote, quoteCommand, withoutEnv } from "../base/shell.ts";
import type { WorldContext } from "../world/words.ts";
import { siblingOf } from "./choose/spec.ts";
import { findDriver } from "./driver.ts";
import { movedFlags } from "./flags/named.ts";
import type { Platform } from "./platform.ts";
import { probeCompiler } from "./probe/compiler.ts";
import { LIBCXX, type Toolchain } from "./toolchain.ts";
import { UserFlags } from "./user-flags.ts";

export interface ToolchainDescription {
  /** A compiler that is not installed is left out. */
  readonly cc?: readonly string[];
  readonly cxx?: readonly string[];
  readonly ar: readonly string[];
  readonly windres?: readonly string[];
  readonly pkgConfig: readonly string[];
  readonly cflags: readonly string[];
  readonly cxxflags: readonly string[];
  readonly ldflags: readonly string[];
  /** What the tools need in their environment. */
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly target: Pick<Platform, "system" | "cpu" | "triple" | "cxxLibrary"> & {
    readonly isForeign: boolean;
    readonly sysroot?: string;
  };
  /** It changes when the compilers do. */
  readonly identity: string;
}

/** All paths in it are absolute. */
export async function describeToolchain(
  toolchain: Toolchain,
  cwd: string,
  context: WorldContext,
): Promise<ToolchainDescription> {
  const { world } = context;
  const { platform, isForeign, sysroot } = toolchain;
  const absolute = ([program = "", ...rest]: readonly string[]): string[] => [
    program.includes("/") ? resolve(cwd, program) : program,
    ...rest,
  ];
  const moved = (flags: readonly string[]): string[] => movedFlags(flags, cwd, (path) => resolve(path), true);
  const user = new UserFlags("", cwd, { ...context, purpose: "build" }, toolchain.flagSuffix);
  const flagsFor = async (own: readonly string[], ...names: string[]): Promise<string[]> =>
    moved([...own, ...(await user.words(user.among(names)))]);
  const [env, identities]: [Record<string, string | undefined>, unknown[]] = [{}, []];

  const compiler = async (forCxx: boolean): Promise<string[] | undefined> => {
    const found = await toolchain.driver(forCxx).catch((error) => void diagnosticsOf(error));
    // One `compiler` serves both languages in smake, and in no other tool.
    const named = found && found.isCxx !== forCxx ? siblingOf(implied(quoteCommand(found.command)), forCxx) : undefined;
    const driver = named
      ? await findDriver(named, forCxx, cwd, context).catch((error) => void diagnosticsOf(error))
      : found;
    if (driver === undefined) return undefined;
    identities.push((await probeCompiler(driver, forCxx ? "c++" : "c", toolchain.flags, world)).context);
    Object.assign(env, withoutEnv(driver.command).env);
    return absolute(withoutEnv(driver.command).command);
  };
  const [cc, cxx] = [await compiler(false), await compiler(true)];
  if (!cc && !cxx) await toolchain.driver(false);
  const pkgConfig = withoutEnv(await toolchain.pkgConfig());
  const { system, cpu, triple, cxxLibrary } = platform;
  const library = context.cxxLibrary?.isLibcxx && toolchain.family === "clang" ? [LIBCXX] : [];
  return {
    cc,
    cxx,
    ar: absolute(await toolchain.tool("ar", !cc)),
    windres: system === "windows" ? absolute(await toolchain.tool("windres", !cc)) : undefined,
    pkgConfig: absolute(pkgConfig.command),
    cflags: await flagsFor(toolchain.flags, "CPPFLAGS", "CFLAGS"),
    cxxflags: await flagsFor([...toolchain.flags, ...library], "CPPFLAGS", "CXXFLAGS"),
    ldflags: await flagsFor(toolchain.linkageFlags, "LDFLAGS"),
    env: { ...env, ...pkgConfig.env },
    target: { system, cpu, triple, cxxLibrary, isForeign, sysroot },
    identity: digestOf(JSON.stringify(identities)),
  };
}

/** The conventional variables. Those that would tell a tool otherwise are taken away. */
export function toolchainEnvironment(tools: ToolchainDescription): NodeJS.ProcessEnv {
  const text = (words: readonly string[] | undefined): string | undefined => words && quoteCommand(words);
  // A first word with "=" needs quotes only in a command, and a configure script would not take them away.
  const flags = (words: readonly string[]): string => words.map(quote).join(" ");
  const hostOnly = tools.target.isForeign ? ["CMAKE_PREFIX_PATH", "CMAKE_INCLUDE_PATH", "CMAKE_LIBRARY_PATH"] : [];
  const forCmake = ["CMAKE_BUILD_PARALLEL_LEVEL", "CMAKE_BUILD_TYPE", "CMAKE_GENERATOR", "CMAKE_INSTALL_MODE"];
  // An outer make's MAKEFLAGS hold its variables, which would override the library's own.
  const unwanted = ["CPPFLAGS", "LDLIBS", "DESTDIR", "PREFIX", "MAKEFLAGS", ...forCmake, ...hostOnly];
  return {
    ...Object.fromEntries(unwanted.map((name) => [name, undefined])),
    ...tools.env,
    CC: text(tools.cc),
    CXX: text(tools.cxx),
    AR: text(tools.ar),
    RANLIB: tools.target.isForeign ? text([...tools.ar, "s"]) : undefined,
    RC: text(tools.windres),
    PKG_CONFIG: text(tools.pkgConfig),
    CFLAGS: flags(tools.cflags),
    CXXFLAGS: flags(tools.cxxflags),
    LDFLAGS: flags(tools.ldflags),
  };
}

/** What a link by the C compiler needs for C++ code. A program that uses libc++ gets that from its own flags. */
export function cxxRuntimeOf({ cxxflags, target }: ToolchainDescription): string[] {
  return cxxflags.includes(LIBCXX) ? [] : [target.cxxLibrary, "-lm"];
}
