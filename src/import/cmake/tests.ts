// Reads the tests that ctest lists, with marks for CMake's folders and programs.

import { basename, join, relative, resolve } from "node:path";
import { memoized } from "../../base/collections.ts";
import { BUILD, marked } from "../places.ts";
import type { CmakeSurvey } from "./survey.ts";
import { listIn } from "./survey.ts";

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
  /** The names of its properties that smake has nothing for. */
  readonly others: readonly string[];
}

const KNOWN =
  /^(WORKING_DIRECTORY|ENVIRONMENT|TIMEOUT|SKIP_RETURN_CODE|WILL_FAIL|(PASS|FAIL)_REGULAR_EXPRESSION|DISABLED|LABELS|COST|PROCESSORS|REQUIRED_FILES|_BACKTRACE_TRIPLES)$/;

export function programMark(target: string): string {
  return `‹program ${target}›`;
}

export const testsOf: (survey: CmakeSurvey) => CmakeTest[] = memoized(readTests, new WeakMap());

function readTests(survey: CmakeSurvey): CmakeTest[] {
  const programs = survey.targets
    .flatMap(({ name, type, artifacts = [] }) =>
      type === "EXECUTABLE" ? artifacts.map(({ path }) => [resolve(survey.build, path), name] as const) : [],
    )
    .sort(([a], [b]) => b.length - a.length);
  const withoutDetours = (word: string): string =>
    word
      .split(survey.build)
      .map((piece, i) =>
        i > 0
          ? piece.replace(/^\/[\w./+-]*/, (path) => (join(`.${path}`).startsWith("..") ? path : join(path)))
          : piece,
      )
      .join(survey.build);
  const emulator = listIn([survey.project], "CROSSCOMPILING_EMULATOR");

  return survey.tests.flatMap(({ name, command = [], properties = [] }) => {
    const property = (key: string): unknown => properties.find((each) => each.name === key)?.value;
    const list = (key: string): string[] => [property(key) ?? []].flat().map(String);
    const cwd = resolve(String(property("WORKING_DIRECTORY") ?? survey.build));
    const withPrograms = (word: string): string => {
      const whole = programs.find(([path]) => word.includes("/") && resolve(cwd, word) === path)?.[1];
      const mark = (text: string, [path, target]: readonly [string, string]): string =>
        text
          .split(path)
          .reduce((before, after) => before + (/^[\w./+-]/.test(after) ? path : programMark(target)) + after);
      return whole ? programMark(whole) : marked(programs.reduce(mark, withoutDetours(word)), survey);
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
      ...{ name: unlisted ?? name, words, cwd: marked(cwd, survey), env },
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
