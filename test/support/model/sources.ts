// The texts of the model's project. Every number that a history chooses shows in what the program prints.

export const HEADERS = [0, 1, 2];
export const SHADOWING_FOLDERS = ["src", "first", "second"];
export const MODES = { default: "", other: "-DOTHER", release: "-DNDEBUG", debug: "" };

export const SPEEDS = ["plain", "plain", "unity", "pch", "fast"];

export const pick = (list, n) => list[n % list.length];
export const digit = (n) => (n % 9) + 1;

export function header(k, n) {
  const next = k + 1 < HEADERS.length && n % 2 ? k + 1 : undefined;
  const more =
    next === undefined ? ["", ""] : [`#include ${n % 4 === 1 ? `"h${next}.h"` : `<h${next}.h>`}\n`, ` + 3 * H${next}`];
  return `#ifndef H${k}\n${more[0]}#define H${k} (${digit(n)}${more[1]})\n#endif\n`;
}

/** Each unit folds its number into `total` before main, so the order of initializers and each source's state show. */
export function unit(id, n, isCxx) {
  const k = pick(HEADERS, n);
  const optional = `#if __has_include("optional.h")\n  total += 1000;\n#endif\n`;
  const counts = (n >> 2) % 3 === 0;
  const includes = `#include "h${k}.h"\n${counts ? "#include <count.h>\n" : ""}extern long total;\n`;
  const body = `{\n  total = total * 3 % 1000003 + H${k} * ${digit(n)}${counts ? " + 100 * count()" : ""};\n${n % 2 ? optional : ""}  return 0;\n}\n`;
  if (!isCxx || (n >> 4) % 4 === 0) return `${includes}__attribute__((constructor)) static int add${id}(void) ${body}`;
  return `${includes}static int add${id}(void) ${body}static int added${id} = add${id}();\n`;
}

/** A member of the library that the program may never ask for. */
function extra(n) {
  const runs = `extern long total;\n__attribute__((constructor)) static void runs(void) { total += ${digit(n)}; }\n`;
  return `int extra = ${digit(n)};\n${n % 3 === 0 ? runs : ""}`;
}

export const MODULES = [0, 1, 2];

/** A C++ module may import those with lower numbers, one of them under an `#if`. */
export function moduleText(k, n) {
  const imports = MODULES.filter((lower) => lower < k && (n >> lower) % 2);
  const lines = imports.map(
    (lower) =>
      `#if ${lower} == 0 || FLAG == 1\nimport m${lower};\n#define V${lower} + 3 * v${lower}\n#else\n#define V${lower}\n#endif\n`,
  );
  return `export module m${k};\n${lines.join("")}export inline constexpr int v${k} = ${digit(n)}${imports.map((lower) => ` V${lower}`).join("")};\n`;
}

export const MAIN = `#include <lib.h>
#include "table.h"
#include "stamp.h"
#include "config.h"
#include "tune.h"
#include "smake_embed.h"
int printf(const char *, ...);
int remote(void);
extern const int table;
long total;
char mark[] = "APP_RAW";
extern char lib_mark[];
int plain1(void), plain2(void);
int main(void) {
  plain1();
  plain2();
#ifdef OTHER
  printf("other ");
#endif
#ifdef NDEBUG
  printf("release ");
#endif
#ifdef FOUND
  printf("found ");
#endif
#ifdef MARKED
  printf("marked ");
#endif
#ifdef REQUIRED
  int upper(void);
  printf("%d ", upper());
#endif
#ifdef MODULAR
  int modular(void);
  printf("%d ", modular());
#endif
#ifdef OUTER
  printf("%d ", OUTER);
#endif
#ifdef INNER
  printf("inner ");
#endif
#ifdef TRACED
  printf("traced ");
#endif
  printf("%s %d %s %s %s %d %d ", (const char *)blob, CONFIGURED, mark, lib_mark, PLACE, TUNE, BOARD);
  printf("%ld %d %d %d %d %d %d %d %d %d\\n", total, FLAG, DEFINE, PUBLIC, PACKAGE, lib(), remote(), table, TABLE, STAMP);
}
`;

