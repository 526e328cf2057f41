// Builds a library with CMake.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { JobFailure } from "../../action/events.ts";
import { isBeside } from "../../bare/library.ts";
import { attempt } from "../../base/attempt.ts";
import { operand } from "../../base/paths.ts";
import { pathsBelow, readText } from "../../base/read.ts";
import { remove, writeFile } from "../../base/write.ts";
import { buildTypeOf, cmakeCommand, cmakeLogs, cmakeText, featureYear } from "../../packages/cmake/command.ts";
import type { CmakeTarget } from "../../packages/cmake/file-api.ts";
import { readCodeModel, requestCodeModel, switchesIn } from "../../packages/cmake/file-api.ts";
import { requireUninterrupted } from "../../process/verdict.ts";
import { isHeader, isLinkable } from "../../source/languages.ts";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import { nameOfLibrary, namesOf } from "../record/names.ts";
import { copyTree } from "../sources/tree.ts";
import EXPORT from "./export.cmake";
import type { ToolReport } from "./job.ts";
import { orElse, type ToolJob, type ToolResult } from "./job.ts";
import { keepLibraries } from "./stage.ts";
import STANDARD from "./standard.cmake";
import { switchesFor, valueForExtra } from "./switches.ts";

export function buildWithCmake(job: ToolJob): Promise<ToolResult> {
  // A project that has only ever been built with make may have rules that ninja refuses.
  const isRefused = (error: unknown): boolean =>
    error instanceof JobFailure &&
    /^ninja: error: /m.test(error.details.output ?? "") &&
    !!job.context.world.which("make");
  return buildWith(job, false).catch((error) => (isRefused(error) ? buildWith(job, true) : Promise.reject(error)));
}

async function buildWith(job: ToolJob, needsMake: boolean): Promise<ToolResult> {
  const { build, prefix, settings, commands } = job;
  const said = await configureWithSwitches(job, needsMake);
  await job.onConfigured();
  const ignored = /variables were not used by the project:\s+([\s\S]*?)\n\s*\n/.exec(said)?.[1]?.split(/\s+/) ?? [];
  const result = { unused: ignored.filter((name) => settings.has(name)) };

  const compile = ["cmake", "--build", build, "--"];
  const hasNinja = existsSync(`${build}/build.ninja`);
  const buildAndInstall = async (goals?: readonly string[]): Promise<void> => {
    if (goals?.length !== 0) await (hasNinja ? commands.runNinja(compile, build, goals) : commands.runMake(compile));
    await job.install(["cmake", "--install", build]);
  };
  const goals = hasNinja ? await installedGoals(job) : undefined;
  await (goals ? orElse(() => buildAndInstall(goals), buildAndInstall) : buildAndInstall());

  const isLibrary = (path: string): boolean => /\.(a|so|dylib)$/.test(path);
  const installed = pathsBelow(prefix);
  const isDescribed = installed.some((path) => /\.(cmake|pc)$/.test(path));
  if (!isDescribed && installed.some(isLibrary)) keepHelpers(job);
  const lacksLibrary = !isDescribed && !installed.some(isLibrary) && pathsBelow(build).some(isLibrary);
  if (installed.some(isHeader) && !lacksLibrary) return result;
  const exported = `${build}/smake-targets.cmake`;
  writeFile(`${build}/smake-export.cmake`, `include(${cmakeText(`${build}/smake-standard.cmake`)})\n${EXPORT}`);
  await commands.run(["cmake", `-DCMAKE_PROJECT_INCLUDE=${build}/smake-export.cmake`, build]);
  return { ...result, exported };
}

/**
 * Only a run of CMake shows which switches a project has, and turning one may bring others to light. So it configures
 * afresh until none is left to turn. A run that fails, as for want of a test framework, shows those before the failure.
 */
