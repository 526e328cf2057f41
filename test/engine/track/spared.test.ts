// Work is left out only where a build from scratch would give the same bytes, the same warnings and the same status.
import { expect } from "vitest";
import { afterEdit, CHAIN, F, testWithCompilers, withCompilers } from "../../support/edits.ts";
import { project, testWith } from "../../support/project.ts";

const PLAIN = `#define K 1\n${F}`;
const FALLS = (remark) =>
  `static inline int f(int n) {\n  switch (n) {\n  case 1: n++; ${remark}\n  case 2: n++;\n  }\n  return n;\n}\n`;
const INDENTS = (gap) => `static inline int f(int n) {\n  if (n)\n    n++;\n${gap}n++;\n  return n;\n}\n`;
const OPTIMIZED = (n) =>
  `#pragma GCC optimize("O2")\n#ifdef __OPTIMIZE__\n#define K ${n}\n#else\n#define K 0\n#endif\n${F}`;
const CHOOSES = (n) => `#define ON ${n}\n#if ON\n#define K 1\n#else\n#define K 2\n#endif\n${F}`;
const PACKED = "struct { char c; int n; } packed = { 1, 2 };\n";
const STRICT = '#pragma GCC diagnostic error "-Wundef"\n';
const both = (kept) => ({ gcc: kept, clang: kept });

