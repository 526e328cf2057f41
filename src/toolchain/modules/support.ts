// What a compiler can do with C++ modules.

import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { ask } from "../../process/capture.ts";
import { identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import { toolchainSelectors } from "../flags/route.ts";
import { probeCompiler } from "../probe/compiler.ts";
import { watchSearchDirs } from "../probe/search-dirs.ts";

export interface ModuleSupport {
  readonly isGcc: boolean;
  /** Why it cannot build modules at all. */
  readonly problem?: string;
  readonly scanner?: string;
  readonly identity: string;
}

/** A module of the standard library, such as std. */
export interface StandardModule {
  readonly source: string;
  readonly folders: readonly string[];
}

const OLDEST = { clang: 17, gcc: 11 };

export async function moduleSupport(driver: Driver, flags: readonly string[], outer: World): Promise<ModuleSupport> {
  const { command, cwd, family } = driver;
  const isGcc = family === "gcc";
  const version = (await probeCompiler(driver, "c++", flags, outer)).target?.version ?? 0;
  const problem = `${command.join(" ")}${version ? `, which is version ${version},` : ""} is too old for modules`;
  if (version < OLDEST[isGcc ? "gcc" : "clang"]) return { isGcc, identity: "", problem };
  if (family !== "clang") return { isGcc, identity: "" };
  return outer.remember(["scanner", driver], async (world) => {
    await watchSearchDirs(driver, [], world);
    // Only the one that is installed with this very compiler knows its headers. It cannot look into a wrapper.
    const path = (await ask([...command, "-print-prog-name=clang-scan-deps"], cwd)).stdout.trim();
    const compiler = world.which(command[0] ?? "", cwd);
    const isPlain = command.length === 1 && compiler && path[0] === "/";
    const isOwn = isPlain && dirname(realpathSync(compiler)) === dirname(realpathSync(path));
    return { isGcc, ...(isOwn && { scanner: path }), identity: isOwn ? identityOf([path], cwd, world) : "" };
  });
}

/** By name. Empty if the library that these flags choose has none. */
export function standardModules(
  driver: Driver,
  flags: readonly string[],
  outer: World,
): Promise<Record<string, StandardModule>> {
  const selectors = toolchainSelectors(flags);
  return outer.remember(["standard modules", driver, selectors], async (world) => {
    const { includeFolders } = await probeCompiler(driver, "c++", selectors, world);
    const isLibcxx = includeFolders.some((folder) => folder.endsWith("/c++/v1") && world.kind(folder) === "folder");
    const question = `-print-file-name=${isLibcxx ? "libc++" : "libstdc++"}.modules.json`;
    const manifest = (await ask([...driver.command, ...selectors, question], driver.cwd)).stdout.trim();
    if (manifest[0] !== "/" || world.kind(manifest) !== "file") return {};
    type Entry = {
      "logical-name": string;
      "source-path": string;
      "local-arguments"?: { "system-include-directories"?: string[] };
    };
    const { modules = [] } = attempt(() => JSON.parse(world.text(manifest)) as { modules?: Entry[] }) ?? {};
    // Debian has moved the manifest away from what it describes. Its paths then start beside the headers.
    const besideHeaders = includeFolders.flatMap((folder) =>
      folder.endsWith("/c++/v1") ? `${attempt(() => realpathSync(folder))}/../../../lib` : [],
    );
    return Object.fromEntries(
      modules.flatMap((entry) => {
        const start = [...besideHeaders, dirname(realpathSync(manifest))].find(
          (folder) => world.kind(resolve(folder, entry["source-path"])) === "file",
        );
        const folders = (entry["local-arguments"]?.["system-include-directories"] ?? []).map((folder) =>
          resolve(start ?? "", folder),
        );
        return start === undefined
          ? []
          : [[entry["logical-name"], { source: resolve(start, entry["source-path"]), folders }]];
      }),
    );
  });
}

/** The project's flags name compiled modules that it makes in some way of its own. */
export function managesOwnModules(flags: readonly string[]): boolean {
  return flags.some((word) => /^-f(module-(file|mapper)|prebuilt-module-path)=/.test(word));
}
