// What differs between the systems that a program can be built for.

export interface Platform {
  /** As conditions spell them. */
  readonly system: string;
  readonly cpu: string;
  readonly sharedSuffix: string;
  /** Stands for the program's own folder in an rpath. */
  readonly origin: string;
  /** A shared library's name with a version in it. */
  readonly versioned: (name: string, version: string) => string;
  /** The linker's words that give a shared library the name by which it is loaded. */
  readonly soname: (name: string) => string[];
  /** The linker's words before and after an archive of which every member is linked. */
  readonly whole: readonly [before: string, after?: string];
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
  system: "linux",
  cpu: { x64: "x86_64", arm64: "aarch64", ia32: "x86" }[process.arch as string] ?? process.arch,
  sharedSuffix: ".so",
  origin: "$ORIGIN",
  versioned: (name, version) => `${name}.${version}`,
  soname: (name) => ["-soname", name],
  whole: ["--whole-archive", "--no-whole-archive"],
  rpathFirst: ["--disable-new-dtags"],
  group: ["--start-group", "--end-group"],
  cxxLibrary: "-lstdc++",
  archiverReadsResponseFiles: true,
  hasGlibc: true,
  makes: ["make", "gmake"],
};

const BSD: Platform = { ...LINUX, system: "bsd", hasGlibc: false, makes: ["gmake", "make"] };

const MACOS: Platform = {
  ...BSD,
  system: "macos",
  sharedSuffix: ".dylib",
  versioned: (name, version) => name.replace(/(?=\.dylib$)|$/, `.${version}`),
  whole: ["-force_load"],
  origin: "@loader_path",
  soname: (name) => ["-install_name", `@rpath/${name}`],
  rpathFirst: [],
  group: [],
  cxxLibrary: "-lc++",
  archiverReadsResponseFiles: false,
};

/** The system that smake runs on. */
export const HOST: Platform = process.platform === "linux" ? LINUX : process.platform === "darwin" ? MACOS : BSD;

/** The macros by which a compiler says what it builds for. The first that it defines counts. */
const SYSTEMS: readonly (readonly [RegExp, Platform])[] = [
  [/^__APPLE__$/, MACOS],
  [/^__linux__$/, LINUX],
  [/^__(FreeBSD|NetBSD|OpenBSD|DragonFly)__$/, BSD],
  [/^_WIN32$/, { ...LINUX, system: "windows" }],
  [/^__wasm__$/, { ...LINUX, system: "wasm" }],
  [/^__unix__$/, { ...BSD, system: "unix" }],
];
const CPUS = Object.entries({
  __x86_64__: "x86_64",
  __aarch64__: "aarch64",
  __arm__: "arm",
  __i386__: "x86",
  __wasm__: "wasm32",
});

export function isPlatformMacro(name: string): boolean {
  return (
    /^(__riscv|_LP64)$/.test(name) ||
    SYSTEMS.some(([pattern]) => pattern.test(name)) ||
    CPUS.some(([macro]) => macro === name)
  );
}

export function platformOf(macros: readonly string[], triple: string): Platform {
  const platform = SYSTEMS.find(([pattern]) => macros.some((name) => pattern.test(name)))?.[1] ?? {
    ...LINUX,
    system: "bare",
  };
  const riscv = macros.includes("__riscv") ? `riscv${macros.includes("_LP64") ? 64 : 32}` : undefined;
  return {
    ...platform,
    cpu: CPUS.find(([macro]) => macros.includes(macro))?.[1] ?? riscv ?? triple.replace(/-.*/, ""),
  };
}

export function libraryName(name: string, type: "static" | "shared", { sharedSuffix }: Platform): string {
  if (/\.(a|so|dylib)$/.test(name)) return name;
  return `${name.startsWith("lib") ? "" : "lib"}${name}${type === "static" ? ".a" : sharedSuffix}`;
}
