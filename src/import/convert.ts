// Turns the CMake project in the current folder into the text of a smake.yaml, and proves it.
//
//   runs.ts        has CMake configure in one way, and keeps drafts of builds and the facts of CMake's own build
//   explore.ts     chooses the ways: modes, options, checks and combinations
//   narrow.ts      finds which turns of a combination matter
//   conditions.ts  merges the drafts, and finds the condition of each setting
//   document/      writes the file
//   compare/       plans that file for each way, and holds it against the facts
//
// An option under which the two differ is refused, and the file is written again without it.

import { dirname } from "node:path";
import { groupBy } from "../base/collections.ts";
import { badInput } from "../base/diagnostic.ts";
import { inTemporaryFolder } from "../base/write.ts";
import type { PlanContext } from "../plan/context.ts";
import { isTrue } from "../project/condition.ts";
import { counted } from "../terminal/format.ts";
import type { World } from "../world/world.ts";
import { Surveyor } from "./cmake/survey.ts";
import { isSwitch, isUsableName } from "./cmake/trace.ts";
import type { Written } from "./compare/prover.ts";
import { Prover } from "./compare/prover.ts";
import { Conditions } from "./conditions.ts";
import { documentOf } from "./document/document.ts";
import type { KeptFile } from "./draft/draft.ts";
import { KEPT_FOLDER } from "./draft/kept.ts";
import type { Exploration } from "./explore.ts";
import { explore } from "./explore.ts";
import { isPath } from "./places.ts";
import type { Basics, Run } from "./runs.ts";
import { Runs } from "./runs.ts";

export interface Conversion {
  readonly text: string;
  /** Further files that it needs. */
  readonly kept: ReadonlyMap<string, KeptFile>;
  readonly differences: readonly string[];
  readonly remarks: readonly string[];
  /** One line on what has been compared. */
  readonly totals: string;
}

const MOST_ALIKE = 2;

/** `words` are CMake's arguments, and `command` is how the user would ask for this import again. */
export function convertCmake(words: readonly string[], command: string, context: PlanContext): Promise<Conversion> {
  return inTemporaryFolder(async (scratch) => {
    const runs = new Runs(new Surveyor(scratch, words, context), context);
    const basics = await runs.begin();
    const found = await explore(runs, basics);
    if (found.base.drafts.byName.size === 0)
      throw badInput(
        "this CMake project has no program and no library",
        "NAME=VALUE after 'import' sets one of its options",
      );

    const prover = new Prover(scratch, runs.packages, context);
    const isKept = ({ turns }: Run): boolean => !turns.some(({ name }) => found.refused.has(name));
    for (let isFirst = true; ; isFirst = false) {
      const lessons = found.lessons.filter(isKept);
      const tryWriting = async (shares: boolean): Promise<readonly [Written, string[]]> => {
        const text = writtenFrom(lessons, found, basics, shares, context.world);
        return [text, await prover.differences(text, found.base)];
      };
      // Sharing changes the order of flags and folders, which may matter.
      const shared = await tryWriting(true);
      const plain = shared[1].length > 0 ? await tryWriting(false) : shared;
      const [written, usual] = plain[1].length < shared[1].length ? plain : shared;

      const differences = [...found.base.drafts.gaps, ...usual];
      const before = found.refused.size;
      for (const run of found.all.filter((each) => each !== found.base)) {
        // Refusing an option changes nothing that rests on a check alone.
        if (!isKept(run) || (!isFirst && run.turns[0]?.kind === "check")) continue;
        const isNew = (text: string): boolean => !differences.some((known) => gist(known) === gist(text));
        const own = [...run.drafts.gaps, ...(await prover.differences(written, run))].filter(isNew);
        const culprit = run.turns.length <= 2 ? run.turns.findLast(({ kind }) => kind !== "mode") : undefined;
        if (culprit && own[0]) found.refused.set(culprit.name, own[0]);
        else
          differences.push(
            ...own.map((text) => `with ${run.turns.map(({ name, value }) => `${name}=${value}`).join(" ")}, ${text}`),
          );
      }
      if (found.refused.size === before)
        return conclusion(written, differences, found, command, found.all.filter(isKept).length);
    }
  });
}

/** A difference without the sources that it is about, or the turns under which it has shown. */
function gist(difference: string): string {
  return difference
    .replace(/ \([^()]*\)$/, "")
    .replace(/^with [^,]*, /, "")
    .replace(/with the text \w+/g, "");
}

