import { expect, test } from "vitest";
import { LOGGING_CC, printing, project, testWith } from "../support/project.ts";

const withChecks = (checks, build = {}) => JSON.stringify({ checks, builds: { app: { sources: "main.c", ...build } } });

const ANSWERS = [
  [{ header: "unistd.h" }, true],
  [{ header: "stdio.h, no/such.h" }, false],
  [{ header: "vector" }, true],
  [{ symbol: "fseeko", header: "stdio.h" }, true],
  [{ symbol: "EOF", header: "stdio.h" }, true],
  [{ symbol: "memmem", header: "stdio.h" }, false],
  [{ symbol: "pipe2", header: "unistd.h" }, false],
  [{ symbol: "pipe2", header: "unistd.h", defines: "_GNU_SOURCE" }, true],
  [{ symbol: "memcpy" }, true],
  [{ symbol: "revoke" }, false],
  [{ symbol: "cos", header: "math.h", flags: "-O2" }, false],
  [{ symbol: "cos", libraries: "m", language: "c++" }, true],
  [{ package: "zlib >= 1.0" }, true],
  [{ package: "zlib >= 99" }, false],
  [{ flag: "-Wshadow", flags: "-fno-rtti" }, true],
  [{ flag: "-Wl,-z,nonsense" }, false],
  [{ flag: "-Wno-such-warning" }, false],
  [{ flag: "-std=c++17" }, true],
  [{ flag: "-Wl,--gc-sections" }, true],
  [{ flag: "-Wl,--no-such" }, false],
  [{ links: "int main(void) { return __builtin_expect(0, 0); }" }, true],
  [{ links: "int f(void); int main(void) { return f(); }" }, false],
  [{ compiles: "int f(void); int g(void) { return f(); }" }, true],
  [{ sizeof: "int32_t[5]", flags: "-flto" }, 20],
  [{ sizeof: "struct nothing" }, false],
  [{ value: "-INT_MAX", header: "limits.h" }, -2147483647],
];

testWith("clang", "pkg-config").each(["gcc", "clang"])("%s answers every kind of check", async (compiler) => {
  const p = project({
    "smake.yaml": withChecks(Object.fromEntries(ANSWERS.map(([check], i) => [`C${i}`, check])), { compiler }),
  });
  const { checks } = JSON.parse((await p.ok("config --json")).stdout);
  expect(ANSWERS.map(([check], i) => [check, checks[`C${i}`]])).toEqual(ANSWERS);
});

const library = (symbol) =>
  `echo 'int ${symbol};' | cc -xc -c - -o ../v.o && rm -f ../sdk/libv.a && ar rcs ../sdk/libv.a ../v.o`;
testWith("pkg-config").each([
  ["a header comes and goes", { header: "sub/v.h" }, "mkdir ../sdk/sub && touch ../sdk/sub/v.h", "rm ../sdk/sub/v.h"],
  ["what a header includes does", { header: "outer.h" }, "touch ../sdk/inner.h", "echo '#error' >../sdk/inner.h"],
  ["what a header asks about does", { value: "ASKED", header: "asks.h" }, "touch ../sdk/maybe.h", "rm ../sdk/maybe.h"],
  ["a library does", { symbol: "v", libraries: "v" }, library("v"), library("other")],
  [
    "a package does",
    { package: "v > 1" },
    "printf 'Name: v\\nDescription: v\\nVersion: 2\\n' >../sdk/v.pc",
    "sed s/2/1/ ../sdk/v.pc >../t && cat ../t >../sdk/v.pc",
  ],
])("the next run notices when %s", async (_, check, add, remove) => {
  const p = project({
    "smake.yaml": withChecks({ HAS: check }, { defines: "V=0", when: { HAS: { defines: "V=1" } } }),
    "main.c": printing("V"),
    "../sdk/outer.h": "#include <inner.h>",
    "../sdk/asks.h": "#if __has_include(<maybe.h>)\n#define ASKED 1\n#endif",
  });
  for (const name of ["CPATH", "LIBRARY_PATH", "PKG_CONFIG_PATH"]) p.env[name] = `${p.top}/sdk`;
  await p.expectOutput(0);
  await p.sh(add);
  expect((await p.expectOutput(1, "run --explain")).stderr).toMatch(/^check HAS: .*sdk.* (appeared|changed)/m);
  await p.sh(remove);
  await p.expectOutput(0);
});

