// A driver finds its programs, specs, config files and libraries by looking around. The folders that it looks in
// become premises, so that it is asked again when anything comes or goes there.

import { folderOf, fromRoot } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { ask } from "../../process/capture.ts";
import { environmentContext, identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import { namesIn } from "../flags/named.ts";
import { valuesOf } from "../flags/syntax.ts";

const names = (text: string): string[] => text.split(/\s+/);
export const DRIVER_VARIABLES: readonly string[] =
  names(`GCC_EXEC_PREFIX COMPILER_PATH CCC_OVERRIDE_OPTIONS SDKROOT DEVELOPER_DIR
  MACOSX_DEPLOYMENT_TARGET SOURCE_DATE_EPOCH NVCC_PREPEND_FLAGS NVCC_APPEND_FLAGS CLANG_NO_DEFAULT_CONFIG`);

/** Resolves to the folders where it looks for libraries. */
export function watchSearchDirs(
  { command, cwd }: Driver,
  selectors: readonly string[],
  outer: World,
): Promise<string[]> {
  return outer.remember(["search dirs", command, cwd, selectors], async (world) => {
    environmentContext([...DRIVER_VARIABLES, "LIBRARY_PATH"], world);
    identityOf(command, cwd, world);
    const [{ stdout }, { stderr }] = await Promise.all([
      ask([...command, ...selectors, "-print-search-dirs"], cwd),
      ask([...command, ...selectors, "-v"], cwd),
    ]);
    const listed = (name: string): string[] => new RegExp(`^${name}: =?(.+)`, "m").exec(stdout)?.[1]?.split(":") ?? [];
    const said = (pattern: RegExp): string[] => [...stderr.matchAll(pattern)].map((match) => match[1] ?? "");
    const installed = said(/^InstalledDir: (.+)/gm);
    const folders = [
      ...[...listed("programs"), ...listed("libraries")],
      // A prefix need not be a whole folder, as in -Btools/arm-.
      ...valuesOf(selectors, "-B").map(folderOf),
      ...said(/configuration file directory: (.+)/gm),
      ...installed,
      ...(installed.length > 0
        ? gccInstallations(installed, said(/GCC installation: (.+)/g), selectors, cwd, world)
        : []),
    ];
    for (const folder of folders) world.touch(fromRoot(cwd, folder));
    // What the driver read to get here, and would not read if it were gone.
    for (const path of said(/^(?:Reading specs from|Configuration file:) (.+)/gm)) world.digest(fromRoot(cwd, path));
    for (const name of namesIn(selectors, () => undefined)) world.touch(fromRoot(cwd, name));
    return listed("libraries").map((folder) => fromRoot(cwd, folder));
  });
}

/** clang takes its C++ library and start-up files from the newest gcc that it finds at PREFIX/LIB/gcc/TRIPLE/VERSION. */
function gccInstallations(
  installed: readonly string[],
  found: readonly string[],
  selectors: readonly string[],
  cwd: string,
  world: World,
): string[] {
  const [sysroot = ""] = valuesOf(selectors, "--sysroot=").slice(-1);
  const prefixes = [
    ...valuesOf(selectors, "--gcc-toolchain="),
    ...installed.map((folder) => `${folder}/..`),
    ...found.map((folder) => `${folder}/../../../..`),
    ...(sysroot === "" ? [] : [sysroot]),
    `${sysroot}/usr`,
  ];
  const tops = prefixes.flatMap((prefix) =>
    ["lib", "lib64", "lib32"].flatMap((lib) => [`${prefix}/${lib}/gcc`, `${prefix}/${lib}/gcc-cross`]),
  );
  const inside = (folder: string): string[] => listFolder(fromRoot(cwd, folder)).map((name) => `${folder}/${name}`);
  const triples = tops.filter((top) => world.kind(fromRoot(cwd, top)) === "folder").flatMap(inside);
  return [
    ...prefixes.flatMap((prefix) => [prefix, `${prefix}/include/c++`]),
    ...[`${sysroot}/opt`, `${sysroot}/opt/rh`],
    ...tops,
    ...triples,
    ...triples.flatMap(inside),
  ];
}
