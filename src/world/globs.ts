// Expands globs through the world, so that a new or removed file is noticed.

import picomatch from "picomatch";
import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { below, fromRoot, within } from "../base/paths.ts";
import { walk } from "./walk.ts";
import type { World } from "./world.ts";

const OPTIONS = { noextglob: true, nonegate: true, posix: true, expandRange } as const;

/** Splits a pattern into the folder where it starts and the rest. Parentheses and + are text, as in a shell. */
function anatomy(pattern: string, cwd: string): { base: string; matches: (rest: string) => boolean; depth: number } {
  const [, folder = "", glob = ""] = /^((?:[^*?[{]*\/)?)(.*)$/s.exec(pattern) ?? [];
  // `**.c` is what people type for `**/*.c`.
  const spelled = glob.replace(/(?<=^|\/)\*\*(?=[^/])/g, "**/*").replace(/[()|+]/g, "\\$&");
  const depth = glob.includes("**") ? Number.POSITIVE_INFINITY : glob.split("/").length;
  return { base: fromRoot(cwd, folder), matches: picomatch(spelled, OPTIONS), depth };
}

/** The files that match, sorted, as paths from the root. Hidden files and folders do not match. */
export function expandGlob(pattern: string, cwd: string, world: World): string[] {
  const { base, matches, depth } = anatomy(pattern, cwd);
  const files = [...walk(base, world, (_, level) => level < depth)];
  return files.filter((path) => matches(below(base, path) ?? path)).sort();
}

/** Tells whether a path from the root matches the pattern, or lies in a folder that does. */
export function globMatcher(pattern: string, cwd: string): (path: string) => boolean {
  const { base, matches } = anatomy(pattern.replace(/\/+$/, ""), cwd);
  return (path) => {
    const parts = below(base, within("", path))?.split("/") ?? [];
    return parts.some((_, i) => matches(parts.slice(0, i + 1).join("/")));
  };
}

const LONGEST_RANGE = 100_000;

/** `{1..12}`, `{01..12}`, `{0..20..5}` and `{a..f}` as bash has them. picomatch would make a character class of each. */
function expandRange(first: string, last: string, stride?: unknown): string {
  const isNumeric = /^-?\d+$/.test(first) && /^-?\d+$/.test(last);
  if (!isNumeric && (first.length !== 1 || last.length !== 1)) return `\\{${first}\\.\\.${last}\\}`;
  const [from = 0, to = 0] = [first, last].map((end) => (isNumeric ? Number(end) : end.charCodeAt(0)));
  const step = (Math.abs(Number(typeof stride === "string" ? stride : 1)) || 1) * (from <= to ? 1 : -1);
  const length = Math.floor((to - from) / step) + 1;
  if (length > LONGEST_RANGE)
    throw badInput(`the range {${first}..${last}} has over ${LONGEST_RANGE} items`, "write * in its place");
  const width = /^-?0\d/.test(first) || /^-?0\d/.test(last) ? Math.max(first.length, last.length) : 0;
  const spelled = (n: number): string =>
    isNumeric ? `${n}`.padStart(width, "0") : `\\u${n.toString(16).padStart(4, "0")}`;
  return `(?:${Array.from({ length }, (_, i) => spelled(from + i * step)).join("|")})`;
}

/** A file may have such a character in its name. */
export function isGlob(text: string, cwd: string, world: World): boolean {
  return /[*?[{]/.test(text) && world.kind(fromRoot(cwd, text)) === "absent";
}

/** A test for the paths that the items name, by file, folder or glob. */
export function pathMatcher(items: readonly Item[], cwd: string, world: World): (path: string) => boolean {
  const tests = items.map(({ text }) => {
    const named = fromRoot(cwd, text);
    return isGlob(text, cwd, world)
      ? globMatcher(text, cwd)
      : (path: string) => path === named || below(named, path) !== undefined;
  });
  return (path) => tests.some((test) => test(path));
}

/** For names that are not paths, such as those of targets. */
export function nameMatcher(pattern: string): (name: string) => boolean {
  return picomatch(pattern.replace(/[()|+]/g, "\\$&"), { ...OPTIONS, dot: true, bash: true });
}
