// Works out under which condition each setting holds, from the drafts of runs that differ in their options.
//
// A run is known by its *turns*: the ways in which it differs from the first. Each setting has a list of rules, of which the last
// that applies says whether it is there. A run that the rules do not predict adds one for each setting that was wrong.

import { memoized } from "../base/collections.ts";
import type { Draft, Drafts, Setting } from "./draft/draft.ts";

/** One option, check or mode with another value than in the first run. */
export interface Turn {
  readonly kind: "option" | "check" | "mode";
  /** The variable of CMake's that it sets. */
  readonly name: string;
  readonly value: string;
  /** The condition under which it holds, and the one under which it does not. */
  readonly holds: string;
  readonly holdsNot: string;
}

export interface Conditional extends Setting {
  /** "" for always. */
  readonly condition: string;
}

export interface MergedBuild {
  readonly name: string;
  /** The one under which the build exists. Those of its settings hold within that. */
  readonly condition: string;
  readonly settings: readonly Conditional[];
}

export interface Mistake {
  readonly build: string;
  readonly setting?: Setting;
}

interface Rules {
  readonly usually: boolean;
  readonly exceptions: (readonly [turns: readonly Turn[], isThere: boolean])[];
}

interface KnownBuild {
  /** The turns of the run in which it was first seen. */
  readonly home: readonly Turn[];
  readonly exists: Rules;
  readonly settings: Map<string, Rules & { readonly setting: Setting }>;
  /** The paths of the single values that some run has lacked. */
  readonly optional: Set<string>;
}

const MOST_TO_SIMPLIFY = 10;

export class Conditions {
  private readonly builds = new Map<string, KnownBuild>();

  /** Where the rules so far do not give these drafts. One without a setting is about whether the build exists. */
  mistakes(turns: readonly Turn[], drafts: Drafts): Mistake[] {
    return [...new Set([...this.builds.keys(), ...drafts.byName.keys()])].flatMap((build): Mistake[] => {
      const [known, draft] = [this.builds.get(build), drafts.byName.get(build)];
      if (!known || holds(known.exists, turns) !== !!draft) return [{ build }];
      if (!draft) return [];
      const seen = settingsByKey(draft);
      const wrong = [...known.settings].filter(([key, rules]) => holds(rules, turns) !== seen.has(key));
      const unknown = [...seen].filter(([key]) => !known.settings.has(key));
      return [
        ...wrong.map(([, { setting }]) => ({ build, setting })),
        ...unknown.map(([, setting]) => ({ build, setting })),
      ];
    });
  }

  /** The first call is for the run without turns. */
  learn(turns: readonly Turn[], drafts: Drafts): void {
    for (const [name, draft] of drafts.byName)
      if (!this.builds.has(name)) this.builds.set(name, this.newBuild(draft, turns));

    for (const [name, { home, exists, settings, optional }] of this.builds) {
      const draft = drafts.byName.get(name);
      if (holds(exists, turns) !== !!draft) exists.exceptions.push([turns, !!draft]);
      if (draft === undefined) continue;

      const seen = settingsByKey(draft);
      for (const [key, setting] of seen)
        if (!settings.has(key)) settings.set(key, { setting, usually: false, exceptions: [] });
      const further = turns.filter((turn) => !home.includes(turn));
      for (const [key, rules] of settings) {
        if (holds(rules, turns) !== seen.has(key))
          rules.exceptions.push([further.length > 0 ? further : turns, seen.has(key)]);
        if (draft.get(...rules.setting.path) === undefined) optional.add(rules.setting.path.join("\0"));
      }
    }
  }

  /** A turn that does the same to all the builds that compile something is taken to do it to a new one too. */
  private newBuild(draft: Draft, home: readonly Turn[]): KnownBuild {
    const settings: KnownBuild["settings"] = new Map(
      draft.settings.map((setting) => [keyOf(setting), { setting, usually: true, exceptions: [] }]),
    );
    const isCompiled = (all: KnownBuild["settings"]): boolean =>
      [...all.values()].some(({ setting }) => setting.path[0] === "sources");
    const [first, ...others] =
      home.length > 0 && isCompiled(settings)
        ? [...this.builds.values()].filter((each) => each.home.length === 0 && isCompiled(each.settings))
        : [];
    for (const [key, rules] of first?.settings ?? []) {
      const isShared = others.every((other) => JSON.stringify(other.settings.get(key)) === JSON.stringify(rules));
      if (
        isShared &&
        /flags$|^defines$/.test(rules.setting.path[0] ?? "") &&
        rules.setting.path.length === 1 &&
        holds(rules, home) === settings.has(key) &&
        !`${rules.setting.value}`.endsWith("_EXPORTS")
      )
        settings.set(key, { ...rules, exceptions: [...rules.exceptions] });
    }
    return { home, exists: { usually: home.length === 0, exceptions: [] }, settings, optional: new Set() };
  }

