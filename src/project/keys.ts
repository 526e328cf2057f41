// Every key of smake.yaml. This table drives validation, spelling suggestions and the JSON Schema.

import { BUILD_SYSTEMS, BUILD_TYPES, COMPATIBILITIES } from "./model.ts";
import { nearestKey } from "./values/key-words.ts";

export type Shape =
  | "text"
  | "boolean"
  | "number"
  | "list"
  | "commands"
  | { readonly choices: readonly string[] }
  /** A mapping with these keys. */
  | { readonly keys: KeyTable }
  /** A mapping with keys of the user's choice. */
  | { readonly each: Shape }
  | { readonly listOf: Shape }
  | { readonly anyOf: readonly Shape[] };

export interface KeyInfo {
  readonly shape: Shape;
  readonly about: string;
  readonly alias?: string;
}

export type KeyTable<Key extends string = string> = Readonly<Record<Key, KeyInfo>>;

function table<Key extends string>(keys: KeyTable<Key>): KeyTable<Key> {
  return keys;
}

export function isKeyOf(keys: KeyTable, name: string): boolean {
  return Object.entries(keys).some(([key, { alias }]) => name === key || name === alias);
}

/** A list, or a mapping from names to text. */
const PAIRS: Shape = { anyOf: ["list", { each: "text" }] };
const PER_MODE_COMMANDS: Shape = { anyOf: ["commands", { each: "commands" }] };

export const PUBLIC_KEYS = table({
  idirs: { shape: "list", alias: "includes", about: "Include folders for this build and its dependents." },
  defines: { shape: PAIRS, about: "Macros for this build and its dependents." },
  flags: { shape: "list", about: "Shell words for compiling and linking this build and its dependents." },
  linkage_flags: { shape: "list", about: "Shell words for the link of this build and its dependents." },
  standard: { shape: "list", about: "The oldest language standard that this build and its dependents may use." },
  system: { shape: "boolean", about: "Dependents get the folders with -isystem, and so no warnings from them." },
  configure: { shape: PAIRS, about: "Like the build's own 'configure', but shared and installed." },
});

export const INTERFACE_KEYS = table({
  idirs: { shape: "list", alias: "includes", about: "Include folders for its dependents alone." },
  defines: { shape: PAIRS, about: "Macros for its dependents alone." },
  flags: { shape: "list", about: "Shell words for compiling and linking its dependents alone." },
});

export const PRIVATE_KEYS = table({
  dependencies: { shape: "list", about: "Libraries whose public settings do not reach its dependents." },
  packages: { shape: "list", about: "Packages whose compiler flags do not reach its dependents." },
});

export const GENERATE_KEYS = table({
  run: { shape: "commands", about: "The shell command that writes the outputs." },
  inputs: { shape: "list", about: "Files or globs whose change makes it run again." },
  outputs: { shape: "list", about: "The files that it writes. Sources among them are compiled." },
});

export const FIND_EFFECT_KEYS = table({
  flags: { shape: "list", about: "Compiler flags." },
  libs: { shape: "list", about: "Libraries, such as -lz." },
  ldLibs: { shape: "list", about: "Library files, linked before libs." },
  path: { shape: "text", about: "Folders to search first, joined by ':'." },
});

export const FIND_OUTCOME_KEYS = table({
  append: { shape: { keys: FIND_EFFECT_KEYS }, about: "Added to the build's own." },
  set: { shape: { keys: FIND_EFFECT_KEYS }, about: "Replaces the build's own." },
});

export const FIND_KEYS = table({
  ...FIND_EFFECT_KEYS,
  thisPathOnly: { shape: "boolean", about: "Do not search the system's library folders." },
  insensitive: { shape: "boolean", about: "Ignore case. True by default." },
  recursive: { shape: "boolean", about: "Search subfolders. True by default." },
  found: { shape: { keys: FIND_OUTCOME_KEYS }, about: "What changes if every file is found." },
  notFound: { shape: { keys: FIND_OUTCOME_KEYS }, about: "What changes otherwise." },
});

export const EMBED_KEYS = table({
  file: { shape: "text", about: "The file to embed." },
  transform: { shape: "text", about: "Stages joined by ':', such as aes:base64." },
  key_env: { shape: "text", about: "The environment variable that holds the key." },
  key_file: { shape: "text", about: "The file that holds the key." },
});

const INNER_TEST: Shape = {
  get keys(): KeyTable {
    return TEST_KEYS;
  },
};

