import { describe, expect, test } from "vitest";
import { gatedCompiler, hold } from "./support/gate.mjs";
import { app, printing, project, REPOSITORY, testWith } from "./support/project.mjs";

const yaml = (builds, targets) => JSON.stringify({ builds, targets });

/** app → top → base, where base needs libm and publishes a header and a macro. */
function layered(top, base, targets) {
  const builds = {
    app: { sources: "main.c", dependencies: "top" },
    top: { type: top, sources: "top.c", dependencies: "base" },
    base: { type: base, sources: "base.cpp", libraries: "m", public: { idirs: "include", defines: "EXTRA=100" } },
  };
  return project({
    "smake.yaml": yaml(builds, targets),
    "main.c": printing("top() + EXTRA", "#include <base/base.h>\nint top(void);"),
    "top.c": "#include <base/base.h>\nint top(void) { return base() + 10; }",
    "include/base/base.h": "int base(void);",
    "base.cpp":
      '#include <cmath>\n#include <string>\nstd::string text = "8";\nextern "C" int base() { return std::lround(std::cbrt(std::stod(text))); }',
  });
}

describe("libraries", () => {
  test.each([
    ["static", "static", []],
    ["shared", "static", ["base.cpp", "top.c"]],
    ["static", "shared", ["base.cpp"]],
    ["shared", "objects", ["base.cpp", "top.c"]],
  ])("%s over %s: linked in order, position-independent only where needed", async (top, base, pic) => {
    const p = layered(top, base);
    const { stderr } = await p.expectOutput(112, "run -v");
    expect([...stderr.matchAll(/-fPIC.* -c (\S+)/g)].map((match) => match[1]).sort()).toEqual(pic);
    expect((await p.ok("base --no-cache")).compiled).toEqual([]);
  });

  test("a program's compiles do not wait for its library", async () => {
    const p = project({ "main.c": printing("n", "extern int n;"), "lib.c": "int n = 1;" });
    p.write({
      "smake.yaml": yaml({
        lib: { type: "static", sources: "lib.c", compiler: gatedCompiler(p) },
        app: { sources: "main.c", dependencies: "lib" },
      }),
    });
    const gate = hold(p, "lib.c");
    const smake = p.start("-j2");
    await smake.says("compile main.c");
    await gate.release();
    expect((await smake.done).status).toBe(0);
  });

  test("a library may be headers only", async () => {
    const builds = { only: { public: { idirs: "inc" } }, app: { sources: "main.c", dependencies: "only" } };
    await project({
      "smake.yaml": yaml(builds),
      "inc/v.h": "#define V 4",
      "main.c": printing("V", "#include <v.h>"),
    }).expectOutput(4, "run app");
  });

  test("other projects build in their own folders, once, in the same mode", async () => {
    const p = project({
      "smake.yaml": app({ dependencies: "../a, ../b:lib" }),
      "main.c": printing("a() + B", "#include <b.h>\nint a(void);"),
      "../a/smake.yaml": yaml({
        lib: { type: "shared", sources: "a.c", flags: "-include own.h", dependencies: "../b" },
        tool: { sources: "absent.c" },
      }),
      "../a/own.h": "#ifdef NDEBUG\n#define OWN 200\n#else\n#define OWN 100\n#endif",
      "../a/a.c": "#include <b.h>\nint a(void) { return OWN + b; }",
      "../b/smake.yaml": yaml({ lib: { type: "static", sources: "*.c", public: { idirs: "inc" } } }),
      "../b/inc/b.h": "#define B 1\nextern int b;",
      "../b/b.c": "#include <b.h>\nint b = 10 * B;",
    });
    expect((await p.expectOutput(111)).compiled).toEqual(["../a/a.c", "../b/b.c", "main.c"]);
    p.edit("../b/inc/b.h", "1", "2");
    await p.expectOutput(122);
    await p.expectOutput(222, "run -m release");
    expect(p.exists("../a/.smake")).toBe(false);
  });
});

