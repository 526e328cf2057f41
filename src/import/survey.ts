// Has CMake configure a copy of the project, since configuring may write into the sources, and gathers what it says.

import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { failure } from "../base/diagnostic.ts";
import { below } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { cmakeComplaint } from "../packages/cmake/command.ts";
import { type CodeModel, readCodeModel, requestCodeModel } from "../packages/cmake/file-api.ts";
import { capture } from "../process/capture.ts";
import { stream } from "../process/stream.ts";
import type { RequiresContext } from "../requires/context.ts";
import { copyTree } from "../requires/sources/tree.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import { FLAG_VARIABLES } from "../toolchain/user-flags.ts";
import SURVEY from "./survey.cmake";

export type Notes = ReadonlyMap<string, string>;

/** A call in the project's own files, with its arguments expanded. */
export interface Call {
  readonly name: string;
  readonly args: readonly string[];
  /** As `FILE:LINE`. */
  readonly place: string;
}

export interface CtestEntry {
  readonly name: string;
  readonly command?: readonly string[];
  readonly properties?: readonly { readonly name: string; readonly value: string | number | boolean | string[] }[];
}

export interface CmakeSurvey extends CodeModel {
  /** The copy, and the folder in which it was configured. */
  readonly source: string;
  /** Holds the copy, and links to the folders around the project. */
  readonly top: string;
  readonly build: string;
  readonly project: Notes;
  /** By target, those of headers alone too. */
  readonly properties: ReadonlyMap<string, Notes>;
  readonly templates: readonly Notes[];
  readonly calls: readonly Call[];
  readonly tests: readonly CtestEntry[];
}

const WANTED_CALLS =
  /^(add_(custom_\w+|library|executable)|option|file|check_\w+|pkg_(check_modules|search_module)|fetchcontent_declare|externalproject_add)$/;

const BUILD_TYPES = ["DEBUG", "RELEASE", "RELWITHDEBINFO", "MINSIZEREL"];
/** A CMakeLists.txt in build/cmake/ reaches two folders up for its sources. */
const LEVELS_UP = 3;

/** `variables` are `NAME=VALUE` words for CMake. */
export async function surveyCmake(
  scratch: string,
  variables: readonly string[],
  { outside, world }: RequiresContext,
): Promise<CmakeSurvey> {
  const [top, build] = [`${scratch}/tree`, `${scratch}/build`];
  const source = copyAmongNeighbours(top, scratch);
  writeFileSync(`${scratch}/survey.cmake`, SURVEY);
  requestCodeModel(build);
  const command = [
    ...["cmake", "-S", source, "-B", build, "-G", world.which("ninja") ? "Ninja" : "Unix Makefiles", "-Wno-dev"],
    ...[
      "-DCMAKE_POLICY_VERSION_MINIMUM=3.5",
      "-DCMAKE_SKIP_RPATH=ON",
      // Otherwise CMake adds -rdynamic to an older project's programs, and the flags that smake's modes give.
      "-DCMAKE_POLICY_DEFAULT_CMP0065=NEW",
      ...["C", "CXX"].flatMap((language) => BUILD_TYPES.map((type) => `-DCMAKE_${language}_FLAGS_${type}=`)),
      `-DCMAKE_PROJECT_INCLUDE=${scratch}/survey.cmake`,
    ],
    ...(outside.offline ? ["-DFETCHCONTENT_FULLY_DISCONNECTED=ON"] : []),
    ...variables.map((variable) => `-D${variable}`),
    ...["--trace-expand", "--trace-format=json-v1", `--trace-redirect=${scratch}/trace`],
  ];
  let said = "";
  const onOutput = (bytes: Buffer): void => {
    said += bytes.toString();
  };
  const env = Object.fromEntries([...FLAG_VARIABLES, "CMAKE_BUILD_TYPE"].map((name) => [name, undefined]));
  if ((await stream(command, { env, cancel: outside.cancel, onOutput })) !== 0) {
    throw failure(
      "CMake cannot configure this project",
      `${cmakeComplaint(said).replaceAll(source, ".")}\n  NAME=VALUE after 'import' sets one of its options`,
    );
  }
  const model = readCodeModel(build);
  const calls = callsIn(readText(`${scratch}/trace`), source);
  const wanted = command.includes("Ninja") ? generatedFiles(model, calls, source, build) : [];
  // One that cannot be made is reported as missing later.
  for (const path of wanted) await stream(["ninja", "-C", build, path], { env, cancel: outside.cancel, onOutput });
  const notes = (kind: string): Notes[] =>
    (attempt(() => readdirSync(`${build}/smake`)) ?? [])
      .sort()
      .flatMap((name) => (name.startsWith(kind) ? [notesIn(`${build}/smake/${name}`)] : []));
  return {
    ...model,
    source,
    build,
    project: notes("project")[0] ?? new Map(),
    properties: new Map(notes("target").map((each) => [each.get("name") ?? "", each])),
    templates: notes("template"),
    top,
    calls,
    tests: await testsIn(build, model),
  };
}

