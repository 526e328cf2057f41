// Builds a library with CMake.

import { writeFileSync } from "node:fs";
import { readText } from "../../base/read.ts";
import { cmakeCommand } from "../../packages/cmake/command.ts";
import { isHeader } from "../../source/languages.ts";
import EXPORT from "./export.cmake";
import { installedFiles, jobsFlag, type ToolJob, type ToolResult, wishForExtra } from "./job.ts";

export async function buildWithCmake(job: ToolJob): Promise<ToolResult> {
  const { source, build, prefix, tools, variant, library, context, run } = job;
  const type = variant === "" ? "None" : variant === "release" ? "Release" : "Debug";
  const settings = library.requirement.with;
  const variables = {
    CMAKE_INSTALL_PREFIX: prefix,
    CMAKE_INSTALL_LIBDIR: "lib",
    CMAKE_BUILD_TYPE: type,
    // The mode's flags are among the others.
    [`CMAKE_C_FLAGS_${type.toUpperCase()}`]: "",
    [`CMAKE_CXX_FLAGS_${type.toUpperCase()}`]: "",
    BUILD_SHARED_LIBS: "OFF",
    BUILD_TESTING: "OFF",
    ...(context.outside.offline && { FETCHCONTENT_FULLY_DISCONNECTED: "ON" }),
    ...ownOptions(source),
    ...Object.fromEntries([...settings].map(([name, { text }]) => [name, text])),
  };
  const configure = [
    ...cmakeCommand(tools, source, build, job.prefixes, context.world),
    ...Object.entries(variables).map(([name, value]) => `-D${name}=${value}`),
  ];
  const said = await run(configure);
  const unused =
    /variables were not used by the project:\s+([\s\S]*?)\n\s*\n/
      .exec(said)?.[1]
      ?.split(/\s+/)
      .filter((name) => settings.has(name)) ?? [];
  await run(["cmake", "--build", build, "--", ...jobsFlag(job, !configure.includes("Ninja"))]);
  await run(["cmake", "--install", build]);

  const isLibrary = (path: string): boolean => /\.(a|so|dylib)$/.test(path);
  const installed = installedFiles(prefix);
  const lacksLibrary =
    !installed.some(isLibrary) &&
    !installed.some((path) => /\.(cmake|pc)$/.test(path)) &&
    installedFiles(build).some(isLibrary);
  if (installed.some(isHeader) && !lacksLibrary) return { unused };
  const exported = `${build}/smake-targets.cmake`;
  writeFileSync(`${build}/smake-export.cmake`, EXPORT);
  await run(["cmake", `-DCMAKE_PROJECT_INCLUDE=${build}/smake-export.cmake`, build]);
  return { unused, exported };
}

/** Each project has names of its own for the options that add tests or make a shared library. */
function ownOptions(source: string): Record<string, string> {
  const files = installedFiles(source).filter(
    (path) => /(^|\/)CMakeLists\.txt$|\.cmake$/.test(path) && path.split("/").length < 4,
  );
  const declared = /\b\w*option\s*\(\s*(\w+)\s|\bset\s*\(\s*(\w+)\s+\S+\s+CACHE\s+BOOL/gi;
  const names = files.flatMap((path) =>
    [...readText(`${source}/${path}`).matchAll(declared)].map((match) => match[1] ?? match[2] ?? ""),
  );
  const makes = (kind: string, name: string): boolean =>
    new RegExp(`(^|_)${kind}(_?lib(s|rary|raries)?)?$`, "i").test(name) &&
    !/(^|_)(use|link|force|no|disable|skip|and|msvc)_/i.test(name);
  const hasShared = names.some((name) => makes("shared", name));
  return Object.fromEntries(
    names.flatMap((name) => {
      const wish = makes("shared", name) ? false : hasShared && makes("static", name) ? true : wishForExtra(name);
      return wish === undefined ? [] : [[name, wish ? "ON" : "OFF"]];
    }),
  );
}
