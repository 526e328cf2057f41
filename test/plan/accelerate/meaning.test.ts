// A batched program prints what the same program prints unbatched.
import { describe, expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../../support/project.ts";

const PUTS = '#ifdef __cplusplus\nextern "C"\n#endif\nint printf(const char *, ...);\n';
const announces = (name) => `#include "say.h"\nstatic Say ${name}("${name}");\nint use_${name};\n`;
const SAY = { "say.h": `#pragma once\n${PUTS}struct Say { Say(const char *text) { printf("%s ", text); } };\n` };

/** Builds `builds` with and without batches after each change, and returns what the first batched build compiled. */
async function alike(builds, files, ...changes) {
  const batched = Object.fromEntries(Object.entries(builds).map(([name, build]) => [name, { unity: 8, ...build }]));
  const p = project({ "smake.yaml": yaml(batched), "../plain/smake.yaml": yaml(builds) });
  const compiles = [];
  for (const change of [files, ...changes]) {
    for (const [name, text] of Object.entries(change)) p.write({ [name]: text, [`../plain/${name}`]: text });
    const { stdout } = await p.ok("run app", { cwd: "../plain" });
    compiles.push((await p.expectOutput(stdout.trim(), "run app")).compiled);
  }
  return compiles[0];
}

test("initializers run in source order, whatever is edited and whatever stands between", async () => {
  const files = {
    ...SAY,
    ...Object.fromEntries(["a", "b", "c", "e", "f"].map((name) => [`${name}.cpp`, announces(name)])),
    "d.c": `${PUTS}__attribute__((constructor)) static void d(void) { printf("d "); }`,
    "g.cpp": `${PUTS}#define AT_START __attribute__((constructor))\nAT_START static void g() { printf("g "); }`,
    "h.cpp":
      '#include "say.h"\ntemplate <class T> struct H { static Say say; };\ntemplate <class T> Say H<T>::say("h");\nvoid *h = &H<int>::say;',
    "i.cpp": announces("i"),
    "main.cpp": "int main() {}",
  };
  const compiled = await alike(
    { app: { sources: "*.c*" } },
    files,
    { "b.cpp": `${announces("b")}//` },
    { "a2.cpp": announces("a2") },
  );
  expect(compiled.filter((label) => label.includes("more"))).toHaveLength(3);
});

test("a specialisation is not shown to a source that was written without it", async () => {
  const files = {
    "size.h": "#pragma once\ntemplate <class T> struct Size { enum { value = 1 }; };",
    "a.cpp":
      '#include "size.h"\ntemplate <> struct Size<long> { enum { value = 2 }; };\nint a() { return Size<long>::value; }',
    "b.cpp": '#include "size.h"\nint b() { return Size<long>::value; }',
    "main.cpp": `${PUTS}int a(), b();\nint main() { printf("%d %d", a(), b()); }`,
  };
  expect((await alike({ app: { sources: "*.cpp" } }, files)).join()).toContain("more");
});

const NEXT = "static inline int next(void) { static int n; return ++n; }";
test.each([
  ["a local static", "c", NEXT],
  ["a macro that hides static", "c", "#define OWN static\nOWN int n;\n#define next() ++n"],
  ["a macro that defines it", "c", "#define COUNTER(x) static int x##_count;\nCOUNTER(a)\n#define next() ++a_count"],
  ["__COUNTER__", "c", "#define next() __COUNTER__"],
  ["an unnamed namespace", "cpp", "namespace {\nint n;\n}\n#define next() ++n"],
  [
    "a class in one",
    "cpp",
    "namespace { struct S { int go() { static int n; return ++n; } }; }\n#define next() S().go()",
  ],
  [
    "a constant with a constructor",
    "cpp",
    "extern int total;\nstruct R { R() { total++; } };\nconst R r;\n#define next() total",
  ],
])("a header's state stays each source's own: %s", async (_, extension, header) => {
  const files = {
    "n.h": `#pragma once\n${header}\n`,
    [`a.${extension}`]: '#include "n.h"\nint total;\nint a(void) { return next(); }',
    [`m.${extension}`]: `#include "n.h"\n${PUTS}int a(void);\nint main(void) { a(); printf("%d", next()); }`,
  };
  await alike({ app: { sources: `*.${extension}` } }, files);
});

test.each([
  ["comes from outside the project", { flags: "-isystem $PWD/../sys" }, { "../sys/n.h": `#pragma once\n${NEXT}` }],
  [
    "is generated",
    { generate: { run: "cp n.in n.h", inputs: "n.in", outputs: "n.h" } },
    { "n.in": `#pragma once\n${NEXT}` },
  ],
])("so does that of a header which %s", async (_, fields, files) => {
  const sources = {
    "a.c": '#include "n.h"\nint a(void) { return next(); }',
    "m.c": printing("a() + next()", '#include "n.h"\nint a(void);'),
  };
  await alike({ app: { sources: "*.c", ...fields } }, { ...sources, ...files });
});

test.each([
  [
    "a macro from a header that it does not include",
    "c",
    { "x.h": "#define X" },
    '#include "x.h"',
    "#ifdef X\n#define V 1\n#else\n#define V 2\n#endif",
  ],
  [
    "a static with the name of its variable",
    "c",
    { "x.h": "extern int V;", "z.c": "int V = 2;" },
    "static int V = 1;\nint *p = &V;",
    '#include "x.h"',
  ],
  [
    "an overload",
    "cpp",
    { "z.cpp": "int f(double) { return 2; }" },
    "int f(int) { return 1; }",
    "int f(double);\n#define V f(0)",
  ],
  [
    "a using directive",
    "cpp",
    { "x.h": "#pragma once\nnamespace n { inline int f(int) { return 1; } }\ninline int f(double) { return 2; }" },
    '#include "x.h"\nusing namespace n;',
    '#include "x.h"\n#define V f(0)',
  ],
])("a source does not get %s", async (_, extension, files, first, second) => {
  const main = `${second}\n${PUTS}int main(void) { printf("%d", V); }`;
  await alike(
    { app: { sources: `*.${extension}` } },
    { ...files, [`a.${extension}`]: first, [`m.${extension}`]: main },
  );
});

describe("a static library", () => {
  const builds = { lib: { type: "static", sources: "lib/*" }, app: { sources: "main.c", dependencies: "lib" } };
  const plain = { "lib/a.c": "int a = 1;", "lib/b.c": "int b = 2;", "main.c": printing("a", "extern int a;") };

  test("is batched until a member that nothing needs could be drawn in and run", async () => {
    const drawn = {
      "lib/b.c": "extern int c; int *b = &c;",
      "lib/c.c": `${PUTS}int c;\n__attribute__((constructor)) static void f(void) { printf("c"); }`,
    };
    expect(await alike(builds, plain, drawn)).toContain("lib/a.c and 1 more");
  });

  test("is taken apart when the program has a weak symbol", async () => {
    await alike(builds, plain, { "main.c": printing("a + (&b != 0)", "extern int a, b __attribute__((weak));") });
  });
});

testWith("/usr/share/locale/de/LC_MESSAGES/gcc-12.mo")("a clash is found in any language", async () => {
  const sources = [1, 2, 3, 4].map((n) => [
    `s${n}.c`,
    `typedef ${n === 2 ? "long" : "int"} T${Math.max(n, 2)}; int f${n};`,
  ]);
  const p = project({
    "smake.yaml": app({ sources: "*.c", compiler: "gcc", unity: 8 }),
    "main.c": printing(1),
    ...Object.fromEntries(sources),
  });
  expect((await p.expectOutput(1, "run", { env: { LANGUAGE: "de" } })).compiled).toEqual(["main.c and 3 more", "s2.c"]);
});

test("constants of a header's own types, and branches for other systems, keep no source apart", async () => {
  const user = (name, top = "") => `${top}\n#include "kinds.h"\nint ${name}() { return kFirst + kMost + kLittle; }`;
  const files = {
    "kinds.h": `#pragma once\n#include <endian.h>\nenum Kind { kOne = 1 };\ntypedef unsigned long Count;
static const Kind kFirst = kOne;\nstatic const Count kMost = 7;\nstatic const bool kLittle = __BYTE_ORDER == __LITTLE_ENDIAN;`,
    "a.cpp": user("a", "#ifdef _WIN32\n#include <windows.h>\n#undef min\n#endif"),
    "b.cpp": user("b"),
    "c.cpp": user("c", "#ifndef _WIN32\n#include <stddef.h>\n#define kMost 1\n#undef kMost\n#endif"),
    "main.cpp": `${PUTS}int a();\nint b();\nint c();\nint main() { printf("%d", a() + b() + c()); }`,
  };
  expect(await alike({ app: { sources: "*.cpp" } }, files)).toContain("a.cpp and 2 more");
});
