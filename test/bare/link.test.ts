// A program of a bare folder gets the sources that it needs, the nearest first.
import { expect, test } from "vitest";
import { printing, project, testWith, yaml } from "../support/project.ts";

const which = (n) => `int which(void) { return ${n}; }`;
const calls = (top = "int which(void);") => printing("which()", top);
const PORT = `#include <other_system.h>\n${which(9)}`;

test("each exercise gets its own function and header, and never its neighbour's", async () => {
  const lab = (n) => ({
    [`lab${n}/app/prog${n}.c`]: printing("which() * 10 + N", '#include "n.h"\n#include <which.h>'),
    [`lab${n}/include/n.h`]: `#define N ${n}`,
    [`lab${n}/lib/deep/which.c`]: `#include <n.h>\n${which("N")}`,
  });
  const p = project({ "include/which.h": "int which(void);", ...lab(1), ...lab(2) });
  await p.expectOutput(11, "run prog1");
  await p.expectOutput(22, "run prog2");
  await p.sh("smake export make && make -s prog2 && smake export yaml");
  await p.expectOutput(22, "run prog2");
  p.remove("smake.yaml");
  for (const broken of ["int which(void) { oops }", PORT, "int gone(void);\nint which(void) { return gone(); }"]) {
    p.write({ "lab2/lib/deep/which.c": broken });
    expect(await p.smake("run prog2")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/oops|other_system|gone/),
    });
    await p.expectOutput(11, "run prog1");
  }
});

test("an export does not take the sources of a broken program from an earlier build", async () => {
  const p = project({ "one.c": calls(), "two.c": calls(), "old.c": which(1) });
  await p.ok();
  await p.sh("mv old.c new.c && echo oops >>one.c");
  const { stdout, stderr } = await p.ok("export yaml -o -");
  expect(stderr).toContain("'one' cannot be built");
  expect(stdout).not.toContain("old.c");
});

test("a tie is an error that names both, until an include or another symbol decides", async () => {
  const p = project({
    "app/main.c": calls(),
    "a/w.c": which(1),
    "b/w.c": `${which(2)}\nint other;`,
    "b/w.h": "int which(void);",
  });
  expect((await p.smake()).stderr).toMatch(/needs which, which a\/w.c and b\/w.c define/);
  p.write({ "app/main.c": calls('#include "../b/w.h"') });
  await p.expectOutput(2);
  p.write({ "app/main.c": printing("which() + other", "int which(void);\nextern int other;") });
  await p.expectOutput(2);
  p.write({ "a/w.h": "int which(void); // Another.", "app/main.c": calls('#include "w.h"') });
  expect((await p.smake()).stderr).toContain("could be a/w.h or b/w.h");
  p.write({ "app/main.c": calls('#include "../a/w.h"') });
  await p.expectOutput(1);
});

test.each(["run", "run --fast"])(
  "%s: what nothing needs breaks nothing, and what registers itself stays",
  async (run) => {
    const p = project({
      "main.c": printing("which() + n", "int which(void), n;"),
      "posix.c": which(1),
      "windows.c": PORT,
      "plugin.c": "extern int n;\n__attribute__((constructor)) static void add(void) { n = 10; }",
      "gui.c": "void absent(void);\nvoid gui(void) { absent(); }",
      "all.c": '#include "posix.c"\n#include "main.c"',
      "tests/fixtures/bad.c": "this is not C {",
      "tests/fixtures/program.c": "int main(void) { broken }",
      "tests/mocks/stub.c": which(7),
    });
    expect((await p.expectOutput(11, run)).stderr).toMatch(/built without gui.c: it lacks absent/);
    await p.ok();
    p.edit("plugin.c", "n = 10;", "n = 10");
    expect((await p.smake(run)).stderr).toMatch(/plugin.c:2.*cannot compile plugin.c/s);
  },
);

test("a source that was left out is tried again when its header appears, and fails under a project file", async () => {
  const p = project({ "main.c": printing("n", "int n;"), "extra.c": "#include <later.h>" });
  await p.expectOutput(0);
  p.write({ "smake.yaml": yaml({ main: { sources: "*.c" } }) });
  expect((await p.smake()).stderr).toContain("cannot compile extra.c");
  p.remove("smake.yaml");
  await p.expectOutput(0);
  p.write({ "later.h": "extern int n;\n__attribute__((constructor)) static void set(void) { n = 4; }" });
  await p.expectOutput(4);
});

test("C++ overloads are told apart, and a part stands in for a file that includes it and cannot be built", async () => {
  const p = project({
    "one/main.cpp": '#include <cstdio>\nint f(int);\nint main() { std::printf("%d", f(0)); }',
    "two/main.cpp": "int main() {}",
    "a/f.cpp": "int f(double) { return 1; }",
    "b/f.cpp": "int f(int) { return 2; }",
    "fuzz/wrapper.cpp": '#include <fuzzer.h>\n#include "../b/f.cpp"',
  });
  await p.expectOutput(2, "run one-main");
});

