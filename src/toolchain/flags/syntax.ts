// How the words of a gcc or clang command fall into options.
import { fromRoot } from "../../base/paths.ts";
import type { World } from "../../world/world.ts";

const TAKES_NEXT_WORD = new RegExp(
  `^(${[
    "-[ABDFGILTUbelouxz]|-M[FTQJ]|-X[\\w-]+(=.*)?|-(mllvm|mthread-model|meabi|wrapper|aux-info|dump(base(-ext)?|dir))",
    "-i(nclude(-pch)?|macros|system(-after)?|quote|dirafter|sysroot|prefix|with(prefix(before)?|sysroot)|multilib|framework|vfsoverlay)",
    "--?(param|sysroot|target|specs|config|resource-dir|serialize-diagnostics|cxx-isystem|stdlib\\+\\+-isystem|gcc-toolchain)",
    "--(for-(linker|assembler)|force-link|entry|language|std|stdlib|rtlib|prefix|assert|imacros|(un)?define-macro)",
    "--(include(-directory(-after)?|-prefix)?|library-directory|embed-dir)",
    "-(arch|rpath|(weak_)?framework|force_load|(weak|lazy|reexport)_library|bundle_loader|install_name|undefined)",
  ].join("|")})$`,
);

/** An option with the word that it takes, as in `-I include`, or a word that is no option. */
export type Option = readonly [name: string, value?: string];

/** Emscripten's `-s NAME=VALUE`. To other compilers -s is a flag by itself. */
function isSetting(name: string, next = ""): boolean {
  return name === "-s" && /^[A-Z][A-Z\d_]+(=|$)/.test(next);
}

export function optionsIn(flags: readonly string[]): Option[] {
  const options: Option[] = [];
  for (let i = 0; i < flags.length; i++) {
    const name = flags[i] as string;
    const takesNext = i + 1 < flags.length && (TAKES_NEXT_WORD.test(name) || isSetting(name, flags[i + 1]));
    options.push(takesNext ? [name, flags[++i]] : [name]);
  }
  return options;
}

/** The words of an `@file`. Undefined for any other word, and for a file that cannot be read now. */
export type Opener = (word: string) => string[] | undefined;

const DEEPEST_RESPONSE_FILE = 32;

/** A generated file is never opened, since what it holds now is not what the command will find in it. */
export function opener(cwd: string, world: World, generated: readonly string[] = []): Opener {
  const open = (word: string, depth: number): string[] | undefined => {
    const path = word[0] === "@" ? fromRoot(cwd, word.slice(1)) : "";
    if (path === "" || depth > DEEPEST_RESPONSE_FILE || generated.includes(path)) return undefined;
    if (world.kind(path) !== "file") return undefined;
    return responseWords(world.text(path)).flatMap((inner) => open(inner, depth + 1) ?? inner);
  };
  return (word) => open(word, 0);
}

/** Unlike in sh, a backslash works inside single quotes too, and nothing is expanded. */
export function responseWords(text: string): string[] {
  const words =
    text.replace(/^\uFEFF/, "").match(/(?:\\[\s\S]|'(?:\\[\s\S]|[^'\\])*'?|"(?:\\[\s\S]|[^"\\])*"?|[^\s\\'"])+/g) ?? [];
  const unescaped = (piece: string): string => piece.replace(/\\([\s\S])/g, "$1");
  return words.map((word) =>
    word.replace(
      /\\([\s\S])|'((?:\\[\s\S]|[^'\\])*)'?|"((?:\\[\s\S]|[^"\\])*)"?/g,
      (_, one?: string, single?: string, double?: string) => one ?? unescaped(single ?? double ?? ""),
    ),
  );
}

export function opened(flags: readonly string[], open: Opener): string[] {
  return flags.flatMap((word) => open(word) ?? word);
}

/** The wanted options. An `@file` stays as it is if all of it is wanted, and otherwise gives way to the part that is. */
export function selectOptions(flags: readonly string[], wanted: (option: Option) => boolean, open?: Opener): string[] {
  return optionsIn(flags).flatMap((option) => {
    const inner = open?.(option[0]);
    if (inner === undefined) return wanted(option) ? (option as readonly string[]) : [];
    const chosen = selectOptions(inner, wanted);
    return chosen.length === inner.length ? option[0] : chosen;
  });
}

/** The flags with what they pass on to one tool as words of their own, in the short spelling. */
export function unwrapped(
  flags: readonly string[],
  tool: "preprocessor" | "assembler" | "linker",
  open: Opener,
): string[] {
  const passedOn = optionsIn(flags).flatMap(([name, value]) => {
    if (name.startsWith(`-W${tool[0]},`)) return name.split(",").slice(1);
    if (name === `-X${tool}` || name === `--for-${tool}` || (name === "-Xclang" && tool === "preprocessor"))
      return value ?? [];
    return value === undefined ? name.replace(`--for-${tool}=`, "") : [name, value];
  });
  return opened(passedOn, open).map((word) =>
    word
      .replace(/^--include-directory-after(=|$)/, "-idirafter")
      .replace(/^--include-directory(=|$)/, "-I")
      .replace(/^--include(=|$)/, "-include")
      .replace(/^--library-(path|directory)(=|$)/, "-L")
      .replace(/^--library(=|$)/, "-l"),
  );
}

/** The values of an option, whether they are joined to it or follow it. */
export function valuesOf(flags: readonly string[], option: string): string[] {
  return optionsIn(flags).flatMap(([name, next]) => {
    if (name === option.replace(/=$/, "")) return next ?? [];
    return name.startsWith(option) && next === undefined ? name.slice(option.length) : [];
  });
}

/**
 * The words of a link with each option and its value as one word. CMake would take a value for a library's name, and it
 * and pkg-config both drop a word that comes twice.
 */
export function withValuesJoined(words: readonly string[]): string[] {
  const joined: string[] = [];
  for (const [name, value] of optionsIn(words)) {
    const word = value === undefined || value.includes(",") ? undefined : asOneWord(name, value);
    const [own, last = ""] = [word ?? name, joined.at(-1)];
    // As in -Wl,-z -Wl,now.
    const continues = /^-Wl,[^-@]/.test(own) && /^-Wl(,.*)?,-[\w-]+$/.test(last) && !last.endsWith("whole-archive");
    if (continues) joined.push(joined.pop() + own.slice("-Wl".length));
    else joined.push(own, ...(word === undefined && value !== undefined ? [value] : []));
  }
  return joined;
}

function asOneWord(name: string, value: string): string | undefined {
  if (name === "-Xlinker") return `-Wl,${value}`;
  if (/^-([ezu]|rpath|framework)$/.test(name)) return `-Wl,${name},${value}`;
  return /^-[lLT]$/.test(name) ? name + value : undefined;
}
