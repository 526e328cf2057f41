// What differs between the systems that a program can be built for.

export interface Platform {
  readonly sharedSuffix: string;
  /** Stands for the program's own folder in an rpath. */
  readonly origin: string;
  /** The linker's words that give a shared library the name by which it is loaded. */
  readonly soname: (name: string) => string[];
  /** The linker's words that put the rpath before the folders that the loader's variables name. */
  readonly rpathFirst: readonly string[];
  /** The linker's words around static libraries that need each other. */
  readonly group: readonly string[];
  readonly cxxLibrary: string;
  readonly archiverReadsResponseFiles: boolean;
  readonly hasGlibc: boolean;
  /** The names that GNU make goes by, the best first. */
  readonly makes: readonly string[];
}

const LINUX: Platform = {
  sharedSuffix: ".so",
  origin: "$ORIGIN",
  soname: (name) => ["-soname", name],
  rpathFirst: ["--disable-new-dtags"],
  group: ["--start-group", "--end-group"],
  cxxLibrary: "-lstdc++",
  archiverReadsResponseFiles: true,
  hasGlibc: true,
  makes: ["make", "gmake"],
};

const BSD: Platform = { ...LINUX, hasGlibc: false, makes: ["gmake", "make"] };

const MACOS: Platform = {
  ...BSD,
  sharedSuffix: ".dylib",
  origin: "@loader_path",
  soname: (name) => ["-install_name", `@rpath/${name}`],
  rpathFirst: [],
  group: [],
  cxxLibrary: "-lc++",
  archiverReadsResponseFiles: false,
};

/** The system that smake runs on. */
export const HOST: Platform = process.platform === "linux" ? LINUX : process.platform === "darwin" ? MACOS : BSD;

export function libraryName(name: string, type: "static" | "shared", { sharedSuffix }: Platform): string {
  if (/\.(a|so|dylib)$/.test(name)) return name;
  return `${name.startsWith("lib") ? "" : "lib"}${name}${type === "static" ? ".a" : sharedSuffix}`;
}