  get merged(): MergedBuild[] {
    return [...this.builds].map(([name, { exists, settings, optional }]) => ({
      name,
      condition: conditionOf(exists, false),
      settings: [...settings.values()]
        .filter((rules) => rules.usually || rules.exceptions.some(([turns]) => holds(rules, turns)))
        .map(({ setting, ...rules }) => {
          // A single value that another always replaces can stand without a condition.
          const isReplaced =
            rules.usually &&
            !setting.isItem &&
            !optional.has(setting.path.join("\0")) &&
            !/^(tests?|install\0(files|pkgconfig))/.test(setting.path.join("\0"));
          return {
            ...setting,
            condition: isReplaced
              ? ""
              : conditionOf(
                  rules,
                  setting.path.some((key) => key.endsWith("flags")),
                ),
          };
        }),
    }));
  }
}

function keyOf({ path, value }: Setting): string {
  return JSON.stringify([path, value]);
}

const settingsByKey: (draft: Draft) => Map<string, Setting> = memoized(
  (draft) => new Map(draft.settings.map((setting) => [keyOf(setting), setting])),
  new WeakMap(),
);

function holds({ usually, exceptions }: Rules, turns: readonly Turn[]): boolean {
  return exceptions.findLast(([needed]) => needed.every((turn) => turns.includes(turn)))?.[1] ?? usually;
}

/**
 * With `isFlag` it names the modes in which it holds. Flags such as -O3 then win there, and stay out of `sanitize` and
 * `coverage`.
 */
function conditionOf(rules: Rules, isFlag: boolean): string {
  const turns = [...new Set(rules.exceptions.flatMap(([needed]) => needed))];
  const condition = turns.length > MOST_TO_SIMPLIFY ? spelledOut(rules) : simplest(rules, turns);
  const named = (text: string): string =>
    text
      .replace(/mode != debug and mode != release/g, "mode == default")
      .replace(/mode != (\w+)/g, (_, mode) => `(mode == default or mode == ${mode === "debug" ? "release" : "debug"})`)
      .replace(/^\(([^()]*)\)$/, "$1");
  return isFlag ? named(condition) : condition;
}

function spelledOut({ usually, exceptions }: Rules): string {
  let condition: string | boolean = usually;
  for (const [turns, isThere] of exceptions) {
    const [all, none] = [
      turns.map((turn) => turn.holds).join(" and "),
      turns.map((turn) => turn.holdsNot).join(" or "),
    ];
    if (typeof condition === "boolean") condition = isThere ? all : none;
    else condition = isThere ? `${condition} or ${all}` : `(${condition}) and (${none})`;
  }
  return typeof condition === "boolean" ? "" : condition;
}

/**
 * Goes through every way to set the turns, each as the bits of a number, and joins with "or" the shortest terms that
 * cover the true ones.
 */
function simplest(rules: Rules, turns: readonly Turn[]): string {
  const turnsIn = (bits: number): Turn[] => turns.filter((_, i) => bits & (1 << i));
  const isPossible = (bits: number): boolean =>
    new Set(turnsIn(bits).map(({ name }) => name)).size === turnsIn(bits).length;
  const ways = Array.from({ length: 1 << turns.length }, (_, bits) => bits).filter(isPossible);
  const [trues, falses] = [true, false].map((value) =>
    ways.filter((bits) => holds(rules, turnsIn(bits)) === value),
  ) as [number[], number[]];
  type Term = { readonly bits: number; readonly mask: number };
  const covers = ({ bits, mask }: Term, other: number): boolean => (other & mask) === (bits & mask);

  let terms: Term[] = [];
  for (const bits of trues) {
    if (terms.some((term) => covers(term, bits))) continue;
    let mask = (1 << turns.length) - 1;
    // "mode == debug" says more than "mode != release", so what is not turned is dropped first.
    for (const i of [...turns.keys()].sort((a, b) => ((bits >> a) & 1) - ((bits >> b) & 1)))
      if (!falses.some((other) => covers({ bits, mask: mask & ~(1 << i) }, other))) mask &= ~(1 << i);
    terms.push({ bits, mask });
  }
  for (const term of terms) {
    const others = terms.filter((other) => other !== term);
    if (trues.every((bits) => others.some((other) => covers(other, bits)))) terms = others;
  }
  const spelled = ({ bits, mask }: Term): string =>
    turns
      .map((turn, i) => (bits & (1 << i) ? turn.holds : turn.holdsNot))
      .filter((_, i) => mask & (1 << i))
      .join(" and ");
  return terms.map(spelled).join(" or ");
}