export const TEST_KEYS = table({
  args: { shape: "list", about: "Shell words for the test program." },
  timeout: { shape: "number", about: "Seconds after which it fails." },
  run: { shape: "commands", about: "A shell command to run in place of the bare program. <> stands for the result." },
  env: { shape: PAIRS, about: "Environment variables for the test." },
  cwd: { shape: "text", about: "The folder in which it runs." },
  skip: { shape: "number", about: "The exit status that means skipped, such as 77." },
  prints: {
    shape: "text",
    about: "A regular expression. The test passes if its output matches, whatever its exit status.",
  },
  never_prints: { shape: "text", about: "A regular expression. The test fails if its output matches." },
  fails: { shape: "boolean", about: "The test is expected to fail, and passes only if it does." },
  scratch: {
    shape: { anyOf: ["boolean", PAIRS] },
    about:
      "Run it in a new folder, with these files and folders, each under the name given. <NAME> is the result of that target.",
  },
  each: {
    shape: { anyOf: ["list", { each: { anyOf: ["list", INNER_TEST] } }] },
    about: "Several tests of one program: a last argument for each, or each one's name with its own keys.",
  },
});

export const CMAKE_PACKAGE_KEYS = table({
  package: { shape: "text", about: "The name for find_package. By default, the project's." },
  targets: { shape: "list", about: "The names of the library's target. By default, PACKAGE::BUILD." },
  compatibility: { shape: { choices: COMPATIBILITIES }, about: "Which earlier versions this one serves." },
  properties: { shape: { each: "text" }, about: "Properties of the target, in place of those that smake gives it." },
  variables: { shape: { each: "text" }, about: "Variables that find_package sets. ${PREFIX} stands for the prefix." },
});

export const INSTALL_KEYS = table({
  bin: { shape: "text", about: "The folder for programs, under PREFIX unless absolute." },
  lib: { shape: "text", about: "The folder for libraries." },
  include: { shape: "text", about: "The folder for headers." },
  headers: { shape: "list", about: "Header files, folders or globs. By default, those in the public idirs." },
  pkgconfig: {
    shape: { anyOf: ["boolean", "list", { each: { each: "text" } }] },
    about: "Also install a .pc file for the library: true, its name, or its name with its fields.",
  },
  cmake: {
    shape: { anyOf: ["boolean", "text", { keys: CMAKE_PACKAGE_KEYS }] },
    about: "Also install a package for CMake's find_package: true, its name, or its details.",
  },
  files: {
    shape: { each: { anyOf: ["text", { listOf: "text" }] } },
    about: "Further files, folders or globs, each with the folder or the folders that it goes into.",
  },
});

/** A build may have these for the target of its name. */
const DESCRIBING_KEYS = table({
  postbuild: {
    shape: PER_MODE_COMMANDS,
    alias: "postbuilds",
    about: "Commands to run after building. <> stands for the result.",
  },
  prebuild: { shape: PER_MODE_COMMANDS, alias: "prebuilds", about: "Commands to run before every build." },
  test: { shape: { anyOf: ["boolean", { keys: TEST_KEYS }] }, about: "Makes 'smake test' run it." },
  install: { shape: { anyOf: ["boolean", { keys: INSTALL_KEYS }] }, about: "Where 'smake install' puts it." },
  all: { shape: "boolean", about: "With false, it is built only when it is named or needed." },
});

const INNER_BUILD: Shape = {
  get keys(): KeyTable {
    return BUILD_KEYS;
  },
};

