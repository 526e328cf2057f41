// The command that has CMake configure a project with one of our toolchains.

import { resolve } from "node:path";
import { readText } from "../../base/read.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import type { World } from "../../world/world.ts";

const SYSTEM_NAMES: Readonly<Record<string, string>> = {
  linux: "Linux",
  windows: "Windows",
  macos: "Darwin",
  bsd: "FreeBSD",
};

/** `prefixes` hold further packages. The compilers and flags go through `toolchainEnvironment`. */
export function cmakeCommand(
  tools: ToolchainDescription,
  source: string,
  build: string,
  prefixes: readonly string[],
  world: World,
): string[] {
  const { system, cpu, triple, isForeign, sysroot } = tools.target;
  const isEmscripten = triple.includes("emscripten");
  // Debian's packages for other architectures lie among the host's, and CMake then tells them apart by itself.
  const isConfined = sysroot !== undefined || (isForeign && world.kind(`/usr/include/${triple}`) !== "folder");
  const variables = {
    CMAKE_PREFIX_PATH: prefixes.join(";"),
    CMAKE_FIND_USE_PACKAGE_REGISTRY: "OFF",
    CMAKE_EXPORT_NO_PACKAGE_REGISTRY: "ON",
    // CMake 4 refuses older projects without this.
    CMAKE_POLICY_VERSION_MINIMUM: "3.5",
    ...(isForeign &&
      !isEmscripten && { CMAKE_SYSTEM_NAME: SYSTEM_NAMES[system] ?? "Generic", CMAKE_SYSTEM_PROCESSOR: cpu }),
    ...(isForeign && tools.ar.length === 1 && { CMAKE_AR: resolve(world.which(tools.ar[0] as string) ?? "ar") }),
    ...(system === "bare" && { CMAKE_TRY_COMPILE_TARGET_TYPE: "STATIC_LIBRARY" }),
    ...(isConfined && {
      CMAKE_FIND_ROOT_PATH: [...prefixes, sysroot ?? `/usr/${triple}`].join(";"),
      CMAKE_FIND_ROOT_PATH_MODE_PROGRAM: "NEVER",
      ...Object.fromEntries(
        ["LIBRARY", "INCLUDE", "PACKAGE"].map((kind) => [`CMAKE_FIND_ROOT_PATH_MODE_${kind}`, "ONLY"]),
      ),
    }),
  };
  return [
    ...(isEmscripten ? ["emcmake"] : []),
    ...["cmake", "-S", source, "-B", build, "-G", world.which("ninja") ? "Ninja" : "Unix Makefiles", "-Wno-dev"],
    ...Object.entries(variables).map(([name, value]) => `-D${name}=${value}`),
  ];
}

/** As an argument in a CMake file, whatever it holds. */
export function cmakeText(text: string): string {
  return `"${text.replace(/["\\$]/g, "\\$&")}"`;
}

/** The part of CMake's output that says what went wrong. */
export function cmakeComplaint(stderr: string): string {
  return (/CMake Error[\s\S]*?(?=\nCMake Error|\n-- |$)/.exec(stderr)?.[0] ?? stderr)
    .replace(/\n\s*\n/g, "\n")
    .trim()
    .split("\n")
    .slice(0, 12)
    .join("\n  ");
}

/** What the compiler has said to the tests that CMake made while it configured. The file's name depends on the version. */
export function cmakeLogs(build: string): string {
  return ["CMakeError.log", "CMakeConfigureLog.yaml"].map((name) => readText(`${build}/CMakeFiles/${name}`)).join("\n");
}

/** A standard's year as CMake spells it. It knows C89 as 90, C18 as 17 and C++03 as 98. */
export function featureYear(year: number): string {
  return `${{ 1989: 1990, 2003: 1998, 2018: 2017 }[year] ?? year}`.slice(2);
}

/** CMake's name for the configuration that goes with a built-in mode. The default mode has none. */
export function buildTypeOf(variant: string): string | undefined {
  return variant === "" ? undefined : variant === "release" ? "Release" : "Debug";
}

/** The package that `find_package` would take from this file. Undefined for a file that has no such name. */
export function packageOfFile(path: string): string | undefined {
  return /([^/]+?)(Config|-config)\.cmake$/.exec(path)?.[1];
}
