// What differs between the systems that a program can be built for.

export interface Platform {
  /** As conditions spell them. */
  readonly system: string;
  readonly cpu: string;
  /** As the compiler spells it. Empty if no compiler was asked. */
  readonly triple: string;
  readonly programSuffix: string;
  /** Undefined where there are no shared libraries. One is then built as a static library. */
  readonly sharedSuffix: string | undefined;
  /** What -lNAME may find after "libNAME", in order. */
  readonly libraryEndings: readonly string[];
  /** Programs link a DLL through a file with this ending, and load it from their own folder. */
  readonly importSuffix?: string;
  /** The ending of a second file that a link writes, and without which the program does not run. */
  readonly companionSuffix?: string;
  readonly usesPic: boolean;
  /** Its nm tells an inline function from one that may be defined only once. */
  readonly marksInline: boolean;
  /** Stands for the program's own folder in an rpath. Undefined where there are no rpaths. */
  readonly origin: string | undefined;
  /** A shared library's name with a version in it. */
  readonly versioned: (name: string, version: string) => string;
  /** The linker's words that give a shared library the name by which it is loaded. */
  readonly soname: (name: string, version?: string) => string[];
  /** The linker's words before and after an archive of which every member is linked. */
  readonly whole: readonly [before: string, after?: string];
  /** The linker's words that put the rpath before the folders that the loader's variables name. */
  readonly rpathFirst: readonly string[];
  /** The linker's words around static libraries that need each other. */
  readonly group: readonly string[];
  /** Words before the tool of a link. */
  readonly beforeLink: readonly string[];
  /** Flags for the link of a program, which the user's own can override. */
  readonly programFlags: readonly string[];
  readonly cxxLibrary: string;
  readonly archiverReadsResponseFiles: boolean;
  readonly hasGlibc: boolean;
  /** The names that GNU make goes by, the best first. */
  readonly makes: readonly string[];
}

const LINUX: Platform = {
  system: "linux",
  cpu: { x64: "x86_64", arm64: "aarch64", ia32: "x86" }[process.arch as string] ?? process.arch,
  triple: "",
  programSuffix: "",
  sharedSuffix: ".so",
  libraryEndings: [".so", ".a"],
  usesPic: true,
  marksInline: true,
  origin: "$ORIGIN",
  versioned: (name, version) => `${name}.${version}`,
  soname: (name) => ["-soname", name],
  whole: ["--whole-archive", "--no-whole-archive"],
  rpathFirst: ["--disable-new-dtags"],
  group: ["--start-group", "--end-group"],
  beforeLink: [],
  programFlags: [],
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
  libraryEndings: [".tbd", ".dylib", ".so", ".a"],
  origin: "@loader_path",
  marksInline: false,
  versioned: (name, version) => name.replace(/(?=\.dylib$)|$/, `.${version}`),
  soname: (name, version = "") => [
    ...["-install_name", `@rpath/${name}`],
    ...(/^\d+(\.\d+){0,2}$/.test(version) ? ["-current_version", version] : []),
  ],
  whole: ["-force_load"],
  rpathFirst: [],
  group: [],
  // The linker would record each object's time, and lldb would then ignore one that has been written again unchanged.
  beforeLink: ["env", "ZERO_AR_DATE=1"],
  cxxLibrary: "-lc++",
  archiverReadsResponseFiles: false,
};

const BARE: Platform = {
  ...LINUX,
  system: "bare",
  sharedSuffix: undefined,
  libraryEndings: [".a"],
  usesPic: false,
  origin: undefined,
  versioned: (name) => name,
  soname: () => [],
  rpathFirst: [],
};

const WINDOWS: Platform = {
  ...BARE,
  system: "windows",
  programSuffix: ".exe",
  sharedSuffix: ".dll",
  libraryEndings: [".dll.a", ".a", ".lib", ".dll"],
  marksInline: false,
  importSuffix: ".dll.a",
};

const WASM: Platform = { ...BARE, system: "wasm", programSuffix: ".wasm", group: [], cxxLibrary: "-lc++" };

/** Without EXIT_RUNTIME, a program neither flushes its output nor runs its destructors when main returns. */
const EMSCRIPTEN: Platform = {
  ...WASM,
  programSuffix: ".js",
  companionSuffix: ".wasm",
  programFlags: ["-sEXIT_RUNTIME=1"],
};

/** The system that smake runs on. */
export const HOST: Platform = process.platform === "linux" ? LINUX : process.platform === "darwin" ? MACOS : BSD;

/** The macros by which a compiler says what it builds for. The first that it defines counts. */
const SYSTEMS = Object.entries({
  __APPLE__: MACOS,
  __linux__: LINUX,
  _WIN32: WINDOWS,
  __EMSCRIPTEN__: EMSCRIPTEN,
  __wasm__: WASM,
  __unix__: BSD,
});
const CPUS = Object.entries({ __x86_64__: "x86_64", __aarch64__: "aarch64", __arm__: "arm", __i386__: "x86" });

export function isPlatformMacro(name: string): boolean {
  return name === "__riscv" || name === "_LP64" || [...SYSTEMS, ...CPUS].some(([macro]) => macro === name);
}

export function platformOf(macros: readonly string[], triple: string): Platform {
  const platform = SYSTEMS.find(([macro]) => macros.includes(macro))?.[1] ?? BARE;
  const riscv = macros.includes("__riscv") ? `riscv${macros.includes("_LP64") ? 64 : 32}` : undefined;
  const named = triple.replace(/-.*/, "").replace("powerpc", "ppc");
  return { ...platform, triple, cpu: CPUS.find(([macro]) => macros.includes(macro))?.[1] ?? riscv ?? named };
}

/** Whether its programs need something to run them here. */
export function isForeign({ system, cpu }: Platform): boolean {
  // Node has shorter names for some processors, such as ppc64 for ppc64le. A Mac runs Intel's programs by itself.
  const fits =
    cpu.startsWith(HOST.cpu) || (cpu === "x86" && HOST.cpu === "x86_64") || (system === "macos" && cpu === "x86_64");
  return system !== HOST.system || !fits;
}

export function libraryName(name: string, type: "static" | "shared", { sharedSuffix }: Platform): string {
  if (/\.(a|so|dylib|dll)$/.test(name)) return name;
  return `${name.startsWith("lib") ? "" : "lib"}${name}${(type === "shared" && sharedSuffix) || ".a"}`;
}

export function programName(name: string, { programSuffix }: Platform): string {
  return name.endsWith(programSuffix) ? name : name + programSuffix;
}

/** The file through which others link a DLL. */
export function importLibraryOf(result: string, { importSuffix }: Platform): string | undefined {
  return importSuffix && result.replace(/(\.dll)?$/, importSuffix);
}

/** The files that a link of this program writes beside it. */
export function companionsOf(program: string, { companionSuffix }: Platform): string[] {
  return companionSuffix && /\.(m?js|html)$/.test(program) ? [program.replace(/\.\w+$/, companionSuffix)] : [];
}
