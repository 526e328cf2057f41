// Reads the tests that ctest lists, with marks for CMake's folders and programs.

import { basename, dirname, join, relative, resolve } from "node:path";
import { memoized } from "../../base/collections.ts";
import { below } from "../../base/paths.ts";
import { withoutVersion } from "../../source/languages.ts";
import { BUILD, marked } from "../places.ts";
import type { CmakeSurvey } from "./survey.ts";
import { fetchedAs, isLeftOut, listIn } from "./survey.ts";

export interface CmakeTest {
  readonly name: string;
  /** The project's programs stand in them as `programMark` spells them. */
  readonly words: readonly string[];
  /** The targets of those programs. */
  readonly programs: readonly string[];
  readonly cwd: string;
  readonly env: readonly string[];
  readonly timeout?: number;
  readonly skip?: number;
  readonly prints?: string;
  readonly neverPrints?: string;
  readonly fails?: boolean;
  /** The commands that prepare its folder: those that make a folder, and the tests that it waits for. */
  readonly before: readonly (readonly string[])[];
  /** The files that it names and that CMake has written, by their paths in the build folder. */
  readonly written: readonly string[];
  /** The targets whose results it may look for in the build folder, each with its path there. */
  readonly results: readonly (readonly [path: string, target: string])[];
  /** The names of its properties that smake has nothing for. */
  readonly others: readonly string[];
}

/** A test as ctest lists it, before anything is known of what it needs. */
type ListedTest = Omit<CmakeTest, "before" | "written" | "results"> & { readonly list: (key: string) => string[] };

const WAITING = ["DEPENDS", "FIXTURES_REQUIRED", "FIXTURES_SETUP", "FIXTURES_CLEANUP"];
const KNOWN =
  /^(WORKING_DIRECTORY|ENVIRONMENT|TIMEOUT|SKIP_RETURN_CODE|WILL_FAIL|(PASS|FAIL)_REGULAR_EXPRESSION|DISABLED|LABELS|COST|PROCESSORS|REQUIRED_FILES|_BACKTRACE_TRIPLES)$/;

export function programMark(target: string): string {
  return `‹program ${target}›`;
}

export const testsOf: (survey: CmakeSurvey) => CmakeTest[] = memoized(readTests, new WeakMap());

function readTests(survey: CmakeSurvey): CmakeTest[] {
  const all = listedTests(survey);
  const folders = survey.calls
    .flatMap(({ name, args }) => (name === "file" && args[0] === "MAKE_DIRECTORY" ? args.slice(1) : []))
    .flatMap((path) => below(survey.build, resolve(path)) || []);
  return all.map((test) => {
    // Each test has a folder of its own, so those that it waits for are run there again.
    const awaited = awaitedBy(test, all);
    const isPlain = (other: ListedTest): boolean =>
      other.cwd === test.cwd && `${other.env}` === `${test.env}` && !other.fails && !other.prints && !other.skip;
    const canRepeat = awaited.every(isPlain) && (awaited.length === 0 || test.cwd.startsWith(BUILD));
    const run = [...(canRepeat ? awaited : []), test];
    const paths = run.flatMap(pathsNamedBy);
    const made = folders.filter(
      (folder) =>
        below(`${BUILD}/${folder}`, `${test.cwd}/`) === undefined &&
        paths.some((path) => below(folder, `${path}/`) !== undefined),
    );
    return {
      ...test,
      before: [
        ...[...new Set(made)].map((folder) => ["mkdir", "-p", `${BUILD}/${folder}`]),
        ...run.slice(0, -1).map(({ words }) => words),
      ],
      written: survey.written.filter((path) => paths.includes(path)),
      results: resultsFor(run, survey),
      others: test.others.filter((key) => !canRepeat || !WAITING.includes(key)),
    };
  });
}

/** In an order in which they can run. */
function awaitedBy(test: ListedTest, all: readonly ListedTest[]): ListedTest[] {
  const [seen, order] = [new Set<ListedTest>(), [] as ListedTest[]];
  const visit = (each: ListedTest): void => {
    if (seen.has(each)) return;
    seen.add(each);
    const [names, fixtures] = [
      each.list("DEPENDS"),
      [...each.list("FIXTURES_REQUIRED"), ...each.list("FIXTURES_CLEANUP")],
    ];
    for (const other of names.length + fixtures.length > 0 ? all : [])
      if (names.includes(other.name) || other.list("FIXTURES_SETUP").some((name) => fixtures.includes(name)))
        visit(other);
    order.push(each);
  };
  visit(test);
  return order.slice(0, -1);
}

/** What its words and variables may mean in the build folder, from there. */
function pathsNamedBy({ words, env, cwd }: ListedTest): string[] {
  const relatives = words.filter((word) => /^[^-‹/][^‹]*$/.test(word)).map((word) => join(cwd, word));
  return [...words, ...env, ...relatives].flatMap(pathsInBuild);
}