function writtenFrom(
  lessons: readonly Run[],
  { options, refused }: Exploration,
  basics: Basics,
  shares: boolean,
  world: World,
): Written {
  const conditions = new Conditions();
  for (const { turns, drafts } of lessons) conditions.learn(turns, drafts);
  const { merged } = conditions;

  const mentioned = new Set(
    merged
      .flatMap(({ condition, settings }) => [condition, ...settings.map((each) => each.condition)])
      .flatMap((text) => text.match(/\w+/g) ?? []),
  );
  const decisive = basics.decisive.flatMap(([name, keys]) => (mentioned.has(name) ? [[name, keys] as const] : []));
  const checks = new Map(
    [...lessons.flatMap(({ drafts }) => [...drafts.checks]), ...decisive].filter(([name]) => !options.has(name)),
  );
  const optionKeys = [...options]
    .filter(([name]) => isUsableName(name))
    .map(([name, option]) => {
      const text = isPath(option.value) ? "" : option.value;
      const value = isSwitch(option) ? isTrue(option.value) : text;
      const keys = refused.has(name)
        ? { fixed: true }
        : {
            choices: option.choices.join(", ") || undefined,
            about: option.about.replace(/\s+/g, " ").slice(0, 100) || undefined,
          };
      return [name, Object.values(keys).some((each) => each) ? { default: value, ...keys } : value];
    });
  const prefix = basics.prefix === "/usr/local" ? {} : { PREFIX: basics.prefix };
  const { name, version, ...rest } = basics.top;
  const top = {
    name,
    version,
    options: { ...prefix, ...Object.fromEntries(optionKeys) },
    checks: Object.fromEntries(checks),
    ...rest,
  };

  // The first text of a kept file gets its plain name.
  let text = documentOf(merged, top, shares, world);
  const kept = new Map<string, KeptFile>();
  const all = new Map(lessons.flatMap(({ drafts }) => [...drafts.kept]));
  for (const [folder, files] of groupBy(all, ([path]) => path.split("/", 2).join("/"))) {
    if (!text.includes(`${folder}/`)) continue;
    const placed = (count: number, path: string): string =>
      path.replace(folder, count > 1 ? `${KEPT_FOLDER}/${count}` : KEPT_FOLDER);
    const isTaken = (count: number): boolean =>
      files.some(([path]) =>
        [...kept.keys()].some(
          (other) =>
            other === placed(count, path) ||
            (path.includes("/links/") && dirname(other) === dirname(placed(count, path))),
        ),
      );
    let count = 1;
    while (isTaken(count)) count++;
    for (const [path, content] of files) kept.set(placed(count, path), content);
    text = text.replaceAll(folder, placed(count, folder));
  }
  return { text, kept };
}

function conclusion(
  { text, kept }: Written,
  found: readonly string[],
  { base, options, refused, remarks }: Exploration,
  command: string,
  ways: number,
): Conversion {
  const differences = condensed(found);
  const lines = differences.map((line) => `# - ${line.replace(/\s+/g, " ").slice(0, 300)}\n`).join("");
  const fixed = [...refused].filter(([name]) => options.has(name));
  const reasons = [...groupBy(fixed, ([, reason]) => reason)].map(
    ([reason, names]) => `${names.map(([name]) => name).join(", ")} can be changed only by importing again: ${reason}`,
  );
  const counts = Object.entries({
    compile: /^the compile/,
    result: /^the result/,
    test: /^the test/,
    "installed file": /^the installed (?!target)/,
  });
  const totals = [
    `compared ${counts.map(([what, subject]) => counted(base.facts.count(subject), what)).join(", ")} with CMake's, in ${counted(ways, "configuration")}`,
    `: ${differences.length === 0 ? "no difference" : counted(differences.length, "difference")}`,
    options.size > 0 ? `; ${options.size - fixed.length} of ${counted(options.size, "option")} carried over` : "",
  ];
  return {
    text: `# Written by: ${command.replace(/[\r\n]+/g, "\n# ")}\n${lines && `# It differs from CMake's build in this:\n${lines}`}\n${text}`,
    kept,
    differences,
    totals: totals.join(""),
    remarks: condensed([...base.drafts.remarks, ...remarks, ...reasons]),
  };
}

/** Lines that say the same of many tests or kept files become one. */
function condensed(lines: readonly string[]): string[] {
  const subject = /(?<=^the test )\S+(?= lacks)|^\S+(?= has no template)/;
  return [...groupBy(new Set(lines), (line) => line.replace(subject, "")).values()].flatMap((alike) =>
    alike.length > MOST_ALIKE
      ? `${alike[0]}; the same holds for ${alike
          .slice(1)
          .map((line) => subject.exec(line)?.[0])
          .join(", ")}`
      : alike,
  );
}