// Each has the flags, the header before and after, and for which compilers the object is kept.
const EDITS = [
  [
    "a comment and an unused macro",
    "-O2 -Wall -Werror",
    PLAIN,
    `/* A remark. */\n#define SPARE 1\n${PLAIN}`,
    both(true),
  ],
  [
    "a branch that is not taken",
    "-O2",
    `#ifdef _WIN32\nint a;\n#endif\n${PLAIN}`,
    `#ifdef _WIN64\nint b;\n\n#endif\n${PLAIN}`,
    both(true),
  ],
  [
    "a branch that is now taken",
    "-O2",
    `#if 0\nint a = 1;\n#endif\n${PLAIN}`,
    `#if 1\nint a = 1;\n#endif\n${PLAIN}`,
    both(false),
  ],
  [
    "a macro that a condition tests",
    "",
    `#ifdef ON\nint a = 1;\n#endif\n${PLAIN}`,
    `#define ON\n#ifdef ON\nint a = 1;\n#endif\n${PLAIN}`,
    both(false),
  ],
  [
    "a condition around an unused macro",
    "",
    `#define S 1\n${PLAIN}`,
    `#ifndef S\n#define S 2\n#endif\n${PLAIN}`,
    both(true),
  ],
  ["a macro that chooses a used one", "", CHOOSES(0), CHOOSES(1), both(false)],
  [
    "a condition that counts",
    "",
    `#define K __COUNTER__\n${F}`,
    `#if __COUNTER__\n#define S\n#endif\n#define K __COUNTER__\n${F}`,
    both(false),
  ],
  [
    "a condition with a pragma in it",
    "",
    PLAIN + PACKED,
    `${PLAIN}#if _Pragma("pack(1)") 1\n#define S\n#endif\n${PACKED}`,
    both(false),
  ],
  ...[
    ["with a $ in its names", "#define P($a, $b) $a##$b\n#define K P(X, Y)", "XY"],
    ["before whose parameters a line is joined", "#define P\\\n(a, b) a##b\n#define K P(X, Y)", "XY"],
    [
      "from a predefined one",
      "#define P(a, b) a##b\n#define Q(a, b) P(a, b)\n#define K Q(V, __STDC_VERSION__)",
      "V201710L",
    ],
    ["from an argument's first token", "#define P(a) (X##a##Z)\n#define BZ 1\n#define K P(A + B)", "XA"],
    ["from an argument's last token", "#define P(a) (X##a##Z)\n#define XA 1\n#define K P(A + B)", "BZ"],
  ].map(([how, pasting, name]) => [
    `a macro that another pastes ${how}`,
    "-std=c17",
    ...[1, 2].map((n) => `${pasting}\n#define ${name} ${n}\n${F}`),
    both(false),
  ]),
  [
    "a condition that counts through an odd header",
    "",
    ...["", "#if NEXT\n#define S\n#endif\n"].map((choice) => `#include "next.h"\n${choice}#define K NEXT\n${F}`),
    both(false),
  ],
  [
    "a definition before a macro's arguments",
    "",
    ...["", "#define S\n"].map((line) => `enum { G = 5 };\n#define G(x) 7\nenum { K = G\n${line}(1) };\n${F}`),
    both(false),
  ],
  [
    "a blank before a joined line",
    "",
    ...["", " "].map((gap) => `#define S(x) #x\nenum { K = sizeof S(a${gap}\\\n+b) };\n${F}`),
    both(false),
  ],
  [
    "a macro that chooses a keyword's meaning",
    "",
    ...[1, 2].map(
      (n) => `#define ON ${n}\n#if ON == 2\n#define long short\n#endif\n#define K sizeof(__SIZE_TYPE__)\n${F}`,
    ),
    both(false),
  ],
  [
    "a condition of which a system header's pragma warns",
    "-isystem sys",
    ...["", "#if NOPE\n#define S\n#endif\n"].map((choice) => `#include <strict.h>\n${PLAIN}${choice}`),
    both(false),
  ],
  [
    "a comment after a long chain of conditions",
    "",
    ...["", "/* A remark. */\n"].map((remark) => CHAIN + PLAIN + remark),
    both(true),
  ],
  ...[
    ["with parameters, named like a member", "#define size(s) 2\n", "struct { int size; } s = { .size = 1 };\n", true],
    ["without parameters, named like a member", "#define size other\n", "int size = 1;\n", false],
    [
      "that another macro calls",
      "#define size(s) other(s)\n",
      "#define C(f) int f(void) { return 1; }\nC(size)\n",
      false,
    ],
    ["that hides the compiler's", "#undef unix\n#define unix(s)\n", "int system_is = unix;\n", false],
  ].map(([how, macro, code, isKept]) => [`a macro ${how}`, "", PLAIN + code, PLAIN + macro + code, both(isKept)]),
  ["a macro that only a flag names", "-DK=INNER", `#define INNER 1\n${F}`, `#define INNER 2\n${F}`, both(false)],
  [
    "a macro whose name is pasted",
    "",
    `#define P(a, b) a##b\n#define K P(X, Y)\n#define XY 1\n${F}`,
    `#define P(a, b) a##b\n#define K P(X, Y)\n#define XY 2\n${F}`,
    both(false),
  ],
  [
    "a macro that the system's headers test",
    "-O2",
    `#include <assert.h>\n#define K (assert(n), 1)\n${F}`,
    `#define NDEBUG\n#include <assert.h>\n#define K (assert(n), 1)\n${F}`,
    both(false),
  ],
  ["lines under __LINE__", "", `#define K __LINE__\n${F}`, `\n#define K __LINE__\n${F}`, both(false)],
  [
    "lines under __builtin_LINE",
    "",
    `#define K __builtin_LINE()\n${F}`,
    `\n#define K __builtin_LINE()\n${F}`,
    both(false),
  ],
  ["lines under a sanitizer", "-fsanitize=undefined", PLAIN, `\n${PLAIN}`, both(false)],
  ["lines under -g", "-g", PLAIN, `\n${PLAIN}`, both(false)],
  ["a last comment under -g", "-g", PLAIN, `${PLAIN}/* A remark. */\n`, { gcc: true, clang: false }],
  ["an unused macro under -g3", "-g3", PLAIN, `${PLAIN}#define SPARE\n`, both(false)],
  [
    "a comment that excuses a fall",
    "-Wextra -Werror",
    FALLS("/* fall through */"),
    FALLS("/* goes on */"),
    both(false),
  ],
  ["the layout of a body", "-Wall -Werror", INDENTS("  "), INDENTS("    "), both(false)],
  [
    "lines under a macro from a header with odd spellings",
    "",
    `#include "odd.h"\n${F}`,
    `\n#include "odd.h"\n${F}`,
    both(false),
  ],
  ["a branch that a pragma opens", "", OPTIMIZED(1), OPTIMIZED(2), both(false)],
  ["a condition of which a pragma warns", "", `${STRICT}${PLAIN}`, `${STRICT}${PLAIN}#if NOPE\n#endif\n`, both(false)],
  ["a line before a byte-order mark", "", `\ufeff${PLAIN}`, `// A licence.\n\ufeff${PLAIN}`, both(false)],
  ["a comment that C89 lacks", "-std=c89 -pedantic -Dinline=", PLAIN, `${PLAIN}// A remark.\n`, both(false)],
  [
    "a banner, and a comment after a definition",
    "",
    `#include <assert.h>\n${PLAIN}`,
    `//*****\n#include <assert.h>\n#define K 1 // One.\n${F}`,
    both(true),
  ],
  ["a faulty comment", "-Wall -Werror", PLAIN, `${PLAIN}/* /* */\n`, both(false)],
  ["lines under Microsoft's extensions", "-fms-extensions", PLAIN, `\n${PLAIN}`, both(false)],
  ...Object.entries({ "": "", " after a form feed": "\f" }).map(([where, blank]) => [
    `a header that numbers its own lines${where}`,
    "",
    ...["", "/* A remark. */\n"].map((remark) => `${blank}#line 50\n${PLAIN}${remark}`),
    both(false),
  ]),
  [
    "a macro after a trigraph that joins no lines",
    "-w",
    ...[1, 2].map((n) => `#define INNER ${n}\n#include "trigraph.h"\n${F}`),
    both(false),
  ],
  [
    "a body that seems to start in a branch that is not taken",
    "-Wextra -Werror",
    ...["/* fall through */", ""].map(
      (remark) => `#ifdef __cplusplus\nEXTERN_C {\n#endif\n${FALLS(remark)}#ifdef __cplusplus\n}\n#endif\n`,
    ),
    both(false),
  ],
  [
    "a header with a literal of megabytes",
    "",
    ...["A", "B"].map((letter) => `${PLAIN}const char blob[] = "${letter.repeat(6e6)}";\n`),
    both(false),
  ],
  ["a faulty definition", "", PLAIN, `${PLAIN}#define SPARE(a, a)\n`, both(false)],
  [
    "a comment that a backslash continues",
    "",
    `// a\nint a = 1;\n${PLAIN}`,
    `// a \\\nint a = 1;\n${PLAIN}`,
    both(false),
  ],
  [
    "a header that had a warning",
    "-Wall",
    `static int idle;\n#warning old\n${PLAIN}`,
    `\nstatic int idle;\n#warning old\n${PLAIN}`,
    both(false),
  ],
];

