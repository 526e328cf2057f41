// Reads from CMake's trace and its cache what a project has declared: its options and its checks.

import { relative } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { below } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { RESERVED_NAMES } from "../../project/condition.ts";

/** A call in the project's own files, with its arguments expanded. */
export interface Call {
  readonly name: string;
  readonly args: readonly string[];
  /** As `FILE:LINE`. */
  readonly place: string;
  /** For a check: the variables that steer it. */
  readonly required: Readonly<Record<string, string>>;
}

export interface CacheEntry {
  readonly type: string;
  readonly value: string;
  readonly about: string;
}

export interface CmakeOption extends CacheEntry {
  /** Empty unless the project lists the values that it may have. */
  readonly choices: readonly string[];
  /** Some `if` of the project's asks for its value. */
  readonly isTested: boolean;
}

export type CheckKeys = Readonly<Record<string, string>>;

const WANTED = String.raw`add_(custom_\w+|library)|(cmake_dependent_)?option|(else)?if|(un)?set|list|string|file|install|\w+_definitions|check_\w+|pkg_(check_modules|search_module)|fetchcontent_declare|externalproject_add|write_basic_package_version_file`;

export function callsIn(trace: string, top: string, source: string): Call[] {
  let [place, required]: [string, Record<string, string>] = ["", {}];
  const lines = trace.match(new RegExp(`^.*"cmd":"(${WANTED}|include|project)".*$`, "gim")) ?? [];
  return lines.flatMap((line) => {
    if (!line.includes(top) && !line.includes('"cmd":"add_custom')) return [];
    const {
      cmd = "",
      args = [],
      file = "",
      line: number,
    } = (attempt(() => JSON.parse(line)) ?? {}) as Partial<{ cmd: string; args: string[]; file: string; line: number }>;
    const [name, isOwn] = [cmd.toLowerCase(), below(top, file) !== undefined];
    // What one of CMake's modules does is put down to the project's line that called it.
    if (isOwn) place = `${relative(source, file)}:${number}`;
    if (
      !isOwn &&
      (!name.startsWith("add_custom") || /\/(CTest\w*|GoogleTest|ExternalProject)\.cmake$|\/_deps\//.test(file))
    )
      return [];

    const isAppended = args[0] === "APPEND" && (name === "list" || name === "string");
    const [variable = "", ...values] = isAppended ? args.slice(1) : /^(un)?set$/.test(name) ? args : [];
    if (/^CMAKE_(REQUIRED_(?!QUIET)\w+|EXTRA_INCLUDE_FILES|C(XX)?_FLAGS)$/.test(variable)) {
      const words = [isAppended ? required[variable] : "", ...values].join(" ").split(/[\s;]+/);
      required = {
        ...required,
        [variable]: words.filter((word) => word !== "" && !/^-(W(?!error)|pedantic|O|g)/.test(word)).join(" "),
      };
    }
    return { name, args, place, required };
  });
}

export function cacheOf(build: string): Map<string, CacheEntry> {
  const entries = readText(`${build}/CMakeCache.txt`).matchAll(/^((?:\/\/.*\n)*)"?([^#/\n:"]+)"?:(\w+)=(.*)/gm);
  return new Map(
    [...entries].map(([, about = "", name = "", type = "", value = ""]) => [
      name,
      { type, value, about: about.replace(/^\/\/(\\n)?|\n/gm, "").trim() },
    ]),
  );
}

