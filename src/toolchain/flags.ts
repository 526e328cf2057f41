// What gcc's and clang's flags mean for a build tool: which step they belong to, and what they read and write.
import type { SearchPath } from "../action/action.ts";
import { fromRoot } from "../base/paths.ts";
import { DEFERRED, wordsOf } from "../base/shell.ts";
import { isLinkable, type Language } from "../source/languages.ts";
import { walk } from "../world/walk.ts";
import type { World } from "../world/world.ts";

const TAKES_NEXT_WORD =
  /^(-[IDULlBTFxzuo]|-i(nclude(-pch)?|macros|system|quote|dirafter|sysroot|prefix|withprefix(before)?)|-M[FTQJ]|-X[a-z]+|-mllvm|--?(param|sysroot|target|specs)|-(framework|arch|rpath|aux-info))$/;

/** Groups each option with the word that it takes, as in `-I include`. */
function optionsIn(flags: readonly string[]): string[][] {
  const options: string[][] = [];
  for (let i = 0; i < flags.length; i += options.at(-1)?.length ?? 1) {
    options.push(flags.slice(i, i + (TAKES_NEXT_WORD.test(flags[i] ?? "") ? 2 : 1)));
  }
  return options;
}

function select(flags: readonly string[], wanted: (option: string) => boolean): string[] {
  return optionsIn(flags)
    .filter(([name = ""]) => wanted(name))
    .flat();
}

/** The flags with what they pass on to the preprocessor or the linker as words of their own, in the short spelling. */
export function unwrapped(flags: readonly string[]): string[] {
  return flags
    .flatMap((word) =>
      /^-W[pl],/.test(word) ? word.split(",").slice(1) : /^-X(preprocessor|linker)$/.test(word) ? [] : word,
    )
    .map((word) =>
      word
        .replace(/^--include-directory-after(=|$)/, "-idirafter")
        .replace(/^--include-directory(=|$)/, "-I")
        .replace(/^--library-(path|directory)(=|$)/, "-L")
        .replace(/^--library(=|$)/, "-l"),
    );
}

/** The values of an option, whether they are joined to it or follow it. */
export function valuesOf(flags: readonly string[], option: string): string[] {
  return optionsIn(flags).flatMap(([name = "", next]) =>
    name === option ? (next ?? []) : name.startsWith(option) ? name.slice(option.length) : [],
  );
}

const OWN_DEPFILE = /^(-M(M?D|P|[FTQ].*)|-Wp,-MM?D,.*|-c)$/;
const isLinkInput = (option: string): boolean =>
  /^-l|^-Wl,|^-Xlinker$|^-framework$/.test(option) || (!option.startsWith("-") && isLinkable(option));
const LINK_ONLY = /^(-L|-T|-z$|-fuse-ld=|--ld-path=|-(rdynamic|s|shared|pie|no-pie|nostartfiles|static-lib.*)$)/;
const COMPILE_ONLY = /^(-[IDUx]|-i(nclude|macros|system|quote|dirafter)|-std=|-Werror|-[SE]$|-fsyntax-only$)/;

/** Leaves out what is meant for the linker or for the other language, which clang would reject. */
export function forCompiling(flags: readonly string[], language: Language | undefined): string[] {
  const isOtherStandard = (option: string): boolean =>
    option.startsWith("-std=") &&
    language !== undefined &&
    (language === "assembly" || option.includes("++") !== (language === "c++"));
  return select(
    flags,
    (option) => !(OWN_DEPFILE.test(option) || isLinkInput(option) || LINK_ONLY.test(option) || isOtherStandard(option)),
  );
}

/** Libraries must follow the objects, and the options that stand among them keep their order. */
export function forLinking(flags: readonly string[]): { before: string[]; after: string[] } {
  const isLate = (option: string): boolean =>
    isLinkInput(option) || (option.startsWith(DEFERRED) && !COMPILE_ONLY.test(option.slice(1)));
  return {
    before: select(
      flags,
      (option) => !(OWN_DEPFILE.test(option) || COMPILE_ONLY.test(option.replace(DEFERRED, "")) || isLate(option)),
    ),
    after: select(flags, isLate),
  };
}

/** Flags that compile code which needs a run-time library, so that any link of that code needs them too. */
export function runtimeFlags(flags: readonly string[]): string[] {
  return select(flags, (option) =>
    /^(-fsanitize=|-flto|-fopenmp|-fprofile-(arcs|generate|instr-generate)|--coverage$|-pthread$|-pg$)/.test(option),
  );
}

/** Flags that change which programs the driver runs or where it searches. */
export function toolchainSelectors(flags: readonly string[]): string[] {
  return select(flags, (option) =>
    /^(--sysroot|-isysroot|-nostd(lib)?inc|-stdlib=|-m(32|64|x32)$|--?target|-B|--gcc-|--?specs|-m(arch|tune|cpu)=native)/.test(
      option,
    ),
  );
}

/** The flags with the words of each `@file` after it. */
export function withResponseFiles(flags: readonly string[], cwd: string, world: World, depth = 0): string[] {
  return flags.flatMap((word) => {
    const path = /^(?:-W[lap],)?@(.+)/s.exec(word)?.[1];
    if (path === undefined || depth > 8 || world.kind(fromRoot(cwd, path)) !== "file") return word;
    const inner = wordsOf(world.read(fromRoot(cwd, path)).toString().replaceAll("\r", ""));
    return [word, ...withResponseFiles(inner, cwd, world, depth + 1)];
  });
}