describe("less repetition", () => {
  test("globs and excludes follow the folder", async () => {
    const adds = (n) => `extern int sum;\n__attribute__((constructor)) static void add(void) { sum += ${n}; }`;
    const p = project({
      "smake.yaml": app({ sources: "src/**/*.{c,cc}", excludes: "src/old, **/*_win.c, src/no.c" }),
      "src/main.c": printing("sum", "int sum;"),
      ...Object.fromEntries(
        ["src/old/a.c", "src/x/a_win.c", "src/no.c", "src/.hidden/a.c"].map((name) => [name, "#error"]),
      ),
    });
    p.link("src/x/loop", "..");
    await p.expectOutput(0);
    p.write({ "src/new (1)/deep/a.cc": adds(5) });
    await p.expectOutput(5);
    p.remove("src/new (1)");
    await p.expectOutput(0);
  });

  test("extends appends lists and replaces single values; defines pass through no shell", async () => {
    const builds = {
      base: { flags: "-DA=1 -Werror", compiler: "no-such-cc", defines: { B: 9, TEXT: '"$HOME, it\'s"' } },
      app: { extends: "base", sources: "main.c", compiler: "cc", defines: "B=2, C" },
    };
    const main = '#include <stdio.h>\nint main(void) { printf("%d%d%d %s", A, B, C, TEXT); }';
    await project({ "smake.yaml": yaml(builds), "main.c": main }).expectOutput("121 $HOME, it's");
  });

  test("sanitize reaches dependencies, and coverage writes its counts", async () => {
    const builds = { lib: { type: "static", sources: "lib.c" }, app: { sources: "main.c", dependencies: "lib" } };
    const p = project({
      "smake.yaml": yaml(builds),
      "lib.c": "int at(int *p, int i) { return p[i]; }",
      "main.c": printing("at(a, 2) & 0", "int a[2] = {1}, at(int *, int);"),
    });
    expect(await p.smake("run -m sanitize")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/AddressSanitizer.*lib\.c/s),
    });
    await p.expectOutput(0, "run -m coverage");
    expect(p.exists(".smake/builds/lib@coverage/obj/lib.c.gcda")).toBe(true);
  });

  testWith("gdb", "valgrind")("gdb and valgrind run the debug build", async () => {
    const p = project({ "smake.yaml": app(), "main.c": printing(5) });
    expect((await p.ok("-m gdb -- word", { input: "info line main\nshow args\n" })).stdout).toMatch(
      /Line \d+ of "main.c".*"word"/s,
    );
    expect(await p.ok("-m valgrind")).toMatchObject({
      stdout: "5\n",
      compiled: [],
      stderr: expect.stringContaining("ERROR SUMMARY: 0"),
    });
  });
});

describe("the outside world", () => {
  testWith("pkg-config").each([
    ["nothing-such", /smake.yaml:1:\d+: .*cannot find package 'nothing-such'/],
    ["thing>=2", /thing is at version 1.5/],
  ])("package %s is refused by name", async (packages, message) => {
    const p = project({
      "smake.yaml": app({ packages: ["thing < 2", packages] }),
      "main.c": "",
      "thing.pc": "Name: t\nDescription: t\nVersion: 1.5\n",
    });
    expect(await p.refuses([], { env: { PKG_CONFIG_PATH: p.root } })).toMatch(message);
  });

  test("find notices a library that is installed later, and survives a loop of links", async () => {
    const find = {
      "liba.so:LIBB.so": {
        path: "opt",
        thisPathOnly: true,
        found: { append: { flags: "-DN=1" } },
        notFound: { set: { flags: "-DN=0" } },
      },
    };
    const p = project({ "smake.yaml": app({ find }), "main.c": printing("N"), "opt/liba.so": "", "opt/x/y/keep": "" });
    p.link("opt/x/loop", "..");
    await p.expectOutput(0);
    p.write({ "opt/x/y/libb.so": "" });
    await p.expectOutput(1);
  });
});

