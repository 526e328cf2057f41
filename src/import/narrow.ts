// Where a combination of turns comes out otherwise than its parts predict, finds the few turns that matter.
// Each try is a run of CMake, so the likely ones come first: those that have had to do with the setting that was wrong.

import { Conditions, type Mistake, type Turn } from "./conditions.ts";
import type { Run } from "./runs.ts";

/** The same on every machine, so that the file does not depend on the number of cores. */
const TRIES_AT_ONCE = 2;

export class Narrower {
  /** What each turn does by itself. */
  private readonly effects = new Map<Turn, Mistake[]>();

  /** `runAll` leaves out the runs that are of no use. */
  constructor(
    private readonly base: Run,
    singles: readonly Run[],
    private readonly mistakesOf: (run: Run) => Mistake[],
    private readonly runAll: (sets: readonly (readonly Turn[])[]) => Promise<Run[]>,
  ) {
    const usual = new Conditions();
    usual.learn([], base.drafts);
    for (const { turns, drafts } of singles) this.effects.set(turns.at(-1) as Turn, usual.mistakes([], drafts));
  }

  /** A run with some of these turns that is still a surprise, and that is none without any one of them. */
  async narrowed(surprise: Run): Promise<Run> {
    /** Sets that are no surprise. Their parts are taken to be none either. */
    const cleared: (readonly Turn[])[] = [];
    for (let least = surprise; ; ) {
      const tries: Turn[][] = [];
      for (const set of [...this.suspects(least), ...withoutParts(least.turns)]) {
        const isKnown = [...cleared, ...tries].some((other) => set.every((turn) => other.includes(turn)));
        if (!isKnown && set.length > 1 && set.length < least.turns.length && tries.length < TRIES_AT_ONCE)
          tries.push(set);
      }
      if (tries.length === 0) return least;

      const found = (await this.runAll(tries)).filter((run) => this.mistakesOf(run).length > 0);
      cleared.push(
        ...tries.filter(
          (set) => !found.some(({ turns }) => turns.length === set.length && turns.every((turn) => set.includes(turn))),
        ),
      );
      least = found.sort((a, b) => a.turns.length - b.turns.length)[0] ?? least;
    }
  }

  /** Sets of the run's turns, each less likely to be enough than the next. */
  private suspects(run: Run): Turn[][] {
    const mistakes = this.mistakesOf(run);
    const { build, setting } = mistakes.find((each) => !each.setting) ?? (mistakes[0] as Mistake);
    const uses = (name: string): boolean =>
      !!this.base.drafts.byName.get(name)?.settings.some(({ value }) => value === build);
    const isSame = (effect: Mistake): boolean =>
      setting
        ? `${effect.setting?.value}` === `${setting.value}`
        : !effect.setting && (effect.build === build || uses(effect.build));
    const isAlike = (effect: Mistake): boolean =>
      effect.setting ? effect.setting.path.at(-1) === setting?.path.at(-1) : effect.build === build;
    const isSetting = (effect: Mistake): boolean => effect.build === build;
    return [[isSame], [isSame, isAlike], [isSame, isAlike, isSetting]].map((tests, i) =>
      run.turns.filter((turn) => {
        const effects = this.effects.get(turn) ?? [];
        // A turn that does nothing by itself can only be there to act on another.
        return (i > 0 && effects.length === 0) || tests.some((test) => effects.some(test));
      }),
    );
  }
}

/** The turns less one half, then less one quarter, and so on down to one turn. */
function withoutParts(turns: readonly Turn[]): Turn[][] {
  const sets: Turn[][] = [];
  for (let size = Math.ceil(turns.length / 2); size > 0; size = size > 1 ? Math.ceil(size / 2) : 0)
    for (let start = 0; start < turns.length; start += size)
      sets.push(turns.filter((_, i) => i < start || i >= start + size));
  return sets;
}
