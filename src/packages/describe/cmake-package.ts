// Writes a package for CMake's find_package. Its paths start at its own folder, so it can be moved with its prefix.

import { join, relative, resolve } from "node:path";
import { quote } from "../../base/shell.ts";
import type { CmakePackageSettings } from "../../project/model.ts";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import { optionsIn } from "../../toolchain/flags/syntax.ts";
import { featureYear } from "../cmake/command.ts";
import { type InstalledLibrary, isUnderPrefix, type Usage } from "./usage.ts";

const HEADING = "# Written by smake.";

/** Each file's name and text. A build has a file of its own, so that targets can be installed one by one. */
export function cmakePackage(
  settings: CmakePackageSettings & { readonly package: string; readonly isNamed: boolean },
  version: string | undefined,
  usage: Usage,
  prefix: string,
): [string, string][] {
  const name = settings.package;
  const config = `${HEADING}
cmake_policy(SET CMP0057 NEW)
set(_smake_parts "")
string(REGEX REPLACE "([][*?])" "[\\\\1]" _smake_here "\${CMAKE_CURRENT_LIST_DIR}")
file(GLOB _smake_files "\${_smake_here}/${name}-*.cmake")
foreach(_smake_file IN LISTS _smake_files)
  # An earlier install by another tool may have left files with such names.
  file(STRINGS "\${_smake_file}" _smake_line LIMIT_COUNT 1)
  if(_smake_line STREQUAL "${HEADING}")
    include("\${_smake_file}")
  endif()
endforeach()
foreach(_smake_part IN LISTS \${CMAKE_FIND_PACKAGE_NAME}_FIND_COMPONENTS)
  if(TARGET ${name}::\${_smake_part} OR _smake_part IN_LIST _smake_parts)
    set(\${CMAKE_FIND_PACKAGE_NAME}_\${_smake_part}_FOUND TRUE)
  elseif(\${CMAKE_FIND_PACKAGE_NAME}_FIND_REQUIRED_\${_smake_part})
    set(\${CMAKE_FIND_PACKAGE_NAME}_FOUND FALSE)
    set(\${CMAKE_FIND_PACKAGE_NAME}_NOT_FOUND_MESSAGE "It has no library named \${_smake_part}.")
  endif()
endforeach()
`;
  // find_package takes these two under any spelling of the name. With the heading, they would pass for the files of targets.
  const takesAnyCase = settings.isNamed && name === name.toLowerCase();
  const file = (ending: string, other: string, text: string): [string, string] =>
    takesAnyCase
      ? [`${name}-${other}.cmake`, text.replace(HEADING, `${HEADING} It describes the whole package.`)]
      : [`${name}${ending}.cmake`, text];
  return [
    file("Config", "config", config),
    [`${name}-${usage.build}${takesAnyCase ? "-target" : ""}.cmake`, targetFile(settings, usage, prefix)],
    ...(version === undefined
      ? []
      : [file("ConfigVersion", "config-version", versionFile(version, settings.compatibility))]),
  ];
}

/**
 * Unless the user says otherwise, any earlier version with the same first number is served. CMake compares numbers
 * alone, so the "-rc1" of 1.2-rc1 does not count.
 */
function versionFile(
  version: string,
  compatibility: CmakePackageSettings["compatibility"] = "SameMajorVersion",
): string {
  const [major, minor = 0] = version.split(".").map((part) => Number.parseInt(part, 10) || 0);
  const isServed = {
    AnyNewerVersion: "1",
    SameMajorVersion: `PACKAGE_FIND_VERSION_MAJOR EQUAL ${major}`,
    SameMinorVersion: `(PACKAGE_FIND_VERSION_MAJOR EQUAL ${major} AND PACKAGE_FIND_VERSION_MINOR EQUAL ${minor})`,
    ExactVersion: "PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION",
  }[compatibility];
  return `${HEADING}
set(PACKAGE_VERSION "${version}")
if(PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
elseif(PACKAGE_FIND_VERSION_RANGE)
  if(PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION_MAX OR
     (PACKAGE_FIND_VERSION_RANGE_MAX STREQUAL "INCLUDE" AND PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION_MAX))
    set(PACKAGE_VERSION_COMPATIBLE TRUE)
  endif()
elseif(PACKAGE_FIND_VERSION STREQUAL "" OR NOT DEFINED PACKAGE_FIND_VERSION OR ${isServed})
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
  if(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
    set(PACKAGE_VERSION_EXACT TRUE)
  endif()
endif()
`;
}