testWithCompilers.each(withCompilers(EDITS))(
  "an edit to %s, with %s",
  async (_, compiler, flags, before, after, isKept) => {
    const p = project({
      "smake.yaml": JSON.stringify({ builds: { app: { sources: "main.c", compiler, flags: flags || undefined } } }),
      "main.c": '#include "f.h"\nint main(int n, char **words) { return f(n) + !words; }\n',
      "f.h": before,
      "next.h": "/* Really (??) */\n#define NEXT __COUNTER__\n",
      "sys/strict.h": STRICT,
      "trigraph.h": "enum { K = // Why??/\nINNER };\n",
      "odd.h": "/* Really (??) */\n#define K __LINE__\n",
    });
    const { kept, stderr } = await afterEdit(p, { "f.h": after });
    expect(kept).toEqual(isKept[compiler] ? ["main.c"] : []);
    expect(stderr.includes("main.c: not compiled, since")).toBe(isKept[compiler]);
  },
);

testWithCompilers.each([
  ["g++", 'inline const char *f() { return R"(\n/* 1 */\n)"; }', 'inline const char *f() { return R"(\n/* 2 */\n)"; }'],
  [
    "clang++",
    ...["", "\n"].map(
      (gap) =>
        `${gap}template <class T> const char *name(T) { return __PRETTY_FUNCTION__; }\ninline const char *f() { return name([] {}); }`,
    ),
  ],
  [
    "clang++",
    ...["", "\n"].map(
      (
        gap,
      ) => `${gap}const char *name;\nstruct Any { template <class T> operator T() { name = __func__; return T(); } };
struct { int n; } unnamed = Any();\ninline const char *f() { return name; }`,
    ),
  ],
  ["clang++", ...[1, 0].map((n) => `#if ${n}\n#pragma clang system_header\n#endif\n#define f() ((const char *)"")\n`)],
])("%s sees what only looks like a comment or a blank line", async (compiler, before, after) => {
  const p = project({
    "smake.yaml": `builds: { app: { sources: main.cc, compiler: ${compiler}, flags: -Wold-style-cast } }`,
    "main.cc": '#include "f.h"\nint main() { return *f(); }\n',
    "f.h": before,
  });
  expect((await afterEdit(p, { "f.h": after })).compiled).toEqual(["main.cc"]);
});

const CORE = "int table[4] = { 1 };\nint core(void) { return 1; }\n";
const CHANGES = [
  ["a function's body", CORE.replace("return 1", "int a[99] = { 2 }; return a[table[0]] + a[table[1]]"), false],
  ["the value of its data", CORE.replace("{ 1 }", "{ 2 }"), false],
  ["the size of its data", CORE.replace("[4]", "[6]"), true],
  ["the alignment of its data", `_Alignas(256) ${CORE}`, true],
  ["the protection of its data", `const ${CORE}`, true],
  ["the version of a symbol", CORE, true, "V2 { global: *; };"],
  ["a function that is gone", CORE.replace("core", "other"), true],
];

