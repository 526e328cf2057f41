// Has CMake configure the project in one way, and gathers all that it says. Nothing is compiled. It works on a copy, since
// configuring may write into the sources.

import { chmodSync, existsSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { groupBy } from "../../base/collections.ts";
import { failure } from "../../base/diagnostic.ts";
import { below } from "../../base/paths.ts";
import { listFolder, pathsBelow, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { copyToNewFile, remove, writeFile } from "../../base/write.ts";
import { cmakeComplaint, cmakeLogs } from "../../packages/cmake/command.ts";
import type { CodeModel } from "../../packages/cmake/file-api.ts";
import { readCodeModel, requestCodeModel } from "../../packages/cmake/file-api.ts";
import type { Captured } from "../../process/capture.ts";
import { runTool } from "../../process/tool.ts";
import { requireUninterrupted } from "../../process/verdict.ts";
import type { RequiresContext } from "../../requires/context.ts";
import { copyTree, entriesOfTree } from "../../requires/sources/tree.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import { FLAG_VARIABLES } from "../../toolchain/user-flags.ts";
import type { Folders } from "../places.ts";
import { marked } from "../places.ts";
import { type Cache, CheckAnswers } from "./answers.ts";
import INSTALL from "./install.cmake";
import SURVEY from "./survey.cmake";
import type { CacheEntry, Call, CheckKeys, CmakeOption } from "./trace.ts";
import { cacheOf, callsIn, checksIn, optionsOf } from "./trace.ts";

export type Notes = ReadonlyMap<string, string>;

export interface CtestEntry {
  readonly name: string;
  readonly command?: readonly string[];
  readonly properties?: readonly { readonly name: string; readonly value: string | number | boolean | string[] }[];
}

export interface CmakeSurvey extends CodeModel, Folders {
  readonly project: Notes;
  /** By target, those of headers alone too. A target has one for each language. */
  readonly properties: ReadonlyMap<string, readonly Notes[]>;
  readonly templates: readonly Notes[];
  readonly calls: readonly Call[];
  readonly cache: ReadonlyMap<string, CacheEntry>;
  readonly options: ReadonlyMap<string, CmakeOption>;
  readonly checks: ReadonlyMap<string, CheckKeys>;
  readonly tests: readonly CtestEntry[];
  /** The files that it has written in the build folder, from there, less CMake's own. */
  readonly written: readonly string[];
  /** Those of them that only a custom command makes. */
  readonly generated: readonly string[];
  /** The files that it has written, changed or removed among the sources. */
  readonly touched: readonly string[];
  /** It holds an install, under the path of the prefix. What would have been built is an empty file there. */
  readonly stage: string;
  /** What could not be followed. */
  readonly gaps: readonly string[];
}

/** A CMakeLists.txt in build/cmake/ reaches two folders up for its sources. */
const LEVELS_UP = 3;
/** After so many runs with answers that did not fit, one is made without any. */
const MOST_CORRECTIONS = 2;
const ABOUT_TRACE = /^(Running with expanded trace output on|Trace will be written to).*\n/gm;
const CMAKES_OWN =
  /(^|\/)(CMakeFiles|Testing|_deps|\.cmake|smake)\/|(^|\/)(CMakeCache\.txt|cmake_\w+\.cmake|CTestTestfile\.cmake|DartConfiguration\.tcl|CPack\w*\.cmake|Makefile|\w+\.ninja|\.ninja_\w+|compile_commands\.json|install_manifest\.txt)$/;

export class Surveyor {
  /** Copies of the project that no run has changed. */
  private readonly idle: string[] = [];
  private runs = 0;
  private readonly checks = new CheckAnswers();
  /** What the first run has found out about the compilers, with its checks and its downloads. */
  private first: CmakeSurvey | undefined;

  /** `words` are CMake's arguments for every run. */
  constructor(
    private readonly scratch: string,
    private readonly words: readonly string[],
    private readonly context: RequiresContext,
  ) {}

  /** `settings` are `NAME=VALUE` words. The survey's files are gone once `read` has ended. Throws if CMake fails. */
  async survey<T>(settings: readonly string[], read: (survey: CmakeSurvey) => Promise<T>): Promise<T> {
    const folder = `${this.scratch}/${++this.runs}`;
    const query = { kind: "ask", label: `CMake ${settings.join(" ")}`.trim().slice(0, 60) } as const;
    const survey = await this.context.queries.run(query, "the project is imported", async () => {
      // Most checks are asked as in the first run. If one is not, the run is made again with the answers that fit.
      let given = this.checks.usual;
      for (let round = 0; ; round++) {
        const found = await this.configure(`${folder}-${round}`, settings, given);
        const forced = settings.map((setting) => setting.replace(/[:=].*/s, ""));
        const better = this.checks.learn(found.calls, found.cache, given, forced);
        if (better === undefined || given.size === 0) return found;
        given = round < MOST_CORRECTIONS ? better : new Map();
      }
    });
    const isFirst = this.first === undefined;
    this.first ??= survey;
    try {
      return await read(survey);
    } finally {
      if (!isFirst) remove(dirname(survey.build));
      if (survey.touched.length === 0) this.idle.push(survey.top);
      else if (!isFirst) remove(survey.top);
    }
  }

  private async configure(folder: string, settings: readonly string[], answers: Cache): Promise<CmakeSurvey> {
    const { world, outside, queries } = this.context;
    const top = this.idle.pop() ?? `${folder}-tree`;
    const [source, build] = [copyAmongNeighbours(top, this.scratch), `${folder}/build`];
    const before = stampsOf(source);
    const env = Object.fromEntries(
      [...FLAG_VARIABLES, "MAKEFLAGS", "CMAKE_BUILD_TYPE", "DESTDIR"].map((name) => [name, undefined]),
    );
    const run = (argv: readonly string[], more: NodeJS.ProcessEnv = {}): ReturnType<typeof runTool> =>
      runTool(argv, { cwd: source, env: { ...env, ...more }, cancel: queries.cancel });

    writeFile(`${folder}/survey.cmake`, SURVEY);
    requestCodeModel(build);
    const command = [
      ...["cmake", "-S", source, "-B", build, "-G", world.which("ninja") ? "Ninja" : "Unix Makefiles", "-Wno-dev"],
      ...["-DCMAKE_POLICY_VERSION_MINIMUM=3.5", "-DCMAKE_SKIP_RPATH=ON", "-DCMAKE_EXPORT_NO_PACKAGE_REGISTRY=ON"],
      `-DCMAKE_PROJECT_INCLUDE=${folder}/survey.cmake`,
      ...this.words,
      // The first run shows the project's own prefix. The others have one that is no other path's start.
      ...(this.first ? [`-DCMAKE_INSTALL_PREFIX=${folder}/prefix`, ...seed(build, this.first, answers)] : []),
      ...(outside.offline || this.first ? ["-DFETCHCONTENT_FULLY_DISCONNECTED=ON"] : []),
      ...settings.map((setting) => `-D${setting}`),
      ...["--trace-expand", "--trace-format=json-v1", `--trace-redirect=${folder}/trace`],
    ];
    const { status, output } = await run(command);
    requireUninterrupted("cmake", cmakeLogs(build));
    if (status !== 0) {
      const complaint = cmakeComplaint(output.replace(ABOUT_TRACE, ""));
      throw failure("CMake cannot configure this project", complaint.replaceAll(source, "."));
    }

    const [model, calls] = [readCodeModel(build), callsIn(readText(`${folder}/trace`), top, source)];
    const generated = command.includes("Ninja") ? generatedFiles(model, calls, source, build) : [];
    // Making them may take half the build, so the same commands are run only once. One that fails is missed later.
    const commandsOf = (all: readonly Call[], folders: Folders): string =>
      marked(JSON.stringify(all.flatMap(({ name, args }) => (name === "add_custom_command" ? args : []))), folders);
    const isAsBefore =
      this.first &&
      `${generated}` === `${this.first.generated}` &&
      commandsOf(calls, { top, source, build, prefix: "" }) ===
        commandsOf(this.first.calls, { ...this.first, prefix: "" });
    for (const path of isAsBefore ? generated : [])
      attempt(() => writeFile(`${build}/${path}`, readFileSync(`${this.first?.build}/${path}`)));
    if (generated.length > 0 && !isAsBefore) await run(["ninja", "-k0", "-C", build, ...generated]);
    const artifacts = new Set(model.targets.flatMap(({ artifacts = [] }) => artifacts.map(({ path }) => path)));
    const written = pathsBelow(build).filter(
      (path) => !CMAKES_OWN.test(path) && !artifacts.has(path) && statOf(`${build}/${path}`)?.isFile(),
    );
    const after = stampsOf(source);
    const touched = [...new Set([...before.keys(), ...after.keys()])].filter(
      (path) => before.get(path) !== after.get(path),
    );

    const notes = (kind: string): Notes[] =>
      listFolder(`${build}/smake`).flatMap((name) =>
        name.startsWith(kind) ? [notesIn(`${build}/smake/${name}`)] : [],
      );
    const project = notes("project")[0] ?? new Map<string, string>();
    standIn(model, source, build, top);
    const hasTests = existsSync(`${build}/CTestTestfile.cmake`);
    const tests = hasTests ? listTests(await run(["ctest", "--test-dir", build, "--show-only=json-v1"])) : [];
    const [stage, cache] = [`${folder}/stage`, cacheOf(build)];
    writeFile(`${folder}/install.cmake`, INSTALL);
    const installed = await run(["cmake", `-DSMAKE_BUILD=${build}`, "-P", `${folder}/install.cmake`], {
      DESTDIR: stage,
    });
    // A package may name its files by their whole paths.
    if (this.first && existsSync(`${stage}${folder}/prefix`))
      symlinkSync(`${stage}${folder}/prefix`, `${folder}/prefix`);
    const gaps = [
      ...(installed.status === 0
        ? []
        : [
            `CMake's install cannot be followed to its end: ${cmakeComplaint(installed.stderr)
              .replace(/^.*\n|\s+/g, " ")
              .trim()
              .slice(0, 160)}`,
          ]),
      ...(readText(`${build}/smake/commands`).match(/.+/g) ?? []).map(
        (program) => `CMake runs ${basename(program)} when it installs`,
      ),
    ];
    return {
      ...model,
      top,
      source,
      build,
      stage,
      prefix: project.get("INSTALL_PREFIX")?.replace(/\/+$/, "") ?? "",
      project,
      properties: groupBy(notes("target"), (each) => each.get("name") ?? ""),
      templates: notes("template"),
      calls,
      cache,
      options: optionsOf(calls, cache),
      checks: checksIn(calls),
      tests,
      written,
      generated,
      touched,
      gaps,
    };
  }
}

/** Spares a later run what the first has done already, and returns the further words for that. */
function seed(build: string, first: CmakeSurvey, answers: Cache): string[] {
  const isTool = (name: string, { type }: CacheEntry): boolean =>
    /^CMAKE_/.test(name) && (type === "FILEPATH" || /_(PLATFORM_INFO_INITIALIZED|EXECUTABLE_FORMAT)$/.test(name));
  // A compiler or a toolchain file in the project has another path in each copy.
  const hasOwnTools =
    first.cache.has("CMAKE_TOOLCHAIN_FILE") || !!first.project.get("C_COMPILER")?.startsWith(first.top);
  const entries = [...answers, ...[...first.cache].filter(([name, entry]) => !hasOwnTools && isTool(name, entry))];
  const lines = entries.map(([name, { type, value, about }]) => `//${about}\n${name}:${type}=${value}\n`);
  writeFile(`${build}/CMakeCache.txt`, lines.join(""));
  for (const version of hasOwnTools ? [] : listFolder(`${first.build}/CMakeFiles`).filter((name) => /^\d/.test(name)))
    for (const name of listFolder(`${first.build}/CMakeFiles/${version}`).filter((each) => each.endsWith(".cmake")))
      writeFile(`${build}/CMakeFiles/${version}/${name}`, readText(`${first.build}/CMakeFiles/${version}/${name}`));

  const downloads = listFolder(`${first.build}/_deps`).flatMap((name) => /^(.+)-src$/.exec(name)?.[1] ?? []);
  return downloads.map((name) => `-DFETCHCONTENT_SOURCE_DIR_${name.toUpperCase()}=${first.build}/_deps/${name}-src`);
}

/** Returns the copy's path. A project may reach into the folders around it, and may ask git for its version. */
function copyAmongNeighbours(top: string, scratch: string): string {
  const [, ...folders] = process.cwd().split("/");
  const names = folders.slice(-LEVELS_UP - 1);
  const source = [top, ...names].join("/");
  if (existsSync(source)) return source;
  copyTree({ folder: "", isUsers: true }, source);
  const ups = names.slice(1).map((_, i) => "../".repeat(i + 1));
  const around = ups.flatMap((up) => listFolder(up).map((name) => up + name));
  for (const path of [...around, ".git"]) {
    const [real, link] = [resolve(path), resolve(source, path)];
    if (!existsSync(real) || existsSync(link) || below(real, `${scratch}/`) !== undefined) continue;
    if (basename(real) === ".git" && statOf(real)?.isDirectory()) mirrorRepository(real, link);
    else symlinkSync(real, link);
  }
  return source;
}

/**
 * Projects install hooks and run `git config` while they configure, and `git status` rewrites the index. So the copy gets
 * hooks and files of its own, and shares only the repository's other folders.
 */
function mirrorRepository(real: string, copy: string): void {
  mkdirSync(`${copy}/hooks`, { recursive: true });
  for (const name of listFolder(real).filter((each) => each !== "hooks")) {
    const [from, to] = [`${real}/${name}`, `${copy}/${name}`];
    if (statOf(from)?.isFile()) copyToNewFile(from, to);
    else symlinkSync(from, to);
  }
}

function stampsOf(folder: string): Map<string, number | undefined> {
  const files = entriesOfTree({ folder, isUsers: false }).filter(({ kind }) => kind === "file");
  return new Map(files.map(({ name }) => [name, statOf(`${folder}/${name}`)?.mtimeMs]));
}

/** The headers, sources and linker scripts that custom commands would write, by their paths in the build folder. */
function generatedFiles({ targets }: CodeModel, calls: readonly Call[], source: string, build: string): string[] {
  const listed = targets.flatMap(({ type, sources }) => (type === "UTILITY" ? [] : sources.map(({ path }) => path)));
  const outputs = calls.flatMap(({ name, args }) => {
    const end = args.findIndex((word, i) => i > 0 && /^[A-Z_]+$/.test(word));
    return name === "add_custom_command" && args[0] === "OUTPUT"
      ? args.slice(1, end).flatMap((word) => word.split(";"))
      : [];
  });
  const linked = targets.flatMap(({ link }) => link?.commandFragments ?? []).filter(({ role }) => role === "flags");
  const isWanted = (path: string): boolean => isHeader(path) || linked.some(({ fragment }) => fragment.includes(path));
  const paths = [
    ...listed.filter((path) => isHeader(path) || languageOf(path)).map((path) => resolve(source, path)),
    ...outputs.map((path) => resolve(build, path)).filter(isWanted),
  ];
  return [...new Set(paths)].flatMap((path) => (existsSync(path) ? [] : (below(build, path) ?? [])));
}

/** ctest tells a test's command only if its program is there, and an install stops at the first file that is not. */
function standIn({ targets, installers }: CodeModel, source: string, build: string, top: string): void {
  const installed = installers.flatMap(({ type, paths = [], isOptional }) =>
    paths.flatMap((entry) =>
      type === "directory" || (isOptional && type !== "target")
        ? []
        : resolve(type === "target" ? build : source, typeof entry === "string" ? entry : entry.from),
    ),
  );
  const results = targets.flatMap(({ artifacts = [] }) => artifacts.map(({ path }) => resolve(build, path)));
  for (const file of [...results, ...installed]) {
    const isOurs =
      below(build, file) !== undefined ||
      (below(source, file) !== undefined &&
        below(top, attempt(() => realpathSync(dirname(file))) ?? file) !== undefined);
    if (!isOurs || existsSync(file)) continue;
    writeFile(file, "");
    chmodSync(file, 0o755);
  }
}

function listTests({ status, stdout, stderr }: Captured): CtestEntry[] {
  const json = stdout.slice(stdout.indexOf("{"));
  const tests = status === 0 ? attempt(() => (JSON.parse(json) as { tests: CtestEntry[] }).tests) : undefined;
  if (tests === undefined) throw failure("ctest cannot list this project's tests", stderr.trim());
  return tests;
}

function notesIn(path: string): Notes {
  return new Map([...readText(path).matchAll(/^([^=\n]+)=(.*)$/gm)].map(([, key = "", value = ""]) => [key, value]));
}

/** The items that a target's property has in every language. */
export function listIn(notes: readonly Notes[] | undefined, key: string): string[] {
  const lists = (notes ?? []).map((each) =>
    (each.get(key) ?? "").split(";").filter((item) => item !== "" && !item.startsWith("::@")),
  );
  return lists[0]?.filter((item) => lists.every((list) => list.includes(item))) ?? [];
}

/** The name under which FetchContent has brought in the target. */
export function fetchedAs({ targets, properties }: CmakeSurvey, name: string): string | undefined {
  const place =
    targets.find((each) => each.name === name)?.sources[0]?.path ??
    listIn(properties.get(name), "INTERFACE_INCLUDE_DIRECTORIES")[0];
  return /\/_deps\/([\w.+-]+)-src(\/|$)/.exec(place ?? "")?.[1];
}

/** Whether CMake builds the target only when it is named or needed. */
export function isLeftOut({ properties }: CmakeSurvey, name: string): boolean {
  return listIn(properties.get(name), "left_out")[0] === "1";
}
