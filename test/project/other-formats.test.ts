import { describe, expect, test } from "vitest";
import { printing, project, sample, testWith } from "../support/project.ts";

const json = (build, install) => JSON.stringify({ build, install });

describe("smake.json", () => {
  testWith("/usr/include/zlib.h")(
    "the sample builds, installs and cleans, with a warning for each stray comma",
    async () => {
      const p = project({
        "smake.json": sample("find.smake.json"),
        "src/pack.c": '#include "pack.h"\n#ifndef PACK_ZLIB\n#error\n#endif',
        "inc/pack.h": "",
        "demos/x.c": "#error",
        "third_party/y.c": "#error",
      });
      const before = p.list();
      expect((await p.ok()).stderr).toMatch(/smake.json:13:\d+: warning.*smake.json:8:13: warning/s);
      expect(p.list("obj")).toEqual(["libpack.a", "pack.o"]);
      await p.ok("install");
      expect(p.list("dist")).toEqual(["include", "include/pack", "include/pack/pack.h", "lib", "lib/libpack.a"]);
      expect((await p.ok()).compiled).toEqual([]);
      await p.sh("smake clean && rm -r dist");
      expect(p.list()).toEqual(before);
    },
  );

  test("an installed header does not stand in for its original", async () => {
    const p = project({
      "smake.json": json({}, { binaryDir: "bin", headerDir: "include" }),
      "main.c": printing("V", "#include <v.h>"),
      "own/v.h": "#define V 1",
    });
    await p.ok("install");
    p.write({ "own/v.h": "#define V 2" });
    await p.expectOutput(2);
  });

  test("the program is named after its main, and ldLibs come before libs", async () => {
    const p = project({
      "smake.json": json({
        flags: "-O1 -DN=$(shell echo 8)",
        ldLibs: "./ext/libx.a",
        libs: "-lm -lpthread",
        excludes: ["./ext"],
      }),
      "src/tool.c": printing("root(N)", "int root(double);"),
      "ext/x.c": "#include <math.h>\nint root(double n) { return lround(cbrt(n)); }",
    });
    await p.sh("cd ext && cc -c x.c && ar rcs libx.a x.o");
    await p.expectOutput(2);
    expect(await p.sh("./tool")).toBe("2");
  });

  test.each([
    ['{\n "build": {\n  "flags": "-g\n }\n}', /smake.json:3:12: error: invalid JSON/],
    ['{"build": {"cxx": "maybe"}}', /smake.json:1:19: error: .*true or false/],
    ['{"build": {"sources": ["mian.c"]}}', /smake.json:1:24: .*did you mean 'main.c'/s],
    ["[".repeat(100_000), /deeper than 64/],
    ["", /is empty/],
  ])("bad file %# gets a located error", async (text, message) => {
    expect(await project({ "smake.json": text, "main.c": "" }).refuses()).toMatch(message);
  });
});

describe("Smakefile", () => {
  const check = testWith("make");
  const SHOWS_CONFIG = printing("N", "#ifndef N\n#ifdef __OPTIMIZE__\n#define N 1\n#else\n#define N 2\n#endif\n#endif");

  check("configs are modes, with results under build/", async () => {
    const p = project({
      Smakefile: "PROJNAME = demo\nCONFIGS += odd\nCCOPTS_odd = -DN=$(or $(X),3)\n",
      "src/deep/main.c": SHOWS_CONFIG,
      "src/more.cc": "",
    });
    await p.expectOutput(1);
    await p.expectOutput(2, "run CONFIG=debug");
    await p.expectOutput(3, "run -m odd");
    await p.expectOutput(4, "run -m odd", { env: { X: "4" } });
    await p.expectOutput(5, "run CCOPTS=-DN=5 BUILDDIR=out");
    expect(await p.sh("build/release/demo; build/debug/demo; out/release/demo")).toBe("1\n2\n5");
    await p.expectOutput(2, "run -m coverage");
    expect(await p.sh("build/release/demo")).toBe("1");
    expect(await p.refuses("CONFIG=degub")).toContain("did you mean 'debug'");
    await p.ok("cleanall");
    expect(p.exists("build")).toBe(false);
  });

  check("a value from the shell is followed, and so is a file saved on Windows", async () => {
    const p = project({
      Smakefile: Buffer.from("\ufeffCCOPTS += -DN=$(shell cat n)\r\n", "utf16le"),
      n: "7",
      "src/main.c": SHOWS_CONFIG,
    });
    expect((await p.expectOutput(7)).stderr).toContain("PROJNAME is not set");
    p.write({ n: "8" });
    await p.expectOutput(8);
  });

  check.each(["", "motto.txt:\n\ttouch $@\n"])(
    "DEPENDS are built first in the same config, and installed too %#",
    async (rules) => {
      const p = project({
        Smakefile: `PROJNAME = app\nDEPENDS = adder\nLDOPTS += -ladder\nCONFIGS += mine\n${rules}`,
        "src/main.c": printing("add(1)", "#include <adder.h>"),
        "adder/Smakefile": `PROJNAME = libadder\nPROJTYPE = lib\n${rules}`,
        "adder/include/adder.h": "int add(int);",
        "adder/src/add.c": "int add(int n) { return n + 1; }",
      });
      await p.expectOutput(2, "run -m mine");
      p.edit("adder/src/add.c", "+ 1", "+ 2");
      await p.expectOutput(3, "run -m mine");
      await p.ok("install DESTDIR=../stage PREFIX=/p");
      expect(await p.sh("cd ../stage/p && find . -type f | sort")).toBe(
        "./bin/app\n./include/adder.h\n./lib/libadder.a\n./lib/libadder.so",
      );
      expect(["a", "so"].map((ending) => p.exists(`adder/build/mine/libadder.${ending}`))).toEqual([true, true]);
    },
  );

  testWith("make", "pkg-config")("rules of its own are followed", async () => {
    const p = project({
      Smakefile: `${sample("rules.Smakefile")}\n$(SRCS): include/n.h\ninclude/n.h: n.txt\n\t@mkdir -p $(@D)\n\techo "#define N $$(cat $<)" >$@\nhello:\n\t@echo hi from $(CONFIG)\n`,
      "motto.txt": "first",
      "n.txt": "1",
      "vendor/v.h": "#define V 1",
      "src/main.c":
        '#include <stdio.h>\n#include <zlib.h>\n#include "n.h"\n#include "../vendor/v.h"\nextern const char *motto;\nint main(void) { printf("%s %d", motto, N * V * !!zlibVersion()); }',
      "build/release/mine": "",
    });
    await p.expectOutput("first 1");
    p.write({ "vendor/v.h": "#define V 5" });
    await p.expectOutput("first 5");
    p.write({ "vendor/v.h": "#define V 1" });
    p.write({ "motto.txt": "second", "n.txt": "2" });
    expect((await p.ok("run CONFIG=testing")).stdout).toBe("second 2");
    expect(await p.sh("smake && build/release/stamp")).toBe("second 2");
    expect((await p.ok("hello -m debug")).stdout).toBe("hi from debug\n");
    await p.ok("clean");
    expect(p.list("build")).toEqual(["release", "release/mine"]);
  });

  check.each([
    ["PROJNAME = a\nthis is not make\n", /Smakefile:2:1: error: .*missing separator/],
    ["PROJNAME = a\r\nA = 1\r\n$(error no)\r\n", /Smakefile:3:1: error: .*no/],
    ["PROJNAME = a\nPROJTYPE = alb\n", /Smakefile:2:1: error: .*did you mean 'alib'/s],
  ])("bad file %# gets a located error", async (Smakefile, message) => {
    expect(await project({ Smakefile, "src/main.c": "" }).refuses()).toMatch(message);
  });
});