testWith("gcc", "ld.lld", "mold").each(
  ["bfd", "lld", "mold"].flatMap((linker) => CHANGES.map((each) => [linker, ...each])),
)("%s gives the same program after a change to a shared library: %s", async (linker, _, core, isLinked, versions) => {
  const p = project({
    "smake.yaml": `builds:
  base: { type: shared, sources: base.c }
  core: { type: shared, sources: core.c, dependencies: base, linkage_flags: "-Wl,--version-script=core.map" }
  app: { sources: main.c, dependencies: core, flags: -fno-pie, linkage_flags: -no-pie -fuse-ld=${linker} }`,
    "main.c": "extern int table[];\nint core(void);\nint main(void) { return core() + table[0]; }\n",
    "base.c": "int base(void) { return 1; }\n",
    "core.c": CORE,
    "core.map": "V1 { global: *; };",
  });
  const edits = {
    "core.c": core,
    "base.c": "int base(void) { return 2; }\n",
    ...(versions && { "core.map": versions }),
  };
  const { stderr } = await afterEdit(p, edits);
  expect(stderr).toMatch(
    linker === "mold"
      ? /^app: .*libcore.so changed/m
      : isLinked
        ? /^app: the interface of .*libcore.so changed/m
        : /^app: not linked, since/m,
  );
});

testWithCompilers.each(["gcc", "clang"])(
  "with %s, checkouts that give their folders one name share their objects",
  async (compiler) => {
    const files = {
      "smake.yaml": `builds: { app: { sources: main.c, compiler: ${compiler}, flags: "-g -ffile-prefix-map=$PWD=$name" } }`,
      "main.c": "int main(void) { return *__FILE__; }\n",
    };
    const p = project(files);
    for (const folder of ["second", "third"])
      p.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`../${folder}/${name}`, text])));
    await p.ok("name=.");
    expect((await p.ok("name=.", { cwd: "../second" })).cached).toEqual(["main.c"]);
    await p.ok("name=. --no-cache", { cwd: "../third" });
    await p.sh("cmp ../second/.smake/targets/app ../third/.smake/targets/app");
    expect((await p.ok("name=/other", { cwd: "../second" })).compiled).toEqual(["main.c"]);

    const generated = `#line 1 "${p.root}/grammar.y"\n${files["main.c"]}`;
    p.write({ "main.c": generated, "../second/main.c": generated });
    await p.ok("name=.");
    expect((await p.ok("name=.", { cwd: "../second" })).compiled).toEqual(["main.c"]);
  },
);

testWith("clang")("a macro that is pasted from a target's prefix for symbols is in use", async () => {
  const header = (n) =>
    `#define P(a, b) a##b\n#define Q(a, b) P(a, b)\n#define _V ${n}\n#define K Q(__USER_LABEL_PREFIX__, V)\n`;
  const p = project({
    "smake.yaml": "builds: { k: { type: static, sources: k.c, compiler: clang, flags: --target=i686-w64-mingw32 } }",
    "k.c": '#include "f.h"\nint k = K;\n',
    "f.h": header(1),
  });
  await p.ok("build");
  p.write({ "f.h": `${header(1)}// A remark.\n` });
  expect((await p.ok("build")).kept).toEqual(["k.c"]);
  p.write({ "f.h": header(2) });
  expect((await p.ok("build")).kept).toEqual([]);
});

testWith("gcc").each(["-ffile-prefix-map=$PWD=", "-ffile-prefix-map=$PWD=. -fsanitize=address"])(
  "a second checkout gets no object that names the first, with %s",
  async (flags) => {
    const files = { "smake.yaml": `builds: { app: { sources: "*.c", compiler: gcc, flags: -g ${flags} } }` };
    Object.assign(files, { "main.c": "int main(void) {}\n", "empty.c": "" });
    const p = project(files);
    p.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`../second/${name}`, text])));
    await p.ok();
    await p.ok("build", { cwd: "../second" });
    expect(p.read("../second/.smake/targets/app")).not.toContain(p.root);
  },
);

testWith("gcc")("a postlink that runs the program follows the code of its shared library", async () => {
  const p = project({
    "smake.yaml": `builds:
  core: { type: shared, sources: core.c }
  app: { sources: main.c, dependencies: core, postlink: { run: <> >said, outputs: said } }`,
    "main.c": '#include <stdio.h>\nint core(void);\nint main(void) { printf("%d", core()); }\n',
    "core.c": CORE,
  });
  await p.ok();
  p.edit("core.c", "return 1", "return 2");
  await p.ok();
  expect(p.read("said")).toBe("2");
});

testWith("g++")("--fast says why a build gets no precompiled header", async () => {
  const sources = [..."abcdef"].map((name) => [`${name}.cc`, '#include "all.h"\nstatic int clash;\n']);
  const p = project({
    "smake.yaml": "builds: { app: { type: objects, sources: '*.cc' } }",
    "all.h": "#define __STDC_FORMAT_MACROS\n#include <regex>\n",
    ...Object.fromEntries(sources),
  });
  expect((await p.ok("--fast -n")).stderr).toContain("no precompiled header: all.h defines __STDC_FORMAT_MACROS");
  p.write({ "all.h": "#include <stddef.h>\n" });
  expect((await p.ok("--fast -n --explain")).stderr).toContain("too light");
});
