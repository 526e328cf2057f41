import { describe, expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../support/project.ts";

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

test.each([
  ["t{1..12}.c", ["t1.c", "t10.c", "t12.c", "t2.c"]],
  ["t{01..03}.c", ["t02.c"]],
  ["t{0..20..10}.c", ["t10.c"]],
  ["{s..u}[12]+.c", ["t1+.c"]],
])("the glob %s means what it does in bash", async (glob, expected) => {
  const names = ["t1.c", "t2.c", "t02.c", "t10.c", "t12.c", "t13.c", "t1+.c"];
  const p = project({
    "smake.yaml": app({ sources: [glob], type: "objects" }),
    ...Object.fromEntries(names.map((name) => [name, ""])),
  });
  expect((await p.ok("-n")).compiled).toEqual(expected);
});
