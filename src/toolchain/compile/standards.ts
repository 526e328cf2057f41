// Chooses among language standards.
import type { Language } from "../../source/languages.ts";

/** The names of drafts, such as c++2a, by the year of the standard that they became. */
const DRAFTS = Object.entries({ 99: /9x/, 11: /[01]x/, 14: /1y/, 17: /1z/, 20: /2a/, 23: /2[bx]/, 26: /2c/, 29: /2y/ });

export function languageOfStandard(name: string): Language {
  return name.includes("++") ? "c++" : "c";
}

export function yearOf(standard: string): number {
  const [, digits = ""] = /(\d\w)$/.exec(standard) ?? [];
  const year = Number(DRAFTS.find(([, names]) => names.test(digits))?.[0] ?? digits);
  return year + (year > 80 ? 1900 : 2000);
}

/** The first of `wanted` for this language, raised to the newest of `oldest`. GNU's extensions stay if they were wanted. */
export function standardFor(
  language: Language | undefined,
  wanted: readonly string[],
  oldest: readonly string[],
): string | undefined {
  const fits = (name: string): boolean => languageOfStandard(name) === language;
  const own = wanted.find(fits);
  const needed = oldest.filter(fits).sort((a, b) => yearOf(b) - yearOf(a))[0];
  if (needed === undefined || (own !== undefined && yearOf(own) >= yearOf(needed))) return own;
  return own?.startsWith("gnu") ? needed.replace(/^c/, "gnu") : needed;
}