test("only the checks that a request needs are made, and only once", async () => {
  const checks = Object.fromEntries(["A", "B", "C", "D"].map((name) => [name, { compiles: `int ${name};` }]));
  const builds = {
    app: {
      sources: "main.c",
      configure: { "c.h": "c.in" },
      when: { A: { defines: "X" }, "windows and B": { defines: "Y" } },
    },
    other: { when: { D: { sources: "main.c" } } },
  };
  const p = project({
    ...LOGGING_CC,
    "smake.yaml": JSON.stringify({ default_compiler: "./logging-cc", checks, builds }),
    "main.c": printing(1),
    "c.in": "#cmakedefine C",
  });
  await p.ok("app");
  expect(p.read("calls").match(/trial\.c/g)).toHaveLength(2);
  p.edit("smake.yaml", '"X"', '"Z"');
  await p.ok("app");
  expect(p.read("calls").match(/trial\.c/g)).toHaveLength(2);
});

test("a compiler that fails at everything answers no check", async () => {
  const p = project({
    "smake.yaml": withChecks({ HAS: { header: "stdio.h" } }, { configure: "config.h" }),
    "main.c": "",
  });
  expect(await p.refuses("CFLAGS=-fno-such-flag")).toMatch(/check HAS cannot be made.*no-such-flag/s);
});

test.each([
  [{ heder: "a.h" }, "did you mean 'header'?"],
  [{ flag: "-g", sizeof: "int" }, "make two checks of it"],
  [{}, "asks nothing"],
])("the check %j is refused", async (check, message) => {
  expect(await project({ "smake.yaml": withChecks({ HAS: check }) }).refuses()).toContain(message);
});

const TEMPLATE = `#cmakedefine HAVE_YES
#cmakedefine HAVE_NO @NEVER_READ@
  #  cmakedefine HAVE_YES @HAVE_YES@ /* why */
#cmakedefine01 HAVE_NO
#cmakedefine01 tls
#cmakedefine SIZE \${SIZE}
#cmakedefine zero
#define V "@VERSION@ @PROJECT_VERSION_MAJOR@.@VERSION_MINOR@.@VERSION_PATCH@" /* a@b.org */
`;
const TEMPLATED = {
  "smake.yaml": `version: 1.20.3
options: { tls: true, zero: 0 }
checks: { HAVE_YES: { header: stdio.h }, HAVE_NO: { header: no.h }, SIZE: { sizeof: char } }
builds: { lib: { public: { configure: { my/config.h: config.in } } }, app: { sources: main.c, dependencies: lib } }`,
  "main.c": printing("SIZE", "#include <my/config.h>"),
};

testWith("cmake")("a template comes out as it does from CMake, with its own line ends, and is installed", async () => {
  const values = {
    HAVE_YES: 1,
    tls: "ON",
    zero: 0,
    SIZE: 1,
    VERSION: "1.20.3",
    PROJECT_VERSION_MAJOR: 1,
    VERSION_MINOR: 20,
    VERSION_PATCH: 3,
  };
  const script = `${Object.entries(values)
    .map(([name, value]) => `set(${name} ${value})\n`)
    .join("")}configure_file(plain.in theirs.h)`;
  const p = project({
    ...TEMPLATED,
    "config.in": `\ufeff${TEMPLATE.replaceAll("\n", "\r\n")}`,
    "plain.in": TEMPLATE,
    "s.cmake": script,
  });
  await p.sh("cmake -P s.cmake");
  await p.expectOutput(1);
  await p.ok("install lib PREFIX=out");
  expect(p.read("out/include/my/config.h")).toBe(`\ufeff${p.read("theirs.h").replaceAll("\n", "\r\n")}`);
});

test("a mistake in a template gets its place and the nearest name", async () => {
  const p = project({ ...TEMPLATED, "config.in": "\n#define A @VERSON@" });
  expect(await p.refuses()).toMatch(/config.in:2:12: error.*did you mean 'VERSION'/s);
  p.write({ "config.in": "#cmakedefine HAVE_YSE" });
  expect(await p.refuses()).toMatch(/config.in:1:14: error.*did you mean 'HAVE_YES'/s);
  p.write({ "config.in": "#cmakedefine SIZE 1\n#cmakedefine NOBODY_SETS_THIS" });
  expect((await p.ok()).stderr).toMatch(/config.in:2:14: warning: no option or check sets NOBODY_SETS_THIS/);
});