describe("generated code", () => {
  test("a generator runs again only when it, its script or its input changed", async () => {
    const p = project({
      "smake.yaml": app({
        sources: "*.c",
        generate: [{ run: "./make.sh", inputs: "n", outputs: "made.c, gen/made.h" }],
      }),
      "make.sh": '#!/bin/sh\necho "int n = $(cat n);" >made.c; echo "extern int n;" >gen/made.h\n',
      "main.c": printing("n", '#include "made.h"'),
      n: "1",
    });
    await p.expectOutput(1);
    p.write({ n: "2" });
    expect((await p.expectOutput(2)).compiled).toEqual(["made.c"]);
    p.edit("make.sh", "= ", "= 1 + ");
    await p.expectOutput(3);
    p.edit("main.c", "return", "/**/ return");
    expect((await p.expectOutput(3)).generated).toEqual([]);
  });

  test("a generator can be a program of the project", async () => {
    const builds = {
      tool: { sources: "tool.c" },
      app: {
        sources: "main.c",
        dependencies: "tool",
        generate: { run: ["true # comment", "cd .smake && tool >../n.inc"], outputs: "n.inc" },
      },
    };
    const p = project({
      "smake.yaml": yaml(builds),
      "tool.c": printing(1),
      "main.c": printing('\n#include "n.inc"\n'),
    });
    await p.expectOutput(1, "run app");
    p.write({ "tool.c": printing(2) });
    await p.expectOutput(2);
  });

  test.each([
    ["true", /did not write x.h/],
    ["echo half >x.h; false", /exit status 1/],
  ])("the generator '%s' fails, each time", async (run, message) => {
    const p = project({ "smake.yaml": app({ generate: [{ run, outputs: "x.h" }] }), "main.c": printing(1) });
    for (const _ of [1, 2]) {
      expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    }
  });

  test("a prebuild runs every time, before globs are expanded", async () => {
    const p = project({
      "smake.yaml": app({ sources: "*.c" }, { prebuild: "cp -u in main.c; echo >>runs" }),
      in: printing(1),
    });
    await p.expectOutput(1);
    expect(p.read("runs")).toBe("\n\n");
  });

  testWith(
    "bison",
    "flex",
    "pkg-config",
  )("the calculator example builds, passes its test and installs", async () => {
    const p = project();
    await p.sh(`cp -R '${REPOSITORY}/example/calc/.' .`);
    await p.expectOutput("6 * 7 = 42");
    expect((await p.ok("test")).stderr).toContain("1 passed, 0 failed");
    await p.ok("install PREFIX=../usr");
    expect(p.list("../usr")).toEqual([
      "bin",
      "bin/calculate",
      "include",
      "include/calc",
      "include/calc/calc.h",
      "lib",
      "lib/libcalc.a",
    ]);
  });
});

describe("smake test", () => {
  const SHELL = '#include <unistd.h>\nint main(int n, char **v) { execv("/bin/sh", v); }';
  const withTests = (tests) => {
    const targets = Object.entries(tests).map(([name, [script, timeout]]) => [
      name,
      { build: "sh", test: { args: `-c '${script}'`, timeout } },
    ]);
    return project({ "smake.yaml": yaml({ sh: { sources: "sh.c" } }, Object.fromEntries(targets)), "sh.c": SHELL });
  };

  test("tests run side by side", async () => {
    const p = withTests({ writer: ["echo >pipe"], reader: ["cat pipe"] });
    await p.sh("mkfifo pipe");
    expect((await p.ok("test -j2")).stderr).toContain("2 passed");
  });

  test("only failures show their output, and the report has them all", async () => {
    const p = withTests({
      good: ["echo quiet"],
      bad: ['echo "<loud&>"; exit 3'],
      stuck: ["mkfifo f; cat f & wait", 0.2],
    });
    const { status, stderr } = await p.smake("test --junit out/report.xml");
    expect([status, stderr.includes("quiet")]).toEqual([1, false]);
    expect(stderr).toMatch(/FAIL bad .*exit status 3\n<loud&>/);
    expect(stderr).toContain("1 passed, 2 failed");
    expect(await p.refuses("test good --junit sh.c")).toContain("did not generate");
    expect(p.read("out/report.xml")).toMatch(/tests="3" failures="2".*&lt;loud&amp;&gt;.*timed out after 0.2s/s);
  });
});

