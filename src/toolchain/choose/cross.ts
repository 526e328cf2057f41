// Keeps the host's headers and packages out of a build for another platform.
import { wordsOf } from "../../base/shell.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import type { Platform } from "../platform.ts";

const SEARCH_VARIABLES = "CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH OBJC_INCLUDE_PATH LIBRARY_PATH LD_RUN_PATH".split(
  " ",
);

/** The driver with the variables emptied through which the host's own folders would be searched. */
export function withoutHostFolders(driver: Driver, world: World): Driver {
  const set = SEARCH_VARIABLES.filter((name) => world.env(name));
  return set.length === 0
    ? driver
    : { ...driver, command: ["env", ...set.map((name) => `${name}=`), ...driver.command] };
}

/**
 * Debian's cross compilers search /usr/include last, for the sake of packages of other architectures. Unless such
 * packages are installed, all that is there is the host's.
 */
export function flagsAgainstHostHeaders(
  { triple }: Platform,
  includeFolders: readonly string[],
  world: World,
): string[] {
  const name = multiarchName(triple);
  const leaks = includeFolders.includes("/usr/include") && world.kind(`/usr/include/${name}`) !== "folder";
  return leaks && world.kind(`/usr/${name}/include`) === "folder" ? ["-isysroot", `/usr/${name}`] : [];
}

function multiarchName(triple: string): string {
  return triple.replace(/-(unknown|pc)-/, "-");
}

/**
 * The command that knows this platform's packages and no others. `isChosen` says that a toolchain was named, in which
 * case the variables are taken to be the host's. With a cross compiler in CC they are taken to go with it.
 */
export function crossPkgConfig(
  { triple }: Platform,
  sysroot: string | undefined,
  isChosen: boolean,
  world: World,
): string[] {
  const name = multiarchName(triple);
  if (!isChosen && (world.env("PKG_CONFIG") || world.env("PKG_CONFIG_LIBDIR"))) return hostPkgConfig(world);
  const cleared = isChosen ? ["-u", "PKG_CONFIG_LIBDIR", "PKG_CONFIG_PATH="] : [];
  if (sysroot === undefined && world.which(`${name}-pkg-config`)) return ["env", ...cleared, `${name}-pkg-config`];
  const folders =
    sysroot === undefined
      ? [`/usr/lib/${name}`, `/usr/${name}/lib`, `/usr/${name}/share`]
      : [`usr/lib/${name}`, "usr/lib", "usr/share", "usr/local/lib", "lib", "share"].map(
          (folder) => `${sysroot}/${folder}`,
        );
  const variables = [
    `PKG_CONFIG_LIBDIR=${folders.map((folder) => `${folder}/pkgconfig`).join(":")}`,
    ...(sysroot ? [`PKG_CONFIG_SYSROOT_DIR=${sysroot}`] : []),
  ];
  return ["env", ...cleared.slice(2), ...variables, "pkg-config"];
}

export function hostPkgConfig(world: World): string[] {
  return wordsOf(world.env("PKG_CONFIG") || "pkg-config");
}