describe("smake makefile", () => {
  const check = testWith("make");

  check(
    "its flags make a Makefile that builds, installs and cleans, and a smake.json that gives the same",
    async () => {
      const p = project({
        "src/main.c": printing("N + (int)floor(x)", '#include <math.h>\n#include "x.h"'),
        "inc/x.h": "volatile double x = 1.5;",
        "old/bad.c": "#error",
      });
      await p.ok([
        "makefile",
        "-jw",
        "-f",
        "-Wall -DN=4",
        "-l",
        "-lm",
        "-o",
        "./obj",
        "-p",
        "tool",
        "-e",
        "./old:none",
        "-b",
        p.path("../bin"),
        "-i",
        "../include",
      ]);
      expect(
        await p.sh(
          "make -sj4 && obj/tool && make -s install && ../bin/tool && ls ../include && make -s clean && ls obj",
        ),
      ).toBe("5\n5\nx.h");
      const first = p.read("Makefile");
      await p.sh("rm Makefile && smake makefile");
      expect(p.read("Makefile")).toBe(first);
      await p.expectOutput(5);
    },
  );

  check.each([
    ["-Ix -p hi", "./hi"],
    ["-I -s ../project", "./project"],
    ["-Id -s sub -g gcc -o out", "out/sub"],
  ])("%s", async (flags, program) => {
    const p = project({ "sub/keep": "" });
    await p.ok(`makefile ${flags}`);
    expect(await p.sh(`make -s && ${program}`)).toBe("Hello, world!");
  });

  test("it replaces someone's own Makefile only with -w", async () => {
    const p = project({ "main.c": printing(1), Makefile: "mine" });
    expect(await p.refuses("makefile")).toContain("did not generate");
    expect(p.read("Makefile")).toBe("mine");
    await p.ok("makefile -w");
    await p.ok("makefile");
    expect(await p.refuses("makefile -z")).toContain("unknown option '-z'");
  });

  test("a target of that name wins", async () => {
    const p = project({ "smake.yaml": "builds: {makefile: {sources: main.c}}", "main.c": printing(1) });
    expect((await p.ok("makefile -j1")).linked).toEqual(["makefile"]);
    expect((await p.ok("--makefile -h")).stdout).toContain("-f FLAGS");
  });
});

describe("export yaml", () => {
  testWith("make").each([
    ["a bare folder", { "main.c": printing("N", '#include "n.h"'), "other.c": "", "h/n.h": "#define N 6" }],
    [
      "smake.json",
      {
        "smake.json": json({
          name: "x",
          outputDir: "obj",
          find: { "no-such.so": { thisPathOnly: true, notFound: { append: { flags: "-DN=6" } } } },
        }),
        "main.c": printing("N"),
      },
    ],
    [
      "a Smakefile",
      {
        Smakefile: "PROJNAME = x\nCCOPTS += -DN=6\nDEPENDS = dep\nLDOPTS += -ld\n",
        "src/main.c": printing("N + d", "extern int d;"),
        "dep/Smakefile": "PROJNAME = libd\nPROJTYPE = alib",
        "dep/src/d.c": "int d;",
      },
    ],
  ])("%s gives a smake.yaml that builds the same", async (_, files) => {
    const p = project(files);
    await p.sh("smake export yaml && smake export yaml");
    expect((await p.expectOutput(6)).stderr).not.toContain("warning");
    p.edit("smake.yaml", /$/, "# mine now\n");
    expect(await p.refuses("export yaml")).toContain("did not generate");
  });
});
