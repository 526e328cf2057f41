// Expands globs through the world, so that a new or removed file is noticed.
import picomatch from "picomatch";
import { below, fromRoot, within } from "../base/paths.ts";
import { walk } from "./walk.ts";
import type { World } from "./world.ts";

const OPTIONS = { noextglob: true, nonegate: true, posix: true } as const;

/** Splits a pattern into the folder where it starts and the rest. Parentheses are text, as in a shell. */
function anatomy(pattern: string, cwd: string): { base: string; matches: (rest: string) => boolean; depth: number } {
  const [, folder = "", glob = ""] = /^((?:[^*?[{]*\/)?)(.*)$/s.exec(pattern) ?? [];
  // `**.c` is what people type for `**/*.c`.
  const spelled = glob.replace(/(?<=^|\/)\*\*(?=[^/])/g, "**/*").replace(/[()|]/g, "\\$&");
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
