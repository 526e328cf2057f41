// The files and folders that flags name.

import { fromRoot } from "../../base/paths.ts";
import { DEFERRED } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { walk } from "../../world/walk.ts";
import type { World } from "../../world/world.ts";
import { type Opener, optionsIn } from "./syntax.ts";

/** Options whose value is not a file that the command reads. */
const NOT_AN_INPUT =
  /^(-[DUILlBFxo]|-i(system|quote|dirafter|sysroot)|-M[FTQJ]|-std=|-aux-info|-f(opt-info|dump|profile-(generate|instr-generate|dir|note)|time-trace|[a-z]+-prefix-map|optimization-record|module-output)|--serialize-diag|-W(?![lap],)|-Wa,-a)/;
const LINKER_SIDE_FILE = /^--?(Map|out-implib|why-extract|print-archive-stats|reproduce|time-trace-file)(=|$)/;
const LINKER_OTHER_NAME = /^--?(dependency-file|soname|rpath(-link)?|h|o)(=|$)/;

/** What the flags name, as written, that may be a file to read: forced includes, scripts, profiles, plugins, modules. */
export function namesIn(flags: readonly string[], open: Opener): string[] {
  const words = optionsIn(flags)
    .filter(([name]) => !NOT_AN_INPUT.test(name))
    .flatMap(([name, next]) => next ?? (/^-W[lap],/.test(name) ? name.split(",").slice(1) : name))
    .flatMap((word) => [word, ...(open(word) ?? [])]);
  const isOther = (word = ""): boolean => LINKER_SIDE_FILE.test(word) || LINKER_OTHER_NAME.test(word);
  return words
    .filter((word, i) => !isOther(word) && !(isOther(words[i - 1]) && !words[i - 1]?.includes("=")))
    .map((word) => word.replace(/^(@|-[TR]|-include|-imacros|-[^=]*=)/, ""))
    .flatMap((name) => [name, ...[...name.matchAll(/=/g)].map(({ index }) => name.slice(index + 1))])
    .filter((name) => name !== "" && !name.startsWith("-") && !name.includes(DEFERRED));
}

/** Every file that the flags name, or would name if it existed. */
export function filesNamedBy(flags: readonly string[], cwd: string, world: World, open: Opener): string[] {
  // A bare word such as "address" is rarely a file, and is tracked only if there is one.
  const likely = namesIn(flags, open).filter((name) => /[./]/.test(name) || world.kind(fromRoot(cwd, name)) === "file");
  const profiles = flags.flatMap(
    (word) => /^-f(?:profile-(?:instr-|sample-)?use|auto-profile)(?:=(.*))?$/s.exec(word)?.slice(1, 2) ?? [],
  );
  const inProfileFolders = profiles.flatMap((folder) =>
    folder === undefined ? fromRoot(cwd, "default.profdata") : [...walk(fromRoot(cwd, folder), world)],
  );
  return [...new Set([...likely.map((name) => fromRoot(cwd, name)), ...inProfileFolders])];
}

/** The files besides its result that the linker's own words make it write, such as a map. */
export function linkerSideFiles(words: readonly string[]): string[] {
  const names = words.flatMap((word, i) =>
    LINKER_SIDE_FILE.test(word) ? (/=(.*)/s.exec(word)?.[1] ?? words[i + 1] ?? []) : [],
  );
  return names.filter((name) => name !== "-" && !name.includes(DEFERRED));
}

/** The name that the linker's own words give a shared library. Of several, the last counts. */
export function sonameIn(words: readonly string[]): string | undefined {
  const names = words.flatMap((word, i) =>
    /^(--?soname|-h)$/.test(word) ? (words[i + 1] ?? []) : (/^--?soname=(.*)/s.exec(word)?.[1] ?? []),
  );
  return names.at(-1);
}

/**
 * Flags that were written in `cwd`, for use elsewhere. `spell` is given each folder or file that they name, from the root.
 * With `alsoMissing`, it is given the folders to be searched that are not there yet too.
 */
export function movedFlags(
  flags: readonly string[],
  cwd: string,
  spell: (path: string) => string,
  alsoMissing = false,
): string[] {
  return optionsIn(flags).flatMap(([name, value]) => {
    const [, option, joined] =
      /^(-[BILT]|-i(?:nclude|macros|system|quote|dirafter)|--?(?:specs|sysroot)=|-Wl,(?:-T,?|--(?:version-)?script[=,])|@)(.*)$/s.exec(
        name,
      ) ?? [];
    const path = value ?? joined;
    const mayBeMissing =
      alsoMissing && /^-([IL]|i(system|quote|dirafter))$/.test(option ?? "") && !/^[=$]/.test(path ?? "");
    const isLocal = path && !path.includes(DEFERRED) && (mayBeMissing || statOf(fromRoot(cwd, path)) !== undefined);
    if (option === undefined || !isLocal) return value === undefined ? name : [name, value];
    const moved = spell(fromRoot(cwd, path)) + (option === "-B" ? "/" : "");
    return value === undefined ? option + moved : [name, moved];
  });
}
