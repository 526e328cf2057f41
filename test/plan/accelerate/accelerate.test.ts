import { describe, expect, test } from "vitest";
import { privateNames } from "../../../src/source/outline.ts";
import { printing, project, testWith } from "../../support/project.ts";
import { range, returning, summing } from "../../support/summing.ts";

describe.each(["g++", "clang++"])("with %s", (compiler) => {
  const check = testWith(compiler);
  const heavy = (i) => returning(i, "V + (int)std::vector<int>().size()", '#include "v.h"');
  const HEADER = "#pragma once\n#include <vector>\n#define V 1\n";

  check("a named header is precompiled, and followed when it changes", async () => {
    const p = summing("cpp", heavy, { compiler, pch: "v.h", flags: "-Winvalid-pch -Werror -H" }, { "v.h": HEADER });
    const { compiled, stderr } = await p.expectOutput(6);
    expect(compiled).toContain("precompiled header for app");
    expect(stderr.match(/^\.+ \S+\/vector$/gm)).toHaveLength(1);
    await p.sh("touch v.h && echo >>u0.cpp");
    expect((await p.expectOutput(6)).compiled).toEqual(["u0.cpp"]);
    p.edit("v.h", "V 1", "V 2");
    await p.expectOutput(12);
  });

  check("auto leaves out a source that defines a macro before its includes", async () => {
    const odd = returning(
      0,
      "sizeof(std::vector<int>) > 3 * sizeof(void *) ? 100 : 0",
      "#define _GLIBCXX_DEBUG\n#include <vector>",
    );
    const p = summing("cpp", heavy, { compiler, pch: "auto" }, { "v.h": HEADER, "u0.cpp": odd });
    const { stderr } = await p.expectOutput(105, "run -v");
    expect([...stderr.matchAll(/-include \S+precompiled.h .*-c (\S+)/g)].map((match) => match[1]).sort()).toEqual(
      range(5).map((i) => `u${i + 1}.cpp`),
    );
    p.edit("u1.cpp", "\n", "\n#include <map>\n");
    expect((await p.expectOutput(105)).compiled).toEqual(["u1.cpp"]);
  });

  check("sources that clash are compiled apart, silently, and remembered", async () => {
    const p = summing(
      "cpp",
      (i) => returning(i, i < 2 ? `sizeof(T)` : "0", i < 2 ? `struct T { char c[${i + 1}]; };` : ""),
      { compiler, unity: 7 },
    );
    const first = await p.expectOutput(3);
    expect(first.compiled).toEqual(["main.cpp and 5 more", "u1.cpp"]);
    expect(first.stderr).not.toContain("error");
    p.edit("smake.yaml", '"unity"', '"flags":"-O1","unity"');
    expect((await p.expectOutput(3, "run --explain")).stderr.match(/more: /g)).toHaveLength(1);
  });
});

test("auto precompiles nothing for light headers", async () => {
  const p = summing("c", (i) => returning(i, 1, "#include <stdio.h>"), { pch: "auto" });
  expect((await p.expectOutput(6)).compiled).toHaveLength(7);
});

