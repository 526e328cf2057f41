// Decides which runs of CMake are made: one for each mode, option and check, and then some combinations. Where a combination
// comes out otherwise than its parts predict, further runs narrow down which turns matter.

import { allOf, uniqueBy } from "../base/collections.ts";
import { SmakeError } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { isTrue } from "../project/condition.ts";
import type { CmakeOption } from "./cmake/trace.ts";
import { isSwitch, isUsableName } from "./cmake/trace.ts";
import type { Mistake, Turn } from "./conditions.ts";
import { Conditions } from "./conditions.ts";
import { without } from "./draft/draft.ts";
import { Narrower } from "./narrow.ts";
import type { Basics, Run, Runs } from "./runs.ts";

export interface Exploration {
  readonly base: Run;
  /** The runs from which conditions are learnt, in that order. */
  readonly lessons: readonly Run[];
  /** Those, and the combinations. */
  readonly all: readonly Run[];
  /** With the value that each has when it first shows. */
  readonly options: ReadonlyMap<string, CmakeOption>;
  /** The options that cannot be carried over, each with the reason. */
  readonly refused: Map<string, string>;
  readonly remarks: readonly string[];
}

const MODES: readonly Turn[] = ["Debug", "Release"].map((value) => {
  const mode = value.toLowerCase();
  return { kind: "mode", name: "CMAKE_BUILD_TYPE", value, holds: `mode == ${mode}`, holdsNot: `mode != ${mode}` };
});
const MOST_CHOICES = 6;
const MOST_CHECKS = 32;
const RANDOM_COMBINATIONS = 4;
/** Two runs could otherwise undo each other's lessons for ever. What is still wrong then shows in the comparison. */
const MOST_TIMES_LEARNT = 3;
/** Narrowing down may take so many runs, and so many more for each option. After that, surprises are refused. */
const RUNS_TO_NARROW = [40, 3] as const;

export async function explore(runs: Runs, { decisive }: Basics): Promise<Exploration> {
  const base = await runs.run([]);
  if (base instanceof SmakeError) throw base;
  const [options, refused, remarks] = [new Map(base.options), new Map<string, string>(), [] as string[]];
  const probes: Turn[][] = [];
  const turnsOf = (name: string, option: CmakeOption): Turn[] => {
    const turns = isUsableName(name) ? turnsFor(name, option) : [];
    // One that only stands in templates needs no condition. A run with another value is there to show that.
    const { value, isTested, choices } = option;
    if (turns.length === 0 && isUsableName(name) && !isTested && choices.length === 0 && /^[\w.+-]+$/.test(value))
      probes.push([
        {
          kind: "option",
          name,
          value: /^\d+$/.test(value) ? `${Number(value) + 1}` : `${value}2`,
          holds: "",
          holdsNot: "",
        },
      ]);
    else if (turns.length === 0) refused.set(name, "it may have any value");
    return turns;
  };
  const checks = decisive
    .toSorted(([, a], [, b]) => Number(!!a.flag) - Number(!!b.flag))
    .map(([name, , holds]): Turn => switchTurn("check", name, holds));
  if (checks.length > MOST_CHECKS)
    remarks.push(`${checks.length - MOST_CHECKS} checks keep the answers that they have here`);

  /** Undefined for a run that cannot be carried over. A single option is then refused. */
  const usable = (turns: readonly Turn[], run: Run | SmakeError, isAlone: boolean): Run | undefined => {
    const [last] = turns.slice(-1) as [Turn];
    const reason =
      run instanceof SmakeError ? "CMake cannot configure that here" : without(run.drafts.gaps, base.drafts.gaps)[0];
    if (reason !== undefined && isAlone && last.kind === "option") refused.set(last.name, reason);
    const isIgnored =
      !(run instanceof SmakeError) &&
      turns.some(({ kind, value }) => kind === "mode" && run.buildType.toLowerCase() !== value.toLowerCase());
    if (isAlone && last.kind === "mode" && (isIgnored || run instanceof SmakeError))
      remarks.push(`CMake does not build this project as ${last.value}, so that mode is smake's own`);
    return run instanceof SmakeError || isIgnored || (reason !== undefined && !(isAlone && last.kind === "mode"))
      ? undefined
      : run;
  };
  const runAll = async (sets: readonly (readonly Turn[])[], isAlone: boolean): Promise<Run[]> =>
    (await allOf(sets.map(async (turns) => usable(turns, await runs.run(turns), isAlone)))).flatMap((run) => run ?? []);
  const isAllowed = ({ turns }: Run): boolean => !turns.some(({ name }) => refused.has(name));

  const turns = [
    ...MODES,
    ...[...options].flatMap(([name, option]) => turnsOf(name, option)),
    ...checks.slice(0, MOST_CHECKS),
  ];
  const addsBuilds = ({ drafts }: Run): boolean =>
    [...drafts.byName.keys()].some((name) => !base.drafts.byName.has(name));
  // What a turn does to all builds is learnt before the builds that only some option has.
  const singles = (
    await runAll(
      turns.map((turn) => [turn]),
      true,
    )
  )
    .filter(isAllowed)
    .sort((a, b) => Number(addsBuilds(a)) - Number(addsBuilds(b)));
  const nestedTurns = singles.flatMap((run) =>
    [...(run.turns[0]?.kind === "option" ? run.options : [])].flatMap(([name, option]) => {
      if (options.has(name)) return [];
      options.set(name, option);
      return turnsOf(name, option).map((turn) => [...run.turns, turn]);
    }),
  );
  // An option that is declared under another may still be read without it.
  const nested = (await runAll([...nestedTurns.map((pair) => pair.slice(-1)), ...nestedTurns], true)).filter(isAllowed);
  const lessons = [base, ...singles, ...nested];
  const conditions = new Conditions();
  for (const { turns: own, drafts } of lessons) conditions.learn(own, drafts);

  const budget = runs.count + RUNS_TO_NARROW[0] + RUNS_TO_NARROW[1] * options.size;
  const mistakesOf = (run: Run): Mistake[] => (isAllowed(run) ? conditions.mistakes(run.turns, run.drafts) : []);
  const made = new Set(lessons);
  const runMore = async (sets: readonly (readonly Turn[])[]): Promise<Run[]> => {
    const found = await runAll(sets, false);
    for (const run of found) made.add(run);
    return found;
  };
  const narrower = new Narrower(base, [...singles, ...nested], mistakesOf, runMore);
  const [combinations, probed] = (await allOf([
    runMore(combinationsOf(base, [...singles, ...nested])),
    runAll(probes, true),
  ])) as [Run[], Run[]];

  // A new lesson may spoil the prediction of any run, so all are looked at again after each.
  for (;;) {
    const timesLearnt = (run: Run): number => lessons.filter((lesson) => lesson === run).length;
    const surprise = [...made]
      .sort((a, b) => a.turns.length - b.turns.length)
      .find((run) => timesLearnt(run) < MOST_TIMES_LEARNT && mistakesOf(run).length > 0);
    if (surprise === undefined) break;
    const least = await narrower.narrowed(surprise);

    const timesMet = (turn: Turn): number => lessons.filter((lesson) => lesson.turns.includes(turn)).length;
    const [worst] = least.turns.filter(({ kind }) => kind === "option").sort((a, b) => timesMet(b) - timesMet(a));
    if (runs.count <= budget || worst === undefined) {
      conditions.learn(least.turns, least.drafts);
      lessons.push(least);
      continue;
    }
    refused.set(worst.name, "what it does depends on too many other options");
    const spoilt = combinations.filter(({ turns }) => turns.includes(worst));
    combinations.push(
      ...(await runMore(spoilt.slice(0, 1).map(({ turns }) => turns.filter(({ name }) => !refused.has(name))))),
    );
  }
  return { base, lessons, all: [...new Set([...lessons, ...probed, ...combinations])], options, refused, remarks };
}