function targetFile(
  settings: CmakePackageSettings & { readonly package: string },
  usage: Usage,
  prefix: string,
): string {
  const name = settings.package;
  const [target = `${name}::${usage.build}`, ...aliases] = settings.targets ?? [];
  /** The user's text is CMake's own, but for the prefix. */
  const given = (texts: Readonly<Record<string, string>> = {}): [string, string][] =>
    Object.entries(texts).map(([key, text]) => [
      key,
      text
        .split("${PREFIX}")
        .map((part) => part.replace(/["\\$]/g, "\\$&"))
        .join("${_smake_prefix}"),
    ]);
  const placed = (folder: string): string => resolve(isUnderPrefix(folder) ? prefix : "", folder);
  const toInclude =
    isUnderPrefix(usage.include) && isUnderPrefix(usage.lib)
      ? `\${_smake_lib}/${escaped(relative(placed(usage.lib), placed(usage.include)))}`
      : escaped(placed(usage.include));
  const pathOf = ({ file, importLibrary }: InstalledLibrary): string =>
    `\${_smake_lib}/${escaped(importLibrary ?? file)}`;
  const [own, ...others] = usage.type === "headers" ? [undefined, ...usage.libraries] : usage.libraries;
  const linked = (library: InstalledLibrary): string =>
    library.whole
      ? `-Wl,${[library.whole[0], `\\"${pathOf(library)}\\"`, ...library.whole.slice(1)].join(",")}`
      : pathOf(library);
  const isInterface = own === undefined || own.whole !== undefined;
  const packages = `${name}_${usage.build}`.replace(/\W/g, "_");
  const links = [
    ...[...(own?.whole ? [own] : []), ...others].map((library) => linked(library as InstalledLibrary)),
    // CMake hands an item that starts with "-" to the shell as it is.
    ...optionsIn([...usage.linkFlags, ...(usage.type === "shared" ? [] : usage.privateLinkFlags)]).map((option) =>
      escaped(
        option[0].startsWith("-")
          ? `-${(option as readonly string[])
              .map(quote)
              .join(" ")
              .replace(/^('?)-/, "$1")}`
          : option[0],
      ),
    ),
    ...(usage.packages.length > 0 ? [`PkgConfig::${packages}`] : []),
  ];
  const features = usage.standards.map(
    (each) => `${languageOfStandard(each) === "c" ? "c" : "cxx"}_std_${featureYear(yearOf(each))}`,
  );
  const properties = {
    IMPORTED_LOCATION: own?.importLibrary
      ? `\${_smake_lib}/${escaped(join(relative(placed(usage.lib), placed(usage.bin)), own.file))}`
      : own && !isInterface
        ? pathOf(own)
        : "",
    IMPORTED_IMPLIB: own?.importLibrary ? pathOf(own) : "",
    IMPORTED_SONAME: escaped(own?.soname ?? ""),
    INTERFACE_INCLUDE_DIRECTORIES: "${_smake_include}",
    // As options they stay text, where CMake drops a definition that has brackets or a "#".
    INTERFACE_COMPILE_OPTIONS: [
      ...compileOptions([...usage.defines.map((define) => `-D${define}`), ...usage.compileFlags]),
      ...Object.entries({ C: usage.languageFlags.c, CXX: usage.languageFlags["c++"] }).flatMap(([language, flags]) =>
        compileOptions(flags).map(
          (option) => `$<$<COMPILE_LANGUAGE:${language}>:${option.replaceAll(">", "$<ANGLE-R>")}>`,
        ),
      ),
    ].join(";"),
    INTERFACE_COMPILE_FEATURES: [...new Set(features)].join(";"),
    INTERFACE_LINK_LIBRARIES: links.join(";"),
    ...Object.fromEntries(given(settings.properties)),
  };
  const program = `\${_smake_lib}/${escaped(join(relative(placed(usage.lib), placed(usage.bin)), own?.file ?? ""))}`;
  const isProgram = usage.type === "program";
  const finding = `find_package(PkgConfig REQUIRED)\npkg_check_modules(${packages} REQUIRED IMPORTED_TARGET ${usage.packages.map((each) => `"${escaped(each.replaceAll(" ", ""))}"`).join(" ")})\n`;
  return `${HEADING}
get_filename_component(_smake_lib "\${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
get_filename_component(_smake_prefix "\${_smake_lib}/${escaped(relative(placed(usage.lib), prefix))}" ABSOLUTE)
list(APPEND _smake_parts ${[target, ...aliases].map((each) => each.replace(/.*::/, "")).join(" ")})
${given(settings.variables)
  .map(([key, text]) => `set(${key} "${text}")\n`)
  .join("")}if(TARGET ${target})
  return()
endif()
get_filename_component(_smake_include "${toInclude}" ABSOLUTE)
if(NOT EXISTS "\${_smake_include}")
  set(_smake_include "")
endif()
${usage.packages.length > 0 ? finding : ""}${isProgram ? `add_executable(${target}` : `add_library(${target} ${isInterface ? "INTERFACE" : usage.type.toUpperCase()}`} IMPORTED)
set_target_properties(${target} PROPERTIES
${Object.entries(isProgram ? { IMPORTED_LOCATION: program } : properties)
  .flatMap(([key, value]) => (value === "" ? [] : `  ${key} "${value}"\n`))
  .join("")})
${aliases.map((each) => `if(NOT TARGET ${each})\n  add_library(${each} INTERFACE IMPORTED)\n  set_target_properties(${each} PROPERTIES INTERFACE_LINK_LIBRARIES ${target})\nendif()\n`).join("")}`;
}

function compileOptions(flags: readonly string[]): string[] {
  const word = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  return optionsIn(flags).map(([option, value]) => {
    // In a list, a square bracket without its partner hides every ";" after it. So it gets one, in a macro that nobody uses.
    const open = [option, value].join().split("[").length - [option, value].join().split("]").length;
    const partner =
      open === 0
        ? []
        : [`-DSMAKE_BRACKET_${Math.abs(open)}${open > 0 ? "R" : "L"}=${(open > 0 ? "]" : "[").repeat(Math.abs(open))}`];
    const words = [option, ...(value === undefined ? [] : [value]), ...partner];
    return escaped(words.length === 1 ? option : `SHELL:${words.map(word).join(" ")}`);
  });
}

/** For a quoted argument that becomes one item of a list in which generator expressions work. */
function escaped(text: string): string {
  return text.replace(/\$<|[;"\\$]/g, (piece) => ({ "$<": "\\$<1:\\$><", ";": "\\\\;" })[piece] ?? `\\${piece}`);
}