testWith("/usr/include/zlib.h", "/usr/include/curses.h")(
  "a missing library is named, with the way to add it",
  async () => {
    const main = printing("!zlibVersion() + !curses_version()", "#include <curses.h>\n#include <zlib.h>");
    const p = project({ "main.c": main });
    const flags = /LDLIBS='(-l.*?)'/.exec((await p.smake()).stderr)[1];
    await p.expectOutput(0, ["run", `LDLIBS=${flags}`]);
    p.write({ "smake.yaml": yaml({ app: { sources: "main.c", libraries: "curses" } }) });
    expect((await p.smake()).stderr).toContain("add 'libraries: z' to the build");
  },
);

test("a lone main.c answers to its folder's name, and a library is installed with its headers", async () => {
  const p = project(
    { "src/main.c": printing(1), "../flat/one.h": "", "../flat/one.c": "int one;", "../flat/win.c": PORT },
    "greeter",
  );
  for (const name of ["main", "greeter"]) await p.expectOutput(1, `run ${name}`);
  expect((await p.ok("-v CONFIG=debug")).stderr).toContain(" -g ");
  await p.ok("install PREFIX=../out");
  expect((await p.ok("install PREFIX=../out", { cwd: "../flat" })).stderr).toContain("built without win.c");
  expect(p.list("../out").filter((path) => path.includes("/"))).toEqual([
    "bin/greeter",
    "include/one.h",
    "lib/libflat.a",
  ]);
});

test("an unfinished exercise does not run its neighbour's code, and the library's function comes before a neighbour's", async () => {
  const lab = (n) => ({
    [`lab${n}/main.c`]: printing('which() + atoi(getenv("N"))', '#include <stdlib.h>\n#include "w.h"'),
    [`lab${n}/w.h`]: "int which(void);",
    [`lab${n}/w.c`]: which(n),
  });
  const p = project({ ...lab(1), ...lab(2), "lab1/atoi.c": "int atoi(const char *s) { return 50; }" });
  p.env.N = "10";
  await p.expectOutput(51, "run lab1-main");
  await p.expectOutput(12, "run lab2-main");
  p.write({ "lab2/w.c": "int witch(void) { return 2; }" });
  expect(await p.smake("run lab2-main")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/needs which, which only another program's lab1\/w.c defines.*lab2\/w.c/s),
  });
  p.remove("lab2/w.c");
  p.write({ "lab2/main.c": calls() });
  expect((await p.expectOutput(1, "run lab2-main")).stderr).toContain("takes which from lab1/w.c");
  p.write({ "lab2/main.c": calls('#include "../lab1/w.h"') });
  expect((await p.expectOutput(1, "run lab2-main")).stderr).not.toContain("takes");
});

test("a shared header comes before a neighbour's, which is never taken in silence", async () => {
  const main = printing("N", '#include "n.h"');
  const p = project({
    "lab1/one.c": main,
    "lab1/n.h": "#define N 1",
    "lab2/two.c": main,
    "common/deep/n.h": "#define N 9",
  });
  expect((await p.expectOutput(9, "run two")).stderr).not.toContain("takes");
  p.remove("common");
  expect((await p.expectOutput(1, "run two")).stderr).toContain("two takes lab1/n.h");
});

testWith("/usr/include/zlib.h")("mocks, fixtures and old copies stay out of the real program", async () => {
  const p = project({
    "main.c": printing(
      'which() + atoi(getenv("N")) + Z_OK',
      "#include <stdlib.h>\n#include <zlib.h>\nint which(void);",
    ),
    "src/deep/real.c": which(1),
    "old/copy.c": which(2),
    "tests/mocks/zlib.h": "#define Z_OK 100",
    "tests/mocks/atoi.c": "int atoi(const char *s) { return 50; }",
    "tests/fixtures/crash.c": "__attribute__((constructor)) static void crash(void) { __builtin_trap(); }",
  });
  p.env.N = "10";
  expect((await p.expectOutput(11)).stderr).toContain("without tests/mocks/atoi.c");
  p.write({ "tests/test_mock.c": printing('atoi(getenv("N"))', "#include <stdlib.h>") });
  p.remove("tests/fixtures");
  await p.expectOutput(50, "run test_mock");
});

test("a mistake in a source that registers itself or has a rival is shown, and tests do not displace a plugin", async () => {
  const plugin = (body) =>
    `extern int n;\nint typo(void);\n__attribute__((constructor)) static void add(void) { ${body}; }`;
  const p = project({
    "src/main.c": printing("which() + n", "int which(void), n;"),
    "os/linux.c": `#include <stdoi.h>\n${which(1)}`,
    "os/generic/os.c": which(2),
    "plugins/p.c": plugin("n = 10"),
  });
  expect(await p.smake("run")).toMatchObject({ status: 1, stderr: expect.stringContaining("stdoi.h") });
  p.edit("os/linux.c", "stdoi", "stdio");
  await p.expectOutput(11);
  p.write({ "plugins/p.c": plugin("n = typo()") });
  expect(await p.smake("run")).toMatchObject({ status: 1, stderr: expect.stringMatching(/undefined.*typo/) });
  p.write({ "plugins/p.c": plugin("n = 10"), "tests/test_a.c": printing(0) });
  await p.expectOutput(11);
});