async function configureWithSwitches(job: ToolJob, needsMake: boolean): Promise<string> {
  const { build, settings, commands, report, context } = job;
  const trace = `${dirname(build)}/trace`;
  let turned = new Map<string, boolean>();
  /** The last values under which the project could be configured. */
  let working: typeof turned | undefined;
  let isFinal = false;

  // The first run has the tests on, and must not download what they need.
  for (let isOffline = true; ; isOffline = context.outside.offline) {
    remove(build);
    commands.forget();
    const command = [
      ...configureCommand(job, turned, isOffline).map((word) =>
        needsMake && word === "Ninja" ? "Unix Makefiles" : word,
      ),
      "--trace-expand",
      "--trace-format=json-v1",
      `--trace-redirect=${trace}`,
    ];
    const said = await commands
      .run(command)
      .catch((error) => (error instanceof JobFailure ? error : Promise.reject(error)));
    requireUninterrupted("cmake", cmakeLogs(build));
    const hasFailed = said instanceof JobFailure;
    const values = switchesIn(build);
    const wanted = [...switchesFor([...values.keys()])].filter(([name]) => !settings.has(name) && !turned.has(name));
    const searches = searchesIn(readText(trace));
    const hasWrongSwitch = wanted.some(([name, isOn]) => values.get(name) !== isOn);
    const wasKeptFromFetching = isOffline && searches.fetches && !context.outside.offline;

    if (!isFinal && (hasWrongSwitch || wasKeptFromFetching)) {
      if (!hasFailed && !searches.fetches) working = turned;
      turned = new Map([...turned, ...wanted]);
    } else if (hasFailed && working && !isFinal) {
      [turned, isFinal] = [working, true];
    } else {
      const switches = [...values].filter(([name]) => switchesFor([name]).size === 0 && !settings.has(name));
      Object.assign(report, searches.report, { switches });
      if (hasFailed) throw said;
      return said;
    }
  }
}

function configureCommand(job: ToolJob, switches: ReadonlyMap<string, boolean>, isOffline: boolean): string[] {
  const { source, build, prefix, tools, variant, settings, context } = job;
  const type = buildTypeOf(variant) ?? "None";
  writeFile(`${build}/smake-standard.cmake`, STANDARD);
  requestCodeModel(build);
  const variables = {
    CMAKE_INSTALL_PREFIX: prefix,
    // Without a type, CMake may make an absolute path of it.
    "CMAKE_INSTALL_LIBDIR:PATH": "lib",
    CMAKE_BUILD_TYPE: type,
    // The mode's flags are among the others.
    [`CMAKE_C_FLAGS_${type.toUpperCase()}`]: "",
    [`CMAKE_CXX_FLAGS_${type.toUpperCase()}`]: "",
    BUILD_SHARED_LIBS: "OFF",
    BUILD_TESTING: "OFF",
    ...(isOffline && { FETCHCONTENT_FULLY_DISCONNECTED: "ON" }),
    ...standardVariables(job),
    ...pinnedSources(job),
    ...Object.fromEntries([...switches].map(([name, isOn]) => [name, isOn ? "ON" : "OFF"])),
    ...Object.fromEntries(settings),
    ...(settings.has("CMAKE_PREFIX_PATH") && {
      CMAKE_PREFIX_PATH: [...job.prefixes, settings.get("CMAKE_PREFIX_PATH")].join(";"),
    }),
  };
  return [
    ...cmakeCommand(tools, source, build, job.prefixes, context.world),
    ...Object.entries(variables).map(([name, value]) => `-D${name}=${value}`),
  ];
}

/** An installed archive may need one that is not installed, which nobody notices where the library is shared. */
function keepHelpers(job: ToolJob): void {
  const { targets, installers } = readCodeModel(job.build);
  const archives = targets.filter(({ type }) => type === "STATIC_LIBRARY");
  const installed = archives.filter(({ id }) => installers.some(({ targetId }) => targetId === id));
  const isHelper = (target: CmakeTarget): boolean =>
    !installed.includes(target) &&
    installed.some(({ dependencies = [] }) => dependencies.some(({ id }) => id === target.id));
  const files = archives
    .filter(isHelper)
    .flatMap(({ artifacts = [] }) => artifacts.map(({ path }) => resolve(job.build, path)));
  if (files.length > 0) keepLibraries(files, job);
}