function pathsInBuild(text: string): string[] {
  return [...text.matchAll(/‹build›([^:;,"‹]*)/g)].map(([, path]) => join(`.${path}`, "."));
}

/** A test can open a result by its path, in a folder that it names, or through a macro. It may load any module. */
function resultsFor(tests: readonly ListedTest[], survey: CmakeSurvey): CmakeTest["results"] {
  const programs = tests.flatMap((test) => test.programs);
  const folder = below(BUILD, `${tests[0]?.cwd}/`);
  const inMacros = survey.targets
    .flatMap(({ name, compileGroups = [] }) => (programs.includes(name) ? compileGroups : []))
    .flatMap(({ defines = [] }) => defines.flatMap(({ define }) => pathsInBuild(marked(define, survey))));
  const named = tests.flatMap(pathsNamedBy);
  return survey.targets.flatMap(({ name, type, artifacts: [artifact] = [] }) => {
    if (artifact === undefined || type === "OBJECT_LIBRARY" || fetchedAs(survey, name)) return [];
    const path = below(survey.build, resolve(survey.build, artifact.path)) ?? name;
    const plain = withoutVersion(path);
    const isBuilt = !isLeftOut(survey, name);
    // A script that is given no program has to find them by itself.
    const isAtHand =
      folder !== undefined &&
      (type === "MODULE_LIBRARY" ||
        (type === "EXECUTABLE" && programs.length === 0 && dirname(path) === join(folder, ".")));
    const isInNamedFolder = type !== "STATIC_LIBRARY" && named.includes(dirname(path));
    const isFound = programs.includes(name) || (isBuilt && (isAtHand || isInNamedFolder));
    const paths = [path, plain].filter((each) => named.includes(each) || inMacros.includes(each));
    return [...new Set(isFound ? [...paths, plain] : paths)].map((each) => [each, name] as const);
  });
}

function listedTests(survey: CmakeSurvey): ListedTest[] {
  const programs = survey.targets
    .flatMap(({ name, type, artifacts = [] }) =>
      type === "EXECUTABLE" ? artifacts.map(({ path }) => [resolve(survey.build, path), name] as const) : [],
    )
    .sort(([a], [b]) => b.length - a.length);

  const emulator = listIn([survey.project], "CROSSCOMPILING_EMULATOR");

  return survey.tests.flatMap(({ name, command = [], properties = [] }) => {
    const property = (key: string): unknown => properties.find((each) => each.name === key)?.value;
    const list = (key: string): string[] => [property(key) ?? []].flat().map(String);
    const cwd = resolve(String(property("WORKING_DIRECTORY") ?? survey.build));
    const withPrograms = (word: string): string => {
      const whole = programs.find(([path]) => word.includes("/") && resolve(cwd, word) === path)?.[1];
      const mark = (text: string, [path, target]: readonly [string, string]): string =>
        text
          .split(marked(path, survey))
          .reduce(
            (before, after) => before + (/^[\w./+-]/.test(after) ? marked(path, survey) : programMark(target)) + after,
          );
      return whole ? programMark(whole) : programs.reduce(mark, marked(word, survey));
    };
    // googletest's tests are listed only once their program is built, and stand under this name until then.
    const unlisted = /^(.+)_NOT_BUILT(-\w+)?$/.exec(name)?.[1];
    const given =
      emulator.length > 0 && basename(command[0] ?? "") === basename(emulator[0] ?? "")
        ? command.slice(emulator.length)
        : command;
    const [first = "", ...rest] = unlisted ? [programMark(unlisted)] : given.map(withPrograms);
    const words = [first[0] === "/" ? basename(first) : first, ...rest];
    const env = list("ENVIRONMENT").map(withPrograms);
    if (property("DISABLED") || cwd.includes("/_deps/")) return [];
    return {
      name: unlisted ?? name,
      words,
      cwd: marked(cwd, survey),
      env,
      list,
      programs: [...new Set([...words, ...env].flatMap((word) => word.match(/(?<=‹program )[^›]+/g) ?? []))],
      timeout: property("TIMEOUT") as number | undefined,
      skip: property("SKIP_RETURN_CODE") as number | undefined,
      prints: patternOf(list("PASS_REGULAR_EXPRESSION")),
      neverPrints: patternOf(list("FAIL_REGULAR_EXPRESSION")),
      fails: property("WILL_FAIL") ? true : undefined,
      others: properties.map((each) => each.name).filter((key) => !KNOWN.test(key)),
    };
  });
}

/** CMake's expressions have no counts in braces and no classes such as \d, and a backslash in brackets is only itself. */
function patternOf(expressions: readonly string[]): string | undefined {
  const converted = (piece: string): string => {
    if (piece[0] === "[") return piece.replace(/\\/g, "\\\\").replace(/^(\[\^?)\]/, "$1\\]");
    return piece[0] === "\\" ? (/\w/.test(piece.slice(1)) ? piece.slice(1) : piece) : `\\${piece}`;
  };
  const all = expressions.map((text) =>
    text.replace(/\\[\s\S]|\[\^?\]?[^\]]*\]|[{}]/g, converted).replaceAll("\n", "\\n"),
  );
  return all.join("|") || undefined;
}

/** The way to the build folder from where a program's tests run. Undefined if it has none, or they run in different places. */
export function buildFolderFor(target: string, survey: CmakeSurvey): string | undefined {
  const [cwd, other] = new Set(testsOf(survey).flatMap((test) => (test.programs.includes(target) ? test.cwd : [])));
  return cwd?.startsWith(BUILD) && other === undefined ? relative(cwd, BUILD) || "." : undefined;
}
