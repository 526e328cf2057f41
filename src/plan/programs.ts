// The identity of the programs that a command runs, so that swapping one behind its name is noticed.
import { closeSync, openSync, readSync } from "node:fs";
import { digestOf } from "../base/digest.ts";
import type { Premises } from "../base/premises.ts";
import { statOf } from "../base/stamp.ts";

/** Larger programs are told apart by size and time alone. */
const LARGEST_HASHED = 4 * 1024 * 1024;
const LONGEST_SCRIPT = 16 * 1024;

/** The text of a script, or undefined for a binary. */
function scriptText(path: string): string | undefined {
  try {
    const head = Buffer.alloc(LONGEST_SCRIPT);
    const descriptor = openSync(path, "r");
    const text = head.toString("utf8", 0, readSync(descriptor, head));
    closeSync(descriptor);
    return text.includes("\0") ? undefined : text;
  } catch {
    return undefined;
  }
}

/** A digest of those of `names` that are programs. A script is followed to the compilers and programs that it names. */
export function identityOf(names: readonly string[], cwd: string, premises: Premises): string {
  const parts = new Map<string, string>();
  const add = (name: string, depth: number): void => {
    const path = premises.which(name, cwd);
    if (path === undefined || parts.has(path) || !premises.isRunnable(path)) return;
    const { size = 0, mtimeMs } = statOf(path) ?? {};
    const script = scriptText(path);
    const content = size > LARGEST_HASHED ? "" : premises.digest(path);
    // A small driver stays the same when the libraries that do its work are upgraded; its time does not.
    if (script === undefined) premises.touch(path);
    parts.set(path, script === undefined ? `${content} ${size} ${mtimeMs}` : content);
    if (script === undefined || depth === 3) return;
    const code = script.replace(/^\s*#.*/gm, "");
    for (const word of new Set(code.match(/[\w./+-]+/g))) {
      if (/^[^-].*\/\w|^[\w+-]*(cc|\+\+|clang)[\d.-]*$/.test(word)) add(word, depth + 1);
    }
    for (const [, variable = ""] of code.matchAll(/\$\{?([A-Z][A-Z0-9_]+)/g)) {
      if (!/^(OLD)?PWD$|^RANDOM$|^PPID$/.test(variable)) premises.secret(variable);
    }
  };
  for (const name of names) if (!name.startsWith("-")) add(name, 0);
  return digestOf([...parts.values()].join());
}

/** The context entries for those of `variables` that are set. */
export function environmentContext(
  variables: readonly string[],
  premises: Premises,
  question: "env" | "secret" = "env",
): Record<string, string> {
  return Object.fromEntries(
    variables.flatMap((name) => {
      const value = premises[question](name);
      return value === undefined ? [] : [[`$${name}`, digestOf(value)]];
    }),
  );
}

/** For outputs that hold the project's own path, and so must be made again in a copy of it. */
export function placeContext(): Record<string, string> {
  return { "the project's folder": digestOf(process.cwd()) };
}