/** What `all` stands for, less the programs and libraries that are not installed. Undefined if there are none of those. */
async function installedGoals({ build, commands }: ToolJob): Promise<string[] | undefined> {
  const { targets, installers } = readCodeModel(build);
  const installed = new Set(installers.map(({ targetId }) => targetId));
  const named = JSON.stringify(installers.map(({ paths }) => paths));
  const isLibrary = ({ type }: CmakeTarget): boolean => /^(STATIC|SHARED|OBJECT)_LIBRARY$/.test(type);
  // The libraries of a project that installs none are used where they are built.
  const installsLibrary = targets.some((target) => isLibrary(target) && installed.has(target.id));
  const isExtra = (target: CmakeTarget): boolean => {
    if (target.type === "UTILITY") return valueForExtra(target.name) === false || isBeside(target.paths.source);
    const isNamed = target.nameOnDisk !== undefined && named.includes(`${target.nameOnDisk}"`);
    return !installed.has(target.id) && !isNamed && (installsLibrary || !isLibrary(target));
  };
  const namesOfGoal = ({ name, artifacts = [], paths }: CmakeTarget): string[] => [
    name,
    `${paths.build}/${name}`,
    ...artifacts.map(({ path }) => path),
  ];
  const extras = new Set(targets.filter(isExtra).flatMap(namesOfGoal));
  if (extras.size === 0) return undefined;

  // Each folder has an `all` of its own, which its parent's names.
  const goals: string[] = [];
  for (let open = ["all"]; open.length > 0; ) {
    const { status, stdout } = await commands.ask([
      "ninja",
      "-C",
      build,
      "-t",
      "query",
      ...open.map((name) => operand("", name)),
    ]);
    if (status !== 0) return undefined;
    const inputs = (stdout.match(/^ {2}input: .*(\n {4}.*)*/gm) ?? []).flatMap((block) =>
      block.split(/\n {4}\|* ?/).slice(1),
    );
    open = inputs.filter((name) => name.endsWith("/all"));
    goals.push(...inputs.filter((name) => !name.endsWith("/all") && !extras.has(name)));
  }
  return goals;
}

/** As variables, and not as flags, so that a target which needs a later standard still gets that. */
function standardVariables({ standards, build }: ToolJob): Record<string, string> {
  const entries = standards.flatMap((name) => {
    const year = featureYear(yearOf(name));
    return languageOfStandard(name) === "c"
      ? [["CMAKE_C_STANDARD", year]]
      : [
          ["CMAKE_CXX_STANDARD", year],
          ["CMAKE_PROJECT_INCLUDE", `${build}/smake-standard.cmake`],
        ];
  });
  return Object.fromEntries(entries);
}

/** Has FetchContent take the pinned source of a library in place of the one that it would download. */
function pinnedSources({ fetched, build }: ToolJob): Record<string, string> {
  const entries = [...fetched].map(([name, { source }]) => {
    const copy = `${build}/smake-sources/${name}`;
    copyTree(source, copy);
    return [`FETCHCONTENT_SOURCE_DIR_${name.toUpperCase()}`, copy];
  });
  return Object.fromEntries(entries);
}

/** CMake finds a library or a package by listing folders, so only its trace tells which names it was after. */
function searchesIn(trace: string): { report: ToolReport; fetches: boolean } {
  const lines = trace.match(/^.*"cmd":"(find_library|find_package|fetchcontent_declare|file)".*$/gim) ?? [];
  const calls = lines.flatMap((line) => attempt(() => JSON.parse(line) as { cmd: string; args: string[] }) ?? []);
  const argumentsOf = (command: string): string[][] =>
    calls.flatMap(({ cmd, args }) => (cmd.toLowerCase() === command ? [args.flatMap((each) => each.split(";"))] : []));
  const namesIn = (words: readonly string[]): string[] => {
    const end = words.findIndex((word) => /^(HINTS|PATHS|PATH_SUFFIXES|DOC|REQUIRED|NO_\w+)$/.test(word));
    return words
      .slice(0, end === -1 ? undefined : end)
      .filter((word) => /^[\w.+-]+$/.test(word) && !/^NAMES/.test(word));
  };
  const libraries = argumentsOf("find_library").flatMap((words) => namesIn(words.slice(1)));
  const packages = argumentsOf("find_package").flatMap((words) => [
    ...words.slice(0, 1),
    ...(words.includes("NAMES") ? namesIn(words.slice(words.indexOf("NAMES"))) : []),
  ]);
  const fetched = argumentsOf("fetchcontent_declare").flatMap((words) => namesIn(words.slice(0, 1)));
  const asFile = (name: string): string => (isLinkable(name) ? name : `lib${name}.a`);
  const fileCalls = argumentsOf("file");
  const report = {
    sought: [
      ...libraries.flatMap((name) => namesOf(asFile(name))),
      ...fetched.flatMap((name) => [nameOfLibrary(name), `fetched:${name}`]),
    ],
    packages,
    globs: fileCalls.flatMap(([verb = "", ...words]) =>
      verb.startsWith("GLOB") ? words.filter((word) => word[0] === "/") : [],
    ),
    mayDownload: fetched.length > 0 || fileCalls.some(([verb]) => verb === "DOWNLOAD"),
  };
  return { report, fetches: /"cmd":"(fetchcontent_(declare|populate)|externalproject_add)"/i.test(trace) };
}
