// Writes a package for CMake's find_package. Its paths start at its own folder, so it can be moved with its prefix.

import { join, relative, resolve } from "node:path";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import { optionsIn } from "../../toolchain/flags/syntax.ts";
import { type InstalledLibrary, isUnderPrefix, type Usage } from "./usage.ts";

const HEADING = "# Written by smake.";

/** Each file's name and text. A build has a file of its own, so that targets can be installed one by one. */
export function cmakePackage(
  name: string,
  version: string | undefined,
  usage: Usage,
  prefix: string,
): [string, string][] {
  const config = `${HEADING}
string(REGEX REPLACE "([][*?])" "[\\\\1]" _smake_here "\${CMAKE_CURRENT_LIST_DIR}")
file(GLOB _smake_files "\${_smake_here}/${name}-*.cmake")
foreach(_smake_file IN LISTS _smake_files)
  # An earlier install by another tool may have left files with such names.
  file(STRINGS "\${_smake_file}" _smake_line LIMIT_COUNT 1)
  if(_smake_line STREQUAL "${HEADING}")
    include("\${_smake_file}")
  endif()
endforeach()
foreach(_smake_part IN LISTS ${name}_FIND_COMPONENTS)
  if(TARGET ${name}::\${_smake_part})
    set(${name}_\${_smake_part}_FOUND TRUE)
  elseif(${name}_FIND_REQUIRED_\${_smake_part})
    set(${name}_FOUND FALSE)
    set(${name}_NOT_FOUND_MESSAGE "It has no library named \${_smake_part}.")
  endif()
endforeach()
`;
  return [
    [`${name}Config.cmake`, config],
    [`${name}-${usage.build}.cmake`, targetFile(name, usage, prefix)],
    ...(version === undefined ? [] : [[`${name}ConfigVersion.cmake`, versionFile(version)] as [string, string]]),
  ];
}

/** Any earlier version with the same first number is served. */
function versionFile(version: string): string {
  return `${HEADING}
set(PACKAGE_VERSION "${version}")
if(PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
elseif(PACKAGE_FIND_VERSION_RANGE)
  if(PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION_MAX OR
     (PACKAGE_FIND_VERSION_RANGE_MAX STREQUAL "INCLUDE" AND PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION_MAX))
    set(PACKAGE_VERSION_COMPATIBLE TRUE)
  endif()
elseif(NOT PACKAGE_FIND_VERSION OR PACKAGE_FIND_VERSION_MAJOR EQUAL ${Number.parseInt(version, 10)})
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
  if(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
    set(PACKAGE_VERSION_EXACT TRUE)
  endif()
endif()
`;
}

function targetFile(name: string, usage: Usage, prefix: string): string {
  const target = `${name}::${usage.build}`;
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
    ...[...usage.linkFlags, ...(usage.type === "shared" ? [] : usage.privateLinkFlags)].map(escaped),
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
    INTERFACE_COMPILE_OPTIONS: [...usage.defines.map((define) => [`-D${define}`]), ...optionsIn(usage.compileFlags)]
      .map(([option = "", value]) =>
        escaped(value === undefined ? option : `SHELL:${option} "${value.replace(/["\\]/g, "\\$&")}"`),
      )
      .join(";"),
    INTERFACE_COMPILE_FEATURES: [...new Set(features)].join(";"),
    INTERFACE_LINK_LIBRARIES: links.join(";"),
  };
  const finding = `find_package(PkgConfig REQUIRED)\npkg_check_modules(${packages} REQUIRED IMPORTED_TARGET ${usage.packages.map((each) => `"${escaped(each.replaceAll(" ", ""))}"`).join(" ")})\n`;
  return `${HEADING}
if(TARGET ${target})
  return()
endif()
get_filename_component(_smake_lib "\${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
get_filename_component(_smake_include "${toInclude}" ABSOLUTE)
if(NOT EXISTS "\${_smake_include}")
  set(_smake_include "")
endif()
${usage.packages.length > 0 ? finding : ""}add_library(${target} ${isInterface ? "INTERFACE" : usage.type.toUpperCase()} IMPORTED)
set_target_properties(${target} PROPERTIES
${Object.entries(properties)
  .flatMap(([key, value]) => (value === "" ? [] : `  ${key} "${value}"\n`))
  .join("")})
`;
}

/** CMake knows C89 as 90, C18 as 17 and C++03 as 98. */
function featureYear(year: number): string {
  return `${{ 1989: 1990, 2003: 1998, 2018: 2017 }[year] ?? year}`.slice(2);
}

/** For a quoted argument that becomes one item of a list in which generator expressions work. */
function escaped(text: string): string {
  return text.replace(/\$<|[;"\\$]/g, (piece) => ({ "$<": "\\$<1:\\$><", ";": "\\\\;" })[piece] ?? `\\${piece}`);
}