/** Returns the copy's path. A project may reach into the folders around it, and may ask git for its version. */
function copyAmongNeighbours(top: string, scratch: string): string {
  const names = process
    .cwd()
    .split("/")
    .slice(1)
    .slice(-LEVELS_UP - 1);
  const source = [top, ...names].join("/");
  copyTree("", source);
  const around = names.slice(1).flatMap((_, i) => {
    const up = "../".repeat(i + 1);
    return (attempt(() => readdirSync(up)) ?? []).map((name) => up + name);
  });
  for (const path of [...around, ".git"]) {
    const [real, link] = [resolve(path), resolve(source, path)];
    if (existsSync(real) && !existsSync(link) && below(real, `${scratch}/`) === undefined) symlinkSync(real, link);
  }
  return source;
}

/** The headers and sources that custom commands would write, by their paths in the build folder. */
function generatedFiles({ targets }: CodeModel, calls: readonly Call[], source: string, build: string): string[] {
  const listed = targets.flatMap(({ type, sources }) => (type === "UTILITY" ? [] : sources.map(({ path }) => path)));
  const outputs = calls.flatMap(({ name, args }) =>
    name === "add_custom_command" && args[0] === "OUTPUT" ? args : [],
  );
  const paths = [...listed, ...outputs.filter(isHeader)].map((path) => resolve(source, path));
  return [...new Set(paths)].flatMap((path) =>
    (isHeader(path) || languageOf(path)) && !existsSync(path) ? (below(build, path) ?? []) : [],
  );
}

function notesIn(path: string): Notes {
  return new Map([...readText(path).matchAll(/^([^=\n]+)=(.*)$/gm)].map(([, key = "", value = ""]) => [key, value]));
}

function callsIn(trace: string, source: string): Call[] {
  let place = "";
  return trace.split("\n").flatMap((line) => {
    const {
      cmd = "",
      args = [],
      file = "",
      line: number,
    } = line === "" ? {} : (JSON.parse(line) as { cmd?: string; args?: string[]; file?: string; line?: number });
    const own = below(source, file);
    // What one of CMake's modules does is put down to the project's line that called it.
    if (own !== undefined) place = `${own}:${number}`;
    const name = cmd.toLowerCase();
    const counts =
      own !== undefined ||
      (name.startsWith("add_custom") && !/\/(CTest\w*|GoogleTest|ExternalProject)\.cmake$/.test(file));
    return counts && WANTED_CALLS.test(name) ? { name, args, place } : [];
  });
}

async function testsIn(build: string, { targets }: CodeModel): Promise<CtestEntry[]> {
  // ctest tells a test's command only if its program is there.
  for (const { path } of targets.flatMap(({ type, artifacts = [] }) => (type === "EXECUTABLE" ? artifacts : []))) {
    const file = resolve(build, path);
    if (below(dirname(build), file) === undefined || existsSync(file)) continue;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, "", { mode: 0o755 });
  }
  const { status, stdout, stderr } = await capture(["ctest", "--show-only=json-v1"], build);
  const tests = status === 0 ? attempt(() => (JSON.parse(stdout) as { tests: CtestEntry[] }).tests) : undefined;
  if (tests === undefined) throw failure("ctest cannot list this project's tests", stderr.trim());
  return tests;
}

/** A path of CMake's as the project file would spell it. Undefined if it lies in the build folder, or far outside. */
export function ownPathOf({ source, top }: CmakeSurvey, path: string): string | undefined {
  const absolute = resolve(source, path);
  return below(top, `${absolute}/`) === undefined ? undefined : relative(source, absolute) || ".";
}

export function listIn(notes: Notes | undefined, key: string): string[] {
  return (notes?.get(key) ?? "").split(";").filter((item) => item !== "" && !item.startsWith("::@"));
}