function switchTurn(kind: "option" | "check", name: string, isOn: boolean): Turn {
  const [off, on] = kind === "check" ? ["", "1"] : ["OFF", "ON"];
  const value = isOn ? off : on;
  return { kind, name, value, holds: isOn ? `not ${name}` : name, holdsNot: isOn ? name : `not ${name}` };
}

function turnsFor(name: string, option: CmakeOption): Turn[] {
  const { value, choices } = option;
  if (isSwitch(option)) return [switchTurn("option", name, isTrue(value))];
  const others =
    choices.includes(value) && choices.length <= MOST_CHOICES && choices.every((each) => /^[\w.+-]+$/.test(each))
      ? without(choices, [value])
      : [];
  return others.map((each) => ({
    kind: "option",
    name,
    value: each,
    holds: `${name} == ${each}`,
    holdsNot: `${name} != ${each}`,
  }));
}

/** Each option that takes no build away, in each mode, since one may matter only to what another adds. Then some by chance. */
function combinationsOf(base: Run, singles: readonly Run[]): Turn[][] {
  const turnsOf = (some: readonly Run[], kind: Turn["kind"]): Turn[] =>
    uniqueBy(
      some.flatMap(({ turns }) => turns.slice(-1)),
      ({ name, value }) => (kind === "mode" ? value : name),
    ).filter((turn) => turn.kind === kind);
  const keepsBuilds = ({ drafts }: Run): boolean =>
    [...base.drafts.byName.keys()].every((name) => drafts.byName.has(name));
  const [all, adding, modes] = [
    turnsOf(singles, "option"),
    turnsOf(singles.filter(keepsBuilds), "option"),
    turnsOf(singles, "mode"),
  ];
  const byChance = Array.from({ length: all.length > 2 ? RANDOM_COMBINATIONS : 0 }, (_, round) => [
    ...all.filter(({ name }) => digestOf(`${name} ${round}`).charCodeAt(0) % 2 === 0),
    ...modes.slice(round % 3, (round % 3) + 1),
  ]);
  return [adding, ...modes.map((mode) => [...adding, mode]), all, ...byChance].filter((turns) => turns.length > 1);
}
