// What a file's name says it is.
import { extname } from "node:path";

export type Language = "c" | "c++" | "assembly";

const LANGUAGES = new Map<string, Language>([
  ...[".c", ".m"].map((extension) => [extension, "c"] as const),
  ...[".cc", ".cpp", ".cxx", ".c++", ".cp", ".C", ".CPP", ".mm", ".cppm", ".ixx", ".mpp", ".cxxm"].map(
    (extension) => [extension, "c++"] as const,
  ),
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
  return /^(sys|bits|linux|asm|net|netinet|arpa)\/|^\w+$/.test(name) || SYSTEM_HEADERS.has(name.replace(/\.h$/, ""));
}

/** An object or a library: something for the linker. */
export function isLinkable(path: string): boolean {
  return /\.([oa]|tbd|dll)$/.test(path) || isSharedLibrary(path);
}

/** Compilers differ on what these are, and so must be told. */
export function hasModuleExtension(path: string): boolean {
  return /\.(cppm|ixx|mpp|cxxm)$/.test(path);
}

/** A Windows resource script. */
export function isResource(path: string): boolean {
  return path.endsWith(".rc");
}

export function isSharedLibrary(path: string): boolean {
  return /\.(so(\.\d+)*|dylib)$/.test(path);
}

export function isCompiledModule(path: string): boolean {
  return /\.[gp]cm$/.test(path);
}

/** "-lz" for -lz, -l:libz.a and /usr/lib/libz.so alike. Any other word of a link stays as it is. */
export function linkName(word: string): string {
  const name = /^(?:-l:|(?!-)(?:.*\/)?)lib([^/]+?)\.(?:dll\.a|a|so|dylib)$/.exec(word)?.[1];
  return name === undefined ? word : `-l${name}`;
}

/** `libz.so` for `libz.so.1.3`. */
export function withoutVersion(path: string): string {
  return path.replace(/(?<=\.so)\.[\w.+-]+$/, "");
}
