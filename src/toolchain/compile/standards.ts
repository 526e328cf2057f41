// Chooses among language standards.
import type { Language } from "../../source/languages.ts";

const DRAFTS = new Map(
  Object.entries({
    "0x": 11,
    "1x": 11,
    "1y": 14,
    "1z": 17,
    "2a": 20,
    "2b": 23,
    "2c": 26,
    "2x": 23,
    "2y": 29,
    "9x": 99,
  }),
);

export function languageOfStandard(name: string): Language {
  return name.includes("++") ? "c++" : "c";
}

export function yearOf(standard: string): number {
  const [, digits = ""] = /(\d\w)$/.exec(standard) ?? [];
  const year = DRAFTS.get(digits) ?? Number(digits);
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