export const BUILD_KEYS = table({
  sources: { shape: "list", about: "Source files or globs, such as src/**/*.c." },
  excludes: { shape: "list", about: "Files, folders or globs to take out of sources." },
  flags: {
    shape: { anyOf: ["list", { each: "list" }] },
    about: "Shell words for compiling and linking; or per file, with 'default'.",
  },
  idirs: { shape: "list", alias: "includes", about: "Include folders." },
  ldirs: { shape: "list", about: "Library folders. Each is also an rpath." },
  libraries: { shape: "list", about: "m, -lm, or the path of a library file." },
  linkage_flags: { shape: "list", about: "Shell words for the link alone." },
  compiler: { shape: "text", about: "The command for all of this build's sources." },
  standard: { shape: "list", about: "A language standard, such as c11 or c++20; or one for each language." },
  dependencies: {
    shape: "list",
    about: "Builds that come first; libraries are linked. DIR or DIR:BUILD names another project's.",
  },
  options: { shape: PAIRS, about: "dll, nolink, output_dir=DIR, target_name=NAME, output_format=FMT." },
  type: { shape: { choices: BUILD_TYPES }, about: "What the build makes. An executable by default." },
  extends: { shape: "list", about: "Builds to start from: lists are appended, single values replaced." },
  defines: { shape: PAIRS, about: "NAME, NAME=VALUE or a map. No shell is involved." },
  public: { shape: { keys: PUBLIC_KEYS }, about: "What this build and its dependents both get." },
  interface: { shape: { keys: INTERFACE_KEYS }, about: "What only its dependents get." },
  private: { shape: { keys: PRIVATE_KEYS }, about: "What it uses and links, without passing on the settings." },
  packages: {
    shape: "list",
    about: "pkg-config names, or CMake targets such as fmt::fmt, with optional bounds such as 'zlib >= 1.2'.",
  },
  find: { shape: { each: { keys: FIND_KEYS } }, about: "Optional files and libraries, by file name." },
  generate: { shape: { listOf: { keys: GENERATE_KEYS } }, about: "Commands that write sources or headers." },
  embed: {
    shape: { each: { anyOf: ["text", { keys: EMBED_KEYS }] } },
    about: "Files to put in the program, by variable name.",
  },
  pch: { shape: "text", about: "A header to precompile and include in every source, or 'auto'." },
  unity: { shape: { anyOf: ["boolean", "number"] }, about: "Compile sources in batches: true, or a batch size." },
  launcher: { shape: "text", about: "What compiles are run through: ccache, sccache, distcc or icecc." },
  toolchain: { shape: "text", about: "The toolchain to build it with, unless -t names another." },
  postlink: {
    shape: { anyOf: ["text", { listOf: { keys: GENERATE_KEYS } }] },
    about: "Commands that follow the link. <> stands for the result.",
  },
  when: { shape: { each: INNER_BUILD }, about: "Keys that are merged in if a condition holds." },
  configure: { shape: PAIRS, about: "Headers to write from options and checks, each with its template." },
  values: { shape: { each: "text" }, about: "Further names for its templates. A value may hold @NAME@." },
  each: { shape: "list", about: "Files or globs. Each becomes a program and a target, and 'sources' are shared." },
  output: { shape: "text", about: "The result's name, without prefix, suffix or version." },
  filename: { shape: "text", about: "The result's exact name, with no prefix or suffix added but a version." },
  pic: {
    shape: "boolean",
    about: "Compile position-independent code. By default, only what goes into a shared library.",
  },
  version: { shape: "text", about: "A shared library's version, or true for the project's." },
  soversion: {
    shape: "text",
    about: "The version in a shared library's soname. By default, the first number of 'version'.",
  },
  whole: { shape: "boolean", about: "Link every member of this static library." },
  ...DESCRIBING_KEYS,
});

export const TARGET_KEYS = table({
  modes: { shape: "list", about: "Optional: the names of its modes." },
  builds: { shape: { anyOf: ["text", { each: "text" }] }, about: "The build of each mode." },
  build: { shape: "text", about: "The build of the default mode." },
  ...DESCRIBING_KEYS,
});

export const OPTION_KEYS = table({
  default: { shape: "text", about: "Its value unless the user sets one. True or false makes it a switch." },
  choices: { shape: "list", about: "The values that it may have." },
  about: { shape: "text", about: "What 'smake config' says of it." },
  fixed: { shape: "boolean", about: "'smake import' could not carry it over, so any other value is refused." },
});

export const CHECK_KEYS = table({
  header: { shape: "list", alias: "headers", about: "Headers that must exist, or that declare what is asked about." },
  symbol: { shape: "text", about: "A function, variable or macro that must exist." },
  sizeof: { shape: "text", about: "A type, whose size is the answer." },
  value: { shape: "text", about: "An integer constant expression, whose value is the answer." },
  package: { shape: "text", about: "A pkg-config name, with an optional bound." },
  flag: { shape: "text", about: "A flag that the compiler must accept." },
  compiles: { shape: "text", about: "Source text that must compile." },
  links: { shape: "text", about: "A program that must compile and link." },
  libraries: { shape: "list", about: "Libraries for the link." },
  defines: { shape: PAIRS, about: "Macros for the compile." },
  flags: { shape: "list", about: "Further shell words for the compile and the link." },
  language: { shape: { choices: ["c", "c++"] }, about: "C by default." },
});

