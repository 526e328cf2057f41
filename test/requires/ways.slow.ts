// Libraries that have no build file at their top: what `smake add` decides, and what an entry that says nothing gets.
import { describe, expect, test } from "vitest";
import { IN_TESTS, LIBRARIES, programFor } from "../../bench/libraries.mjs";
import { archiveOf } from "../../scripts/debian-sources.mjs";
import { printing, project, testWith } from "../support/project.ts";
import { BUILD_FILES, builtIn, requiring } from "../support/remotes.ts";

const V = { "v.h": "int v(void);\n", "v.c": '#include "v.h"\nint v(void) { return 7; }\n' };
const MAIN = "int main(void) { return 0; }\n";
const returning = (n, name = "v") => `int ${name}(void) { return ${n}; }\n`;
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]));
const AUTOTOOLS = {
  "configure.ac":
    "AC_INIT([v], [1])\nAM_INIT_AUTOMAKE\nAC_PROG_CC\nAC_PROG_RANLIB\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n",
  "Makefile.am": "lib_LIBRARIES = libv.a\nlibv_a_SOURCES = v.c\ninclude_HEADERS = v.h\nnoinst_PROGRAMS = demo\n",
  "demo.c": "#error not installed\n",
};

/** A project beside the library `../v`, which it does not require yet. */
function beside(files) {
  const main = printing("v()", "#include <v.h>");
  return project({
    "smake.yaml": "builds:\n  app:\n    sources: main.c\n",
    "main.c": main,
    ...inFolder("../v", files),
  });
}

const KINDS = {
  "a source and a header": [V, "build: { sources: v.c }"],
  "programs, tests and examples": [
    {
      "include/v.h": V["v.h"],
      "src/v.c":
        '#include <math.h>\n#include "v.h"\n#include <inner.h>\nvolatile double x;\nint v(void) { return cos(x) + INNER; }',
      "src/private/inner.h": "#define INNER 6",
      "src/main.c": MAIN,
      "src/v_test.c": returning(1),
      "cli/main.c": MAIN,
      "cli/args.c": returning(2),
      "tests/mock.c": returning(3),
      "examples/broken.c": "broken",
    },
    "build: { sources: src/v.c, idirs: [ include, src/private ], libraries: m }",
  ],
  "an amalgamation and a vendored library": [
    {
      "v.h": V["v.h"],
      "a.c": `#include "deps/w/w.h"\nint v(void) { return w(); }`,
      "b.c": returning(1, "b"),
      "dist/all.c": returning(1) + returning(1, "b"),
      "deps/w/w.h": "int w(void);",
      "deps/w/w.c": returning(7, "w"),
      "deps/unused/u.c": returning(2),
    },
    "build: { sources: [ a.c, b.c, deps/w/w.c ] }",
  ],
  "back ends for several systems": [
    {
      "v.h": V["v.h"],
      "a_null.c": returning(1),
      "a_apple.c": returning(2) + returning(0, "of_apple"),
      "os_posix.c": returning(7),
      "os_win32.c": `#include <windows.h>\n${returning(3)}`,
      "compat/printf.c": returning(0, "printf"),
    },
    "system: sources",
  ],
  "a Makefile with flags of its own": [
    {
      ...V,
      "v.c": '#include "made.h"\nint v(void) { return FLAG + MADE; }',
      "test.c": "#error a test",
      Makefile: `CC = gcc\nCFLAGS = -DFLAG=3\nall: libv.a test\nlibv.a: v.o ; ar rc $@ $^\nv.o: made.h
made.h: ; echo '#define MADE 4' >$@\ninstall: all ; cp v.h $(HOME)/v.h`,
    },
    "system: make",
  ],
  "a Makefile whose first rule sets flags, and which rewrites a header": [
    {
      "v.h": 'int inner(void);\n#define v() (inner() + LEVEL)\n#include "level.h"',
      "level.h": "#define LEVEL 0\n",
      "v.c": "#include <zlib.h>\nint inner(void) { return crc32(0, 0, 0) + FLAG; }",
      "tool.c": "#error a program",
      Makefile: `LDLIBS = -lz -labsent\nall: CFLAGS += -DFLAG=3\nall: level libv.a tool\nlevel: ; echo '#define LEVEL 4' >level.h
libv.a: v.o ; $(AR) rcsT $@ $^\nliba-variant.a: ; false\ntool: tool.o libv.a ; $(CC) -o $@ $^`,
    },
    "system: make",
  ],
  "headers and back ends for several processors": [
    {
      "v.h": V["v.h"],
      "port/darwin/port.h": "#define PORT 0",
      "port/linux/port.h": "#define PORT 7",
      "arch/x86/v.c": returning(1),
      "arch/linux_mips.c": returning(2),
      "v_avx512.c": returning(3),
      "v_generic.c": `#include "port.h"\n${returning("PORT")}`,
      "t/v.c": returning(4),
    },
    "system: sources",
  ],
  "a Makefile for a shared library": [
    { ...V, Makefile: "check: ; ./test\nlibv.so: v.o ; $(CC) -shared -o $@ $^\n" },
    "system: make",
  ],
  "a Makefile that fails": [{ ...V, Makefile: "libv.a: ; false\n" }, "build: { sources: v.c }"],
  "only configure.ac": [{ ...V, ...AUTOTOOLS }, "system: configure"],
  "a build file in a subfolder": [
    {
      ...V,
      "build/cmake/CMakeLists.txt": BUILD_FILES.cmake("v", ["../../v.c"])["CMakeLists.txt"].replace("v.h", "../../v.h"),
      "examples/CMakeLists.txt": "project(example)\nadd_library(example none.c)",
      "viewer/CMakeLists.txt": "project(viewer)\nadd_library(viewer none.c)",
    },
    "subdir: build/cmake, system: cmake",
  ],
};