/** Those that the project's own files offer to whoever builds it. */
export function optionsOf(calls: readonly Call[], cache: ReadonlyMap<string, CacheEntry>): Map<string, CmakeOption> {
  const declared = calls.flatMap(({ name, args }) =>
    name.endsWith("option") || (name === "set" && args.includes("CACHE") && !args.includes("FORCE"))
      ? (args[0] ?? [])
      : [],
  );
  const options = new Map<string, CmakeOption>();
  for (const name of [...declared, "BUILD_TESTING"]) {
    const entry = cache.get(name);
    const isCmakes =
      /^CMAKE_(BUILD_TYPE|INSTALL_\w+|C(XX)?_(FLAGS|COMPILER)\w*|CONFIGURATION_TYPES|TOOLCHAIN_FILE|OSX_\w+)$/.test(
        name,
      );
    if (entry && /^(BOOL|STRING|PATH|FILEPATH)$/.test(entry.type) && !isCmakes)
      options.set(name, {
        ...entry,
        choices: cache.get(`${name}-STRINGS`)?.value.split(";") ?? [],
        isTested: calls.some(
          (call) => call.name.endsWith("if") && (call.args.includes(name) || call.args.includes(entry.value)),
        ),
      });
  }
  // CMake heeds this one whether or not the project declares it.
  const leavesOpen = ({ name, args }: Call): boolean =>
    name === "add_library" && !/^(STATIC|SHARED|MODULE|OBJECT|INTERFACE|ALIAS|UNKNOWN)$/.test(args[1] ?? "");
  const value = cache.get("BUILD_SHARED_LIBS")?.value ?? "OFF";
  if (calls.some(leavesOpen) && !options.has("BUILD_SHARED_LIBS"))
    options.set("BUILD_SHARED_LIBS", { type: "BOOL", value, about: "", choices: [], isTested: true });
  return options;
}

/** The calls of CMake's own check modules, as the keys of our checks, by the variable that each sets. */
export function checksIn(calls: readonly Call[]): Map<string, CheckKeys> {
  const checks = new Map<string, CheckKeys>();
  for (const { name, args, required } of calls.filter((call) => call.name.startsWith("check_"))) {
    const [first = "", second = "", third = "", fourth = ""] = args;
    const list = (text = ""): string =>
      text
        .split(/[\s;]+/)
        .filter((word) => /^[\w./=+-]+$/.test(word) && word[0] !== "/")
        .join(", ");
    const shared = {
      language: name.includes("cxx") || /^CXX$/.test(first) ? "c++" : "",
      defines: list(required.CMAKE_REQUIRED_DEFINITIONS?.replace(/(^| )-D/g, " ")),
    };
    const libraries = list(required.CMAKE_REQUIRED_LIBRARIES);
    const add = (variable: string, keys: CheckKeys): unknown =>
      checks.has(variable) ||
      checks.set(variable, Object.fromEntries(Object.entries(keys).filter(([, text]) => text !== "")));

    if (/^check_include_file/.test(name)) add(second, { header: list(first), language: shared.language });
    else if (name === "check_function_exists") add(second, { symbol: first, libraries });
    else if (name === "check_library_exists") add(fourth, { symbol: second, libraries: first });
    else if (/symbol_exists$/.test(name)) add(third, { symbol: first, header: list(second), ...shared, libraries });
    else if (name === "check_type_size")
      add(second, { sizeof: first, header: list(required.CMAKE_EXTRA_INCLUDE_FILES), ...shared });
    else if (/^check_c(xx)?_compiler_flag$/.test(name)) add(second, { flag: first, language: shared.language });
    else if (/^check_(compiler|linker)_flag$/.test(name))
      add(third, { flag: second.replace(/^LINKER:/, "-Wl,"), language: shared.language });
    else if (/^check_c(xx)?_source_compiles$/.test(name)) add(second, { links: first.trim(), ...shared, libraries });
    else if (name === "check_source_compiles") add(third, { links: second.trim(), ...shared, libraries });
  }
  return new Map([...checks].filter(([name]) => isUsableName(name)));
}

/** Whether an option or a check of smake's can be called so. */
export function isUsableName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !RESERVED_NAMES.includes(name);
}

export function isSwitch({ type, value, choices }: CmakeOption): boolean {
  return choices.length === 0 && (type === "BOOL" || /^(on|off|true|false|yes|no)$/i.test(value));
}