export const TOOLCHAIN_KEYS = table({
  extends: { shape: "text", about: "A toolchain to start from: flags are appended, and the rest replaced." },
  prefix: { shape: "text", about: "What stands before gcc, g++, ar and objcopy, such as arm-none-eabi-." },
  cc: { shape: "text", about: "The C compiler." },
  cxx: { shape: "text", about: "The C++ compiler. By default, the one that goes with 'cc'." },
  ar: { shape: "text", about: "The archiver." },
  objcopy: { shape: "text", about: "What $OBJCOPY stands for in a postlink." },
  sysroot: { shape: "text", about: "The folder with the platform's headers, libraries and packages." },
  pkg_config: { shape: "text", about: "The command that finds the platform's packages." },
  flags: { shape: "list", about: "Shell words for every compile and link." },
  linkage_flags: { shape: "list", about: "Shell words for every link." },
  runner: { shape: "text", about: "The command that runs its programs. <> stands for the program." },
});

export const REQUIREMENT_KEYS = table({
  git: { shape: "text", about: "The address of a git repository." },
  ref: { shape: "text", about: "Its tag, branch or commit. By default, its main branch." },
  url: { shape: "text", about: "The address of a tar or zip archive." },
  sha256: { shape: "text", about: "The digest that the archive must have." },
  path: { shape: "text", about: "A folder on this machine." },
  subdir: { shape: "text", about: "The folder within the source that is built." },
  patches: { shape: "list", about: "Files to apply to the source, as with patch -p1." },
  with: { shape: { each: "text" }, about: "Its options." },
  system: {
    shape: { choices: BUILD_SYSTEMS },
    about: "How it is built: by one of its tools, from its sources alone, or not at all.",
  },
  build: { shape: INNER_BUILD, about: "How smake is to build it, in place of its own files." },
  dependencies: { shape: "list", about: "Other entries under 'requires' that its own build tool must find." },
});

export const PROJECT_KEYS = table({
  name: { shape: "text", about: "The project's name. By default, its folder's." },
  version: { shape: "text", about: "The project's version, such as 1.3.1." },
  options: { shape: { each: { anyOf: ["text", { keys: OPTION_KEYS }] } }, about: "What users can set, with defaults." },
  checks: { shape: { each: { keys: CHECK_KEYS } }, about: "Questions about the compiler and the system." },
  toolchains: { shape: { each: { keys: TOOLCHAIN_KEYS } }, about: "Sets of tools for -t and 'toolchain', by name." },
  requires: {
    shape: { each: { anyOf: ["text", { keys: REQUIREMENT_KEYS }] } },
    about: "Other people's libraries, by the names that 'dependencies' use.",
  },
  definitions: { shape: { each: "list" }, about: "Named lists. An item that names one is replaced by it." },
  builds: { shape: { each: { keys: BUILD_KEYS } }, about: "How to compile and link each set of sources." },
  targets: {
    shape: { each: { keys: TARGET_KEYS } },
    about: "What to build and run, by mode. Without it, each build is a target.",
  },
  installs: { shape: { each: "commands" }, about: "Install commands, by target." },
  default_compiler: { shape: "text", about: "The compiler of builds that name none." },
  launcher: { shape: "text", about: "The launcher of builds that name none." },
  default_standard: { shape: "list", about: "The standard of builds that name none." },
});

/** For a key that is unknown among `here`, and that belongs elsewhere in the file. */
export function placeOfKey(key: string, here: KeyTable): string | undefined {
  const ofBuild = nearestKey(key, Object.keys(BUILD_KEYS));
  const isMeantHere = nearestKey(key, Object.keys(here)) !== undefined;
  if (here !== BUILD_KEYS && (isKeyOf(BUILD_KEYS, key) || (ofBuild && !isMeantHere))) {
    const top =
      here === PROJECT_KEYS && isKeyOf(PROJECT_KEYS, `default_${ofBuild}`) ? `, or write 'default_${ofBuild}'` : "";
    return `'${ofBuild}' is a key of a build: put it under 'builds' and the build's name${top}`;
  }
  if (here !== PROJECT_KEYS && isKeyOf(PROJECT_KEYS, key) && !isMeantHere)
    return `'${key}' belongs at the top level: take away its indentation`;
  return undefined;
}