/** Files with one number in them, by name. */
export const NUMBERED = {
  "lib/lib.c": (n) =>
    `#include <lib.h>\nchar lib_mark[${(n >> 4) % 3 ? 8 : 12}] = "LIB_RAW";\nint lib(void) { return LIB * ${digit(n)} + PUBLIC + 100 * LIB_BOARD; }\n`,
  "lib/include/lib.h": (n) => `#define LIB ${digit(n)}\nint lib(void);\n`,
  "../remote/remote.c": (n) => `int remote(void) { return ${digit(n)}; }\n`,
  "lib/extra.c": extra,
  "lib/needs.c": (n) => (n % 2 ? "extern int extra;\nint *needs = &extra;\n" : `int needs = ${digit(n)};\n`),
  ...Object.fromEntries(
    [1, 2].map((id) => [
      `src/plain${id}.c`,
      (n) =>
        `#include <count.h>\nextern long total;\nint plain${id}(void) { return total += count() * ${digit(n)}; }\n`,
    ]),
  ),
  "last/count.h": (n) =>
    `#pragma once\nstatic inline int count(void) { ${n % 2 ? "static " : ""}int calls = ${digit(n)}; return ++calls; }\n`,
  "last/tune.h": (n) => `#define TUNE ${digit(n)}\n`,
  "table.txt": (n) => `${digit(n)}`,
  "config.in": (n) => `#cmakedefine01 HAVE_PROBE\n#define CONFIGURED (@level@ * 100 + HAVE_PROBE * 10 + ${digit(n)})\n`,
  "blob.txt": (n) => `${digit(n)}`,
  "stamp.txt": (n) => `${digit(n)}`,
  "pc/thing.pc": (n) => `Name: thing\nDescription: a package\nVersion: 1\nCflags: -DPACKAGE=${digit(n)}\n`,
  "src/plain3.c": (n) => `#include <line.h>\nint plain3(void) { return where() + SPICE + ${digit(n)}; }\n`,
  /** Most of its versions give the same tokens. */
  "last/line.h": (n) => `${n % 4 === 0 ? "/* A remark. */\n" : ""}static inline int where(void) { return __LINE__; }
#if ${(n >> 2) % 4 === 0 ? 1 : -((n >> 6) % 2)} > 0
#define SPICE 7
#else
#define SPICE ${(n >> 4) % 3 === 0 ? 2 : 1}
#endif
#define UNUSED ${n}
`,
};

/** While this file is there, the assembler and the generators are killed, as if memory had run out. */
export const STARVE = "../starve";

export const generator = (folder) =>
  `echo "const int table = $(cat table.txt);" >${folder}/table.c; [ ! -e ${STARVE} ] || kill -9 $$; echo "#define TABLE $(cat table.txt)" >${folder}/table.h; echo "#define PLACE \\"\${PWD##*/}\\"" >>${folder}/table.h`;
/** Its header hides last/tune.h. */
export const TUNER = 'echo "#define TUNE (10 * $board)" >src/tune.h';
/** Two smakes may run it at once. */
export const prebuild = (folder) =>
  `mkdir -p ${folder}; echo "#define STAMP $(cat stamp.txt)" >../stamp.$$; mv ../stamp.$$ ${folder}/stamp.h`;

/** A folder without a project file. Its program prints the number that this returns, or cannot be built. */
export function bareFolder(n) {
  const [override, hasPlugin, extra] = [n % 3, (n >> 2) % 2, (n >> 3) % 4];
  const main =
    'int printf(const char *, ...), n;\n__attribute__((weak)) int hook(void) { return 1; }\nint main(void) { printf("%d", hook() + n); }';
  const files = {
    "src/main.c": main,
    "lib/hook.c": [undefined, `int hook(void) { return ${10 * digit(n)}; }`, "int hook(void) { return 2 }"][override],
    "build_parts/plugin.c": hasPlugin
      ? "extern int n;\n__attribute__((constructor)) static void add(void) { n = 100; }"
      : undefined,
    "test/input.c": extra === 1 ? "int main(void) { return unknown; }" : undefined,
    "contrib/demo.c": [undefined, undefined, "int gone(void);\nint main(void) { return gone(); }", "int main(void) {}"][
      extra
    ],
  };
  return { files, prints: override === 2 ? undefined : `${(override ? 10 * digit(n) : 1) + 100 * hasPlugin}` };
}

/** Two required libraries. Nothing says that `upper` needs `core`, and the machine has a header of another `core`. */
export const REQUIRED = {
  "vendor/core/core.c": (n) => `int core(void) { return ${digit(n)}; }\n`,
  "vendor/core/core.h": (n) => `#define CORE ${digit(n)}\nint core(void);\n`,
  "vendor/upper/upper.c": (n) =>
    `#include <core.h>\n#include <knob.h>\nint upper(void) { return ${digit(n)} + 10 * core() + 100 * CORE + 1000 * KNOB; }\n`,
  "../machine/far/knob.h": (n) => `#define KNOB ${digit(n)}\n`,
  "../machine/near/knob.h": (n) => (n % 2 ? undefined : `#define KNOB ${digit(n >> 1)}\n`),
};
