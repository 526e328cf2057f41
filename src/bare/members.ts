// Chooses the members of a library's archive from objects that may overlap: an amalgamation beside its parts, a back end
// for each system, or a copy of a function that the C library has.

import { basename } from "node:path";
import { cached, compareInTurn } from "../base/collections.ts";
import type { Symbols } from "../toolchain/link/symbols.ts";
import type { Platform } from "../toolchain/platform.ts";

export interface Member {
  /** From the top of the library. */
  readonly source: string;
  readonly object: string;
  readonly symbols: Symbols;
  /** Another source in its folder cannot be compiled. */
  readonly isAmongBroken?: boolean;
  /** Another source includes it. */
  readonly isPart?: boolean;
}

export type Target = Pick<Platform, "system" | "cpu">;

/** For each of the words by which a toolchain names a system or a processor, those by which a path does. */
const SYSTEMS = patternsOf({
  "linux|bsd|macos": "posix|unix|pthreads?",
  linux: "linux|epoll",
  windows: "win(dows|32|64|rt)?|w32|msvc|mingw|cygwin",
  macos: "mac(os|osx)?|osx|darwin|apple|ios|cocoa",
  bsd: "\\w*bsd",
  wasm: "wasm|wasi|emscripten",
  none: "android|solaris|sunos|aix|haiku|os2|dos|vms|zos|qnx|amiga|esp32|arduino|zephyr|freertos",
});
const PROCESSORS = patternsOf({
  x86_64: "x86[_-]64|x64|amd64",
  "x86|i\\d86": "x86(?![_-]64)|i[36]86|ia32",
  aarch64: "arm64|aarch64|armv8",
  "arm\\w*": "arm(32|v[5-7]\\w?)?",
  "riscv\\d*": "riscv\\d*",
  "ppc\\w*": "ppc(64)?|powerpc",
  none: "mips(64)?|s390x?|sparc",
});
/** Not every processor of a family has these, so plain code is the safer choice. */
const EXTENSION = /(^|[^a-z])(s?sse|avx|aesni|neon|sve|simd)/i;
const STAND_IN = /(^|[^a-z])(null|none|noop|dummy|stubs?|fake|mock|unsupported|fallback|template)(?![a-z])/i;
const COMPATIBILITY = /compat|replace|missing|polyfill|(^|\/)port/i;
const AMALGAMATION = /(^|[^a-z])(amalgam\w*|dist|single\w*|unity|all|one)(?![a-z])/i;

function patternsOf(words: Record<string, string>): (readonly [target: RegExp, inPath: RegExp])[] {
  return Object.entries(words).map(([target, own]) => [
    new RegExp(`^(${target})$`),
    new RegExp(`(^|[^a-z\\d])(${own})(?![a-z\\d])`, "i"),
  ]);
}

export function namesPlatform(path: string): boolean {
  return EXTENSION.test(path) || [...SYSTEMS, ...PROCESSORS].some(([, words]) => words.test(path));
}

/** -1 if a path names only other systems or only other processors. Otherwise it counts which of the two it names. */
export function fitOf(path: string, { system, cpu }: Target): number {
  const fit = (table: typeof SYSTEMS, own: string): number => {
    const named = table.filter(([, words]) => words.test(path));
    if (named.length === 0) return 0;
    return named.some(([target]) => target.test(own)) ? 1 : -1;
  };
  const fits = [fit(SYSTEMS, system), fit(PROCESSORS, cpu)] as const;
  return fits.includes(-1) ? -1 : fits[0] + fits[1];
}

export interface Choice {
  /** The best come first. */
  readonly members: readonly Member[];
  readonly leftOut: readonly (readonly [source: string, reason: string])[];
  /** What the user should know: a choice that no name has decided, or a function that takes the place of the C library's. */
  readonly guesses: readonly string[];
}

/** `ofSystem` are the C library's symbols. */
export function chooseMembers(objects: readonly Member[], platform: Target, ofSystem: ReadonlySet<string>): Choice {
  const isUnfit = ({ source }: Member): boolean => fitOf(source, platform) < 0 || STAND_IN.test(source);
  const byName = (member: Member): number[] => [
    Number(fitOf(member.source, platform) < 0),
    Number(isUnfit(member)),
    Number(EXTENSION.test(member.source)),
    -fitOf(member.source, platform),
    Number(!!member.isAmongBroken),
    Number(AMALGAMATION.test(member.source)),
  ];
  const badness = (member: Member): number[] => [...byName(member), member.symbols.strong.size, member.source.length];
  const kept = new Set(objects.toSorted((a, b) => compareInTurn(badness(a), badness(b))));
  const [leftOut, guesses]: [[string, string][], string[]] = [[], []];
  const leaveOut = (member: Member, reason: string): void => {
    if (kept.delete(member)) leftOut.push([member.source, reason]);
  };

  for (const member of kept) if (member.symbols.strong.has("main")) leaveOut(member, "it is a program");
  const replacedBy = ({ symbols }: Member): string[] => [...symbols.strong].filter((name) => ofSystem.has(name));
  const isWanted = (name: string): boolean =>
    !ofSystem.has(name) && objects.some(({ symbols }) => symbols.lacking.has(name));
  const isCopy = (member: Member): boolean => {
    const [names, replaced] = [[...member.symbols.strong], replacedBy(member)];
    return (
      replaced.length > 0 &&
      (replaced.length === names.length || (COMPATIBILITY.test(member.source) && !names.some(isWanted)))
    );
  };
  // A library that has nothing else is there to replace those functions.
  const copies = [...kept].every(isCopy) ? [] : [...kept].filter(isCopy);
  for (const member of copies) leaveOut(member, `the C library has ${replacedBy(member)[0]}`);

  const definers = new Map<string, Member[]>();
  for (const member of kept) for (const name of member.symbols.strong) cached(definers, name, () => []).push(member);
  for (const member of [...kept].reverse()) {
    const names = [...member.symbols.strong];
    const clashes = names.flatMap((name) => {
      const rival = definers.get(name)?.find((other) => other !== member && kept.has(other));
      return rival ? { name, rival } : [];
    });
    const [first] = clashes;
    if (first === undefined) continue;
    // The back end of another system, or an old amalgamation, may have a few names of its own.
    const isStale =
      AMALGAMATION.test(member.source) && !AMALGAMATION.test(first.rival.source) && clashes.length * 2 >= names.length;
    if (clashes.length === names.length || isUnfit(member) || isStale)
      leaveOut(member, `${first.rival.source} also defines ${first.name}`);

    const isWhole = member.isPart || first.rival.isPart || new Set(clashes.map(({ rival }) => rival)).size > 1;
    const isDecided =
      compareInTurn(byName(member), byName(first.rival)) !== 0 ||
      basename(member.source) === basename(first.rival.source);
    const isSaid = guesses.some((guess) => guess.startsWith(`${first.name} `));
    if (!isWhole && !isDecided && !isSaid)
      guesses.push(`${first.name} from ${first.rival.source}, and not from ${member.source}`);
  }
  for (const member of kept)
    for (const name of replacedBy(member).slice(0, 1))
      guesses.push(`${name} from ${member.source}, in place of the C library's`);
  return { members: [...kept], leftOut, guesses };
}