describe.each(Object.keys(KINDS))("a library with %s", (kind) => {
  const [files, keys] = KINDS[kind];
  const testWithTools = testWith("cmake", "make", "autoreconf", "automake");

  testWithTools("works after add, which writes what it has decided", async () => {
    const p = beside(files);
    const { stderr } = await p.ok("add ../v");
    expect(p.read("smake.yaml")).toContain(`v: { path: ../v, ${keys} }`);
    expect(stderr).toContain(keys);
    expect(stderr).toMatch(/#include <v\.h>\n$/);
    expect(builtIn(await p.expectOutput(7))).toEqual([]);
    expect(p.exists("../v.h")).toBe(false);
  });

  testWithTools("works with an entry that says nothing", async () => {
    const p = requiring({ v: { path: "v" } });
    p.write(inFolder("v", files));
    await p.expectOutput(7);
  });
});

testWith(
  "make",
  "aarch64-linux-gnu-gcc",
  "qemu-aarch64",
)("a Makefile that names gcc gets the toolchain and the mode", async () => {
  const source = "int v(void) {\n#if defined __aarch64__ && defined NDEBUG\nreturn 2;\n#endif\nreturn 1; }";
  const p = beside({
    ...V,
    "v.c": source,
    Makefile: "libv.a: v.c\n\tgcc -c v.c\n\tar rc libv.a v.o\n\tranlib libv.a\n",
  });
  await p.sh("make -C ../v && smake add ../v");
  await p.expectOutput(1);
  await p.expectOutput(2, "run -t aarch64-linux-gnu -m release");
  p.edit("../v/v.c", "return 1", "return 3");
  await p.expectOutput(3);
});

testWith("x86_64-w64-mingw32-gcc")("each toolchain gets its own back end", async () => {
  const p = beside(KINDS["back ends for several systems"][0]);
  await p.ok("add ../v");
  await p.ok("build -t x86_64-w64-mingw32");
  expect(await p.sh("for a in ../cache/requires-v1/builds/*/prefix/lib/libv.a; do ar t $a; done")).toMatch(/os_win32/);
});

describe("an entry that says nothing keeps a program that wants only the headers", () => {
  test.each([
    ["cannot be compiled", { "v.c": "broken" }],
    ["has the program's own function", { "v.c": returning(1) }],
    ["would replace a function of the C library", { "v.c": returning(1, "atoi") + returning(1, "other") }],
    ["has a tool that would replace one", { "tools/count.c": returning(1, "atoi") }],
    ["cannot be configured", { "v.c": returning(1), "configure.ac": "AC_INIT\nAC_MSG_ERROR([no])" }],
  ])("if the library %s", async (_, files) => {
    const p = requiring({ v: { path: "v" } });
    const main = printing(
      "v() + atoi(text)",
      `#include <stdlib.h>\n#include <v.h>\nchar text[] = "2";\n${returning(5)}`,
    );
    p.write({ "main.c": main, ...inFolder("v", { "v.h": V["v.h"], ...files }) });
    expect((await p.ok("run")).stdout).toBe("7\n");
  });
});

testWith("make", "autoreconf")("a missing tool is named, and nothing else is tried in its place", async () => {
  const p = beside({ ...V, ...AUTOTOOLS });
  await p.sh("mkdir ../bin && ln -s /usr/bin/* ../bin && rm ../bin/autoreconf");
  const env = { PATH: p.path("../bin") };
  expect((await p.ok("add ../v", { env })).stderr).toContain("install the package autoconf");
  expect(await p.refuses("run", { env })).toContain("'autoreconf'");
  await p.expectOutput(7);

  p.edit("../v/Makefile.am", /$/, "all-local: ; absent-tool\n");
  expect((await p.smake()).stderr).toContain("it needs the program 'absent-tool'");
});

test.each(IN_TESTS)("the release archive of %s works in one line", async (name) => {
  const [library, p] = [LIBRARIES[name], project()];
  expect(archiveOf(name), "'npm run outside' fetches it").toBeDefined();
  await p.ok(library.language === "c" ? "init" : "init --cxx");
  await p.ok(["add", archiveOf(name)]);
  p.write({ [`src/main.${library.language}`]: programFor(library) });
  await p.expectOutput("works");
});

test("a choice between back ends that no name decides is not made in silence", async () => {
  const p = beside({ "v.h": V["v.h"], "red.c": returning(7), "green.c": returning(2) });
  expect((await p.ok("add ../v")).stderr).toContain("takes v from red.c, and not from green.c");
});

testWith("cmake")("a library that misses a package is not built from its bare sources", async () => {
  const p = beside({ ...V, "CMakeLists.txt": "project(v C)\nfind_package(Absent REQUIRED)" });
  expect((await p.ok("add ../v")).stderr).toContain("install the development package that has Absent");
  expect(p.read("smake.yaml")).toContain("system: cmake");
});

test("a library whose own project file fails is added all the same", async () => {
  const p = beside({ ...V, "config.h.in": "", "smake.yaml": "builds: { v: { type: static, sources: absent.c } }" });
  expect((await p.ok("add ../v")).stderr).toContain("'v' is added, but cannot be built yet");
});