describe("unity", () => {
  test("an edited file leaves its batch, and comes back when the edit is undone", async () => {
    const p = summing("c", (i) => returning(i, 1), { unity: true });
    expect((await p.expectOutput(6, "run -j2")).compiled).toHaveLength(2);
    p.write({ "u3.c": returning(3, 2) });
    await p.expectOutput(7);
    p.write({ "u3.c": returning(3, 3) });
    expect((await p.expectOutput(8, "run -j5")).compiled).toEqual(["u3.c"]);
    p.write({ "u3.c": returning(3, 1) });
    expect((await p.expectOutput(6)).compiled).toEqual([]);
    const database = JSON.parse((await p.ok("export compdb -o -")).stdout);
    expect(database.map(({ file }) => file)).toEqual(
      ["main", ...range(6).map((i) => `u${i}`)].map((name) => p.path(`${name}.c`)),
    );
  });

  test("statics, macros and __FILE__ stay each source's own", async () => {
    const unit = (i) =>
      i < 2
        ? returning(i, "++count", "static int count;")
        : returning(i, "N + sizeof __FILE__", `#ifndef N\n#define N ${i}\n#endif`);
    await summing("c", unit, { unity: 7 }).expectOutput(2 + (2 + 3 + 4 + 5) + 4 * 5);
  });

  test.each([
    ["a static that hides a function", "static int abs(int n) { return 7; }", "abs(0) * 0", "int abs(int);", "abs(-1)"],
    ["a pragma", "#pragma pack(1)", "0", "", "sizeof(struct { char c; short s; }) / 4"],
    [
      "an array of function pointers",
      "static int (*hooks[2])(void);",
      "!(hooks[0] = u1)",
      "static int (*hooks[2])(void);",
      "!hooks[0]",
    ],
  ])("%s does not reach the next source", async (_, top, first, nextTop, second) => {
    const unit = (i) =>
      [returning(0, first, `int u1(void);\n${top}`), returning(1, second, nextTop)][i] ?? returning(i, 0);
    await summing("c", unit, { unity: 7, flags: "-fno-builtin" }).expectOutput(1);
  });

  test("headers with one guard, or with a variable, are not shared", async () => {
    const guarded = (n) => `#ifndef V\n#define V ${n}\n#endif\n`;
    const unit = (i) =>
      i < 2 ? returning(i, "V", `#include "v${i}.h"`) : returning(i, "++calls", '#include "calls.h"');
    await summing(
      "c",
      unit,
      { unity: 7 },
      { "v0.h": guarded(10), "v1.h": guarded(20), "calls.h": "#pragma once\nstatic int calls;" },
    ).expectOutput(34);
  });

  test("a true error is shown once, for its own file, and breaks up no batch for good", async () => {
    const p = summing("c", (i) => returning(i, "V", '#include "v.h"'), { unity: 7 }, { "v.h": "#define V nonsense" });
    const { status, stderr } = await p.smake("-j1");
    expect([status, stderr.match(/cannot compile .*/g)]).toEqual([1, [expect.stringMatching(/compile u\d.c in/)]]);
    p.write({ "v.h": "#define V 1" });
    expect((await p.expectOutput(6)).compiled).toEqual(["main.c and 6 more"]);
  });

  test("a batch in an archive is taken apart if it drags in too much", async () => {
    const builds = {
      lib: { type: "static", sources: "a.c, b.c", unity: 2 },
      app: { sources: "main.c", dependencies: "lib" },
    };
    await project({
      "smake.yaml": JSON.stringify({ builds }),
      "a.c": "int a = 1;",
      "b.c": "int b = 2;",
      "main.c": printing("a + b", "extern int a; int b = 10;"),
    }).expectOutput(11);
  });

  test("private names are found", () => {
    const code = `static int a, b[2] = {1, 2}; int shared; static void (*c)(int x); static int d(int y) { static int inner; return y; }
      static struct { int field; } e; static const int F = 3; namespace n { namespace { class Gg : public Base { int m; }; TEST(A, B) { int z; } int h = 1; } int open(); }`;
    expect([...privateNames(code)].filter((name) => name !== "Base").sort()).toEqual([
      "F",
      "Gg",
      "a",
      "b",
      "c",
      "d",
      "e",
      "h",
    ]);
  });
});

testWith("ld.mold")("--fast batches and links with mold, apart from the ordinary build", async () => {
  const p = summing("c", (i) => returning(i, 1));
  await p.ok();
  expect((await p.expectOutput(6, "run --fast -v -j1")).stderr).toMatch(/and 6 more.*-fuse-ld=mold/s);
  expect(await p.expectOutput(6, "run --no-cache")).toMatchObject({ compiled: [], linked: [] });
});
