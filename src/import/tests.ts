// Carries over the tests that ctest lists.

import { existsSync } from "node:fs";
import { basename, relative, resolve } from "node:path";
import { below } from "../base/paths.ts";
import { quote } from "../base/shell.ts";
import type { BuildDraft, ImportReport } from "./draft.ts";
import { type CmakeSurvey, ownPathOf } from "./survey.ts";
import { withoutMachinePaths } from "./targets.ts";

const HARMLESS =
  /^(WORKING_DIRECTORY|ENVIRONMENT|TIMEOUT|SKIP_RETURN_CODE|WILL_FAIL|LABELS|COST|PROCESSORS|_BACKTRACE_TRIPLES)$/;

export function carryTests(drafts: ReadonlyMap<string, BuildDraft>, survey: CmakeSurvey, report: ImportReport): void {
  const programs = new Map(
    survey.targets.flatMap(({ name, artifacts = [] }) =>
      artifacts.map(({ path }) => [resolve(survey.build, path), name]),
    ),
  );
  const copiesFiles = survey.calls.some(({ name, args }) => name === "file" && args[0] === "COPY");
  for (const { name, command = [], properties = [] } of survey.tests) {
    const property = (key: string): unknown => properties.find((each) => each.name === key)?.value;
    const folder = String(property("WORKING_DIRECTORY") ?? survey.build);
    const targetOf = (word: string): string | undefined => programs.get(resolve(folder, word));
    // googletest's tests are listed only once their program is built, and stand under this name until then.
    const owners = new Set([
      ...command.flatMap((word) => targetOf(word) ?? []),
      ...(/^(.+)_NOT_BUILT$/.exec(name)?.slice(1) ?? []),
    ]);
    const draft = owners.size === 1 ? drafts.get([...owners][0] as string) : undefined;
    // Files that CMake copies beside a test mostly come from the same place among the sources.
    const twin = copiesFiles ? below(survey.build, folder) : undefined;
    const cwd = ownPathOf(survey, folder) ?? (twin && existsSync(twin) ? twin : undefined);
    const local = (word: string): string =>
      word[0] === "/" && ownPathOf(survey, word) !== undefined
        ? relative(resolve(survey.source, cwd ?? ""), word) || "."
        : withoutMachinePaths(word, survey);
    const words = command.map((word, i) =>
      targetOf(word)
        ? "<>"
        : quote(
            i === 0 && ownPathOf(survey, word) === undefined
              ? basename(word)
              : i === 0
                ? `./${local(word)}`
                : local(word),
          ),
    );
    if (draft === undefined || words.some((word) => word.includes(survey.build))) {
      report.missing.push(
        `the test ${name}, which ${draft ? "uses CMake's build folder" : "does not run just one program of the project"}`,
      );
      continue;
    }
    for (const other of properties.filter((each) => !HARMLESS.test(each.name)))
      report.missing.push(`${other.name} of the test ${name}`);
    const isPlain = (words[0] ?? "<>") === "<>" && !property("WILL_FAIL");
    const variables = [property("ENVIRONMENT") ?? []]
      .flat()
      .map((each) => withoutMachinePaths(String(each), survey).replaceAll(survey.build, "."));
    draft.tests.set(name, {
      ...(isPlain
        ? { args: words.slice(1).join(" ") || undefined }
        : { run: `${property("WILL_FAIL") ? "! " : ""}${words.join(" ")}` }),
      cwd: cwd === "." ? undefined : cwd,
      env: Object.fromEntries(
        variables.map((each) => [each.slice(0, each.indexOf("=")), each.slice(each.indexOf("=") + 1)]),
      ),
      timeout: property("TIMEOUT"),
      skip: property("SKIP_RETURN_CODE"),
    });
  }
}
