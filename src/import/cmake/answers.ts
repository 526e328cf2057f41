// Remembers the answers to CMake's checks from one run to the next, since the checks take most of a run's time.
// An answer holds only for the same question: an option may change the flags or the libraries with which a check is made.

import { uniqueBy } from "../../base/collections.ts";
import type { CacheEntry, Call } from "./trace.ts";

export type Cache = ReadonlyMap<string, CacheEntry>;

export class CheckAnswers {
  /** Those of the first run, with the answers to what CMake's own modules have asked. */
  usual: Cache = new Map();
  private readonly byQuestion = new Map<string, Cache>();

  /**
   * Takes note of a run that has started with the answers `given`, and with the variables `forced`. If some of those answers
   * were to other questions than it has asked, returns the ones to start with instead.
   */
  learn(calls: readonly Call[], cache: Cache, given: Cache, forced: readonly string[]): Cache | undefined {
    if (this.byQuestion.size === 0) this.usual = new Map([...cache].filter(([, entry]) => isAnswer(entry)));
    const checks = calls.filter(({ name }) => name.startsWith("check_") && !name.endsWith("_flag"));
    const better = new Map(given);
    let isWrong = false;
    // CMake makes a check only the first time that it meets the variable.
    for (const call of uniqueBy(checks, (each) => variableOf(each, cache))) {
      const variable = variableOf(call, cache);
      if (variable === undefined || forced.includes(variable)) continue;
      const question = JSON.stringify([call.args, call.required]).replace(/\/\d+-\d+(-tree)?\//g, "/");
      const names = call.name === "check_type_size" ? [variable, `HAVE_${variable}`] : [variable];
      if (!given.has(variable))
        this.byQuestion.set(question, new Map([...cache].filter(([name]) => names.includes(name))));
      const known = this.byQuestion.get(question);
      if (!given.has(variable) || known?.get(variable)?.value === given.get(variable)?.value) continue;

      isWrong = true;
      for (const name of names) better.delete(name);
      for (const [name, entry] of known ?? []) better.set(name, entry);
    }
    return isWrong ? better : undefined;
  }
}

function isAnswer({ type, about }: CacheEntry): boolean {
  return type === "INTERNAL" && /^(Have |Test |CHECK_TYPE_SIZE|Result of TRY_COMPILE)/.test(about);
}

function variableOf({ args }: Call, cache: Cache): string | undefined {
  return args.findLast((word) => cache.has(word) && isAnswer(cache.get(word) as CacheEntry));
}