export function searchPath(
  flags: readonly string[],
  cwd: string,
  builtIn: readonly string[],
  world: World,
): SearchPath {
  const folders = (option: string): string[] =>
    valuesOf(unwrapped(flags), option).map((folder) => fromRoot(cwd, folder));
  const fromEnvironment = (world.env("CPATH")?.split(":") ?? []).map((folder) => fromRoot(cwd, folder));
  const system = [
    ...folders("-isystem"),
    ...builtIn.filter((folder) => !fromEnvironment.includes(folder)),
    ...folders("-idirafter"),
  ];
  // The compiler ignores an -I that names a system folder.
  const user = [...folders("-I"), ...fromEnvironment].filter((folder) => !system.includes(folder));
  const macroNames = valuesOf(flags, "-D").flatMap((define) => {
    const [, macro, name] = /^(\w+)=["<](.+)[">]$/.exec(define) ?? [];
    return macro && name ? [[macro, name] as const] : [];
  });
  const forAssembler = valuesOf(
    flags.flatMap((word) => (word.startsWith("-Wa,") ? word.split(",").slice(1) : [])),
    "-I",
  );
  return {
    assembler: [cwd, ...user, ...forAssembler.map((folder) => fromRoot(cwd, folder))],
    quote: [...new Set(folders("-iquote"))],
    angle: [...new Set([...user, ...system])],
    macroNames,
  };
}

/** Options whose value is not a file that the command reads. */
const NOT_AN_INPUT =
  /^(-[DUILlBFxo]|-i(system|quote|dirafter|sysroot)|-M[FTQJ]|-std=|-aux-info|-f(opt-info|dump|profile-(generate|instr-generate|dir|note)|time-trace|[a-z]+-prefix-map|optimization-record)|-W(?![lap],)|-Wa,-a)/;
const LINKER_OUTPUT =
  /^--?(Map|out-implib|dependency-file|soname|rpath(-link)?|h|o|why-extract|print-archive-stats|reproduce|time-trace-file)(=|$)/;
const isOutputOption = (word: string): boolean => LINKER_OUTPUT.test(word) && !word.includes("=");

/** Every file that the flags name, or would name if it existed: forced includes, linker scripts, profiles, plugins. */
export function filesNamedBy(flags: readonly string[], cwd: string, world: World): string[] {
  const words = optionsIn(flags)
    .filter(([name = ""]) => !NOT_AN_INPUT.test(name))
    .flatMap(([name = "", next]) =>
      next === undefined ? (/^-W[lap],/.test(name) ? name.split(",").slice(1) : name) : next,
    );
  const names = words
    .filter((word, i) => !LINKER_OUTPUT.test(word) && !isOutputOption(words[i - 1] ?? ""))
    .map((word) => word.replace(/^(@|-T|-include|-imacros|-[^=]*=)/, ""))
    .filter((name) => name !== "" && !name.startsWith("-") && !name.includes(DEFERRED));
  // A bare word such as "address" is rarely a file, and is tracked only if there is one.
  const likely = names.filter((name) => /[./]/.test(name) || world.kind(fromRoot(cwd, name)) === "file");
  const profiles = flags.flatMap(
    (word) => /^-f(?:profile-(?:instr-|sample-)?use|auto-profile)(?:=(.*))?$/s.exec(word)?.slice(1, 2) ?? [],
  );
  const inProfileFolders = profiles.flatMap((folder) =>
    folder === undefined ? fromRoot(cwd, "default.profdata") : [...walk(fromRoot(cwd, folder), world)],
  );
  return [...new Set([...likely.map((name) => fromRoot(cwd, name)), ...inProfileFolders])];
}

const SIDE_FILES: readonly (readonly [RegExp, string])[] = [
  [/^(--coverage|-ftest-coverage)$/, ".gcno"],
  [/^-gsplit-dwarf/, ".dwo"],
  [/^-fstack-usage$/, ".su"],
  [/^-fcallgraph-info/, ".ci"],
];

/** The extensions of the files that a compile writes beside its object. */
export function sideFileExtensions(flags: readonly string[]): string[] {
  return SIDE_FILES.filter(([pattern]) => flags.some((word) => pattern.test(word))).map(([, extension]) => extension);
}

export function usesProfile(flags: readonly string[]): boolean {
  return flags.some((word) => /^-f(profile-use|branch-probabilities)/.test(word));
}

/** Flags with results that the cache cannot hold: further files, the object's own path, the clock, this very CPU. */
const UNCACHEABLE =
  /^(--?save-temps|-f(dump-|profile-|branch-prob|auto-profile|time-trace|modules|module-|opt-info.*=|save-optimization|plugin)|-aux-info|-MJ|-Wa,(.*,)?-a|--serialize-diag|-m\w+=native$)|__(DATE|TIME|TIMESTAMP)__/;

export function isCacheable(flags: readonly string[]): boolean {
  return sideFileExtensions(flags).length === 0 && !flags.some((word) => UNCACHEABLE.test(word));
}

/** Debug information holds the working folder, and instrumented code the place for its counts. */
export function recordsFolder(flags: readonly string[]): boolean {
  return flags.some((word) =>
    /^(-g(?!0$)|-Wa,-?-g|-flto|--coverage|-fprofile-|-ftest-coverage|-fcoverage-)/.test(word),
  );
}
