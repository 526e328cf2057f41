// What a file's extension says it is.
import { extname } from "node:path";

export type Language = "c" | "c++" | "assembly";

const LANGUAGES = new Map<string, Language>([
  ...[".c", ".m"].map((extension) => [extension, "c"] as const),
  ...[".cc", ".cpp", ".cxx", ".c++", ".cp", ".C", ".CPP", ".mm"].map((extension) => [extension, "c++"] as const),
  ...[".s", ".S", ".sx"].map((extension) => [extension, "assembly"] as const),
]);

export function languageOf(path: string): Language | undefined {
  return LANGUAGES.get(extname(path));
}

export function isHeader(path: string): boolean {
  return /\.(h|hh|hpp|hxx|h\+\+|H|inl|ipp|tpp|tcc|inc|cuh)$/.test(path);
}

/** Headers of C and POSIX, and those that they include. */
const SYSTEM_HEADERS = new Set(
  `aio alloca assert complex cpio ctype dirent dlfcn elf endian err errno error execinfo fcntl features fenv float fnmatch ftw
  getopt glob grp iconv inttypes iso646 langinfo libgen libintl limits link locale malloc math memory mqueue netdb paths poll pthread
  pwd regex sched search semaphore setjmp signal spawn stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib
  string strings syscall syslog tar termios tgmath threads time uchar ucontext unistd utime wait wchar wctype wordexp`.split(
    /\s+/,
  ),
);

/** Whether a name in `#include <…>` belongs to the system's C or C++ library. */
export function isStandardHeader(name: string): boolean {
  return /^(sys|bits|linux|asm)\/|^\w+$/.test(name) || SYSTEM_HEADERS.has(name.replace(/\.h$/, ""));
}

/** An object or a library: something for the linker. */
export function isLinkable(path: string): boolean {
  return /\.(o|a|so(\.\d+)*|dylib)$/.test(path);
}

/** Blanks out comments and the contents of string and character literals. */
export function codeOnly(text: string): string {
  const opaque =
    /\/\/(?:\\\r?\n|.)*|\/\*[\s\S]*?\*\/|R"([^\s()\\]{0,16})\([\s\S]*?\)\1"|"(?:\\[\s\S]|[^"\\\n])*"|\b\d[\w']*|'(?:\\.|[^'\\\n])*'/g;
  return text.replace(opaque, (match) => (/^\d/.test(match) ? match : match[0] === "/" ? " " : '""'));
}

/**
 * Whether a source defines `main`. One under `#if 0`, or under `#ifdef` of a macro that the file does not define,
 * such as a library's self-test, does not count.
 */
export function definesMain(text: string): boolean {
  if (!text.includes("main")) return false;
  const code = liveLines(codeOnly(text).replace(/\\\r?\n/g, ""));
  if (/^\s*\.globa?l\s+_?main\b/m.test(code)) return true;
  for (const match of code.matchAll(
    /(?<![\w.>:])main\s*\((?:[^()]|\([^()]*\))*\)\s*(?:[\w\s>-]*|(?:\w[\w\s*,[\]]*;\s*)+)\{/g,
  )) {
    // Deeper braces make it a method, or a function in a namespace.
    const before = code.slice(0, match.index).replace(/extern\s*""\s*\{/g, "");
    if (before.split("{").length <= before.split("}").length) return true;
  }
  return false;
}

function liveLines(code: string): string {
  /** For each open conditional: whether this branch is dead, and whether all later ones are. */
  const open: { dead: boolean; decided: boolean }[] = [];
  const defined = new Set<string>();
  const kept = code.split("\n").filter((line) => {
    const [, directive, rest = ""] = /^\s*#\s*(\w+)\s*(.*?)\s*$/s.exec(line) ?? [];
    const innermost = open.at(-1);
    if (directive === undefined) return !open.some(({ dead }) => dead);
    if (directive === "define") defined.add(/^\w*/.exec(rest)?.[0] ?? "");
    else if (directive === "endif") open.pop();
    else if (directive.startsWith("el") && innermost) innermost.dead = innermost.decided;
    else if (directive.startsWith("if")) {
      const macro =
        directive === "ifdef"
          ? rest
          : directive === "if"
            ? /^(?:defined\s*\(?\s*)?([A-Za-z_]\w*)\s*\)?$/.exec(rest)?.[1]
            : undefined;
      const isOff = macro !== undefined && !defined.has(macro) && !/^__|^_POSIX/.test(macro);
      const dead = isOff || (directive === "if" && rest === "0");
      open.push({ dead, decided: !dead && !/^__/.test(macro ?? "") && (directive !== "if" || rest === "1") });
    }
    return false;
  });
  return kept.join("\n");
}
