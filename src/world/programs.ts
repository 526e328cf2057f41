// The identity of the programs that a command runs, so that swapping one behind its name is noticed.
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import type { Item } from "../base/item.ts";
import { readHead } from "../base/read.ts";
import { statOf } from "../base/stamp.ts";
import type { World } from "./world.ts";

/** Larger programs are told apart by size and time alone. */
const LARGEST_HASHED = 4 * 1024 * 1024;
const LONGEST_SCRIPT = 16 * 1024;

/** A digest of those of `names` that are programs. A script is followed to the compilers and programs that it names. */
export function identityOf(names: readonly string[], cwd: string, world: World): string {
  const parts = new Map<string, string>();
  const add = (name: string, depth: number): void => {
    const path = world.which(name, cwd);
    if (path === undefined || parts.has(path) || !world.isRunnable(path)) return;
    const { size = 0, mtimeMs } = statOf(path) ?? {};
    const head = readHead(path, LONGEST_SCRIPT);
    const script = head.includes(0) ? undefined : head.toString();
    const content = size > LARGEST_HASHED ? "" : world.digest(path);
    // A small driver stays the same when the libraries that do its work are upgraded; its time does not.
    if (script === undefined) world.touch(path);
    parts.set(path, script === undefined ? `${content} ${size} ${mtimeMs}` : content);
    if (script === undefined || depth === 3) return;
    const code = script.replace(/^\s*#.*/gm, "");
    for (const word of new Set(code.match(/[\w./+-]+/g))) {
      if (/^[^-].*\/\w|^[\w+-]*(cc|\+\+|clang)[\d.-]*$/.test(word)) add(word, depth + 1);
    }
    for (const [, variable = ""] of code.matchAll(/\$\{?([A-Z][A-Z0-9_]+)/g)) {
      if (!/^(OLD)?PWD$|^RANDOM$|^PPID$/.test(variable)) world.secret(variable);
    }
  };
  for (const name of names) if (!name.startsWith("-")) add(name, 0);
  return digestOf([...parts.values()].join());
}

/** The context entries for those of `variables` that are set. */
export function environmentContext(
  variables: readonly string[],
  world: World,
  question: "env" | "secret" = "env",
): Record<string, string> {
  return Object.fromEntries(
    variables.flatMap((name) => {
      const value = world[question](name);
      return value === undefined ? [] : [[`$${name}`, digestOf(value)]];
    }),
  );
}

/** For outputs that hold the project's own path, and so must be made again in a copy of it. */
export function placeContext(): Record<string, string> {
  return { "the project's folder": digestOf(process.cwd()) };
}

export function requireProgram(program: string, cwd: string, written: Item, role: string, world: World): void {
  if (world.which(program, cwd) !== undefined) return;
  throw badInput(`cannot find ${role}, '${program}'`, "install it, put it on your PATH, or name another", written.at());
}