describe("install", () => {
  test("what is installed runs without the build folder, and uninstall takes back only that", async () => {
    const p = layered("shared", "shared", { app: { install: { bin: "games" } }, base: { install: true } });
    const env = { PREFIX: "/opt/x", DESTDIR: p.path("../stage") };
    await p.ok("install", { env });
    expect(await p.sh("readelf -d ../stage/opt/x/games/app ../stage/opt/x/lib/*")).not.toContain(".smake");
    await p.ok("clean");
    expect(await p.sh("../stage/opt/x/games/app")).toBe("112");
    p.write({ "../stage/opt/x/include/base/base.h": "edited", "../stage/opt/x/lib/mine": "" });
    await p.ok("uninstall", { env });
    expect(await p.sh("cd ../stage/opt/x && find . -type f | sort")).toBe("./include/base/base.h\n./lib/mine");
  });

  test("a header that is its own destination is never removed", async () => {
    const p = layered("static", "static");
    await p.sh("export PREFIX=.; smake uninstall top && smake install top && ls lib/libbase.a && smake uninstall top");
    expect([p.exists("include/base/base.h"), p.list("lib")]).toEqual([true, []]);
  });

  test("a library that another installed target needs stays", async () => {
    const p = layered("static", "shared");
    await p.sh("export PREFIX=../usr; smake install && smake uninstall base");
    expect(await p.sh("../usr/bin/app")).toBe("112");
  });
});

describe("without a project file", () => {
  test("each real main is a target, and the rest is shared", async () => {
    const p = project({
      "tools/one.c": printing(
        'util() + strlen("ab") + OWN',
        '#include <string.h>\n#include "string.h"\n#include <util/util.h>',
      ),
      "two.cpp": "auto main() -> int { return 0; }",
      "src/util.c":
        '// int main() {}\nconst char *s = "int main() {";\n#ifdef SELF_TEST\nint main(void) {}\n#endif\nextern int word;\nint util(void) { return word; }',
      "src/word.S": ".data\n.globl word\nword: .long 40\n",
      "src/string.h": "#define OWN 100",
      "include/util/util.h": "int util(void);",
      ".gitignore": "/junk/\n*.old.c",
      ...Object.fromEntries(["junk/a.c", "src/a.old.c", "build/a.c", ".git/a.c"].map((name) => [name, "#error"])),
    });
    expect((await p.ok("list")).stdout).toBe("one  default\ntwo  default\n");
    await p.expectOutput(142, "run one");
    p.write({ "three.c": printing(3) });
    await p.expectOutput(3, "run three");
  });

  test("a program keeps its own sources, whatever its tests include", async () => {
    const p = project({
      "app.c": printing("util() + n", "int util(void), n;"),
      "util.c": "int util(void) { return 1; }",
      "plugin.c": "extern int n;\n__attribute__((constructor)) static void add(void) { n = 10; }",
      "tests/util_test.c": '#include "../util.c"\nint main(void) { return util() - 1; }',
    });
    await p.expectOutput(11);
    expect((await p.ok("test")).stderr).toContain("1 passed");
  });

  test("with no main it is a static library", async () => {
    const p = project({ "a.c": "int a;" }, "things");
    expect((await p.ok()).archived).toEqual(["libthings.a"]);
  });

  test("an empty folder and a huge one are refused", async () => {
    const p = project();
    expect(await p.refuses()).toContain("smake init");
    await p.sh("seq 21000 | xargs touch");
    expect(await p.refuses()).toContain("too many");
  });
});

test.each([[["init"]], [["init", "my: app", "--cxx"]]])(
  "smake %s starts a project and overwrites nothing",
  async (args) => {
    const p = project();
    await p.ok(args);
    await p.expectOutput("Hello, world!");
    p.write({ "smake.yaml": "mine" });
    expect(await p.refuses(args)).toContain("already exists");
    expect(p.read("smake.yaml")).toBe("mine");
  },
);
