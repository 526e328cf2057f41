// After an edit only the actions that it concerns are read and judged.
import { expect, test } from "vitest";
import { app, printing, project, SMAKE, testWith, yaml } from "../../support/project.ts";

const many = (count, folder = "src") =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`${folder}/u${i}.c`, `#include "v.h"\nint u${i} = V;`]));
const FILES = {
  "smake.yaml": app({ sources: "main.c, src/*.c", idirs: "first, last" }),
  "main.c": printing("u1 + u2", "extern int u1, u2;"),
  "last/v.h": "#define V 1",
  "first/other.h": "",
  ...many(20),
};

testWith("strace")("an untouched file is looked at once, whether a source or the project file was edited", async () => {
  const p = project(FILES);
  await p.expectOutput(2);
  for (const [name, text] of [
    ["src/u1.c", "int u1 = 5;"],
    ["src/new.c", "int fresh;"],
    ["smake.yaml", app({ sources: "main.c, src/*.c", idirs: "first, last", libraries: "m" })],
  ]) {
    p.write({ [name]: text });
    // strace writes a line in pieces, so its output must not share a stream with the program's.
    expect(await p.sh(`strace -o ../calls -e trace=%%stat '${process.execPath}' '${SMAKE}' run`)).toBe("6");
    const calls = p.read("../calls");
    expect([calls.match(/u7\.c"/g).length, calls.match(/u7\.c\.o"/g).length]).toEqual([1, 1]);
  }
});

test("what came or went, failed, or was built by another request in between is still seen", async () => {
  const p = project(FILES);
  await p.expectOutput(2);
  p.write({ "src/u1.c": "broken" });
  expect((await p.smake("run")).status).toBe(1);
  p.write({ "src/u1.c": "int u1 = 5;" });
  expect((await p.expectOutput(6)).compiled).toEqual(["src/u1.c"]);
  p.write({ "first/v.h": "#ifndef V\n#define V 2\n#endif" });
  await p.expectOutput(7);
  await p.ok("build CFLAGS=-DV=9");
  await p.expectOutput(7);
  p.remove("first/v.h");
  p.remove(".smake/journal");
  await p.expectOutput(6);
});

testWith("clang").each(["gcc", "clang"])(
  "%s links more objects than a command line holds, in order",
  async (compiler) => {
    const folder = `${`${"long ".repeat(40)}x/`.repeat(12)}src`;
    const files = Object.entries(many(45, folder)).map(([name], i) => [
      name,
      `extern long n;\n__attribute__((constructor)) static void f(void) { n = (n * 3 + ${i}) % 9973; }`,
    ]);
    const p = project({
      "smake.yaml": app({ sources: "**/*.c", compiler }),
      "main.c": printing("(int)n", "long n;"),
      ...Object.fromEntries(files),
    });
    const order = files.map(([name], i) => [name, i]).sort(([a], [b]) => (a < b ? -1 : 1));
    await p.expectOutput(order.reduce((n, [, i]) => (n * 3 + i) % 9973, 0));
  },
);

test("a new header that is saved again during the link stays tracked", async () => {
  const p = project({
    "smake.yaml": app({ idirs: "inc", compiler: "./cc" }),
    cc: '#!/bin/sh\ncase " $* " in *" -c "*|*-###*) ;; *main*.o*) mv ../saved v.h 2>/dev/null;; esac\nexec gcc "$@"\n',
    "main.c": printing("V", '#include "v.h"'),
    "inc/v.h": "#define V 1",
  });
  await p.expectOutput(1);
  p.write({ "v.h": "#define V 2", "../saved": "#define V 3" });
  await p.ok("run");
  await p.expectOutput(3);
  p.write({ "v.h": "#define V 44" });
  await p.expectOutput(44);
});

test("a header that a flag's command writes is seen in the same run", async () => {
  const p = project({
    "smake.yaml": app({ flags: "$(cmp -s v.in v.h || cp v.in v.h)" }),
    "main.c": printing("V", '#include "v.h"'),
    "v.in": "#define V 1",
  });
  await p.expectOutput(1);
  p.write({ "v.in": "#define V 2" });
  await p.expectOutput(2);
});

test("the folders in a generated response file are searched, and a generated template is refused", async () => {
  const generate = { run: "cp in made", inputs: "in", outputs: "made" };
  const p = project({
    "smake.yaml": app({ flags: "@made -Imiddle", generate }),
    "main.c": printing("V", "#include <v.h>"),
    "last/v.h": "#define V 1",
    in: "-Ifirst -isystem last",
  });
  expect((await p.ok("run")).stdout).toBe("1\n");
  await p.expectOutput(1);
  for (const [n, folder] of ["middle", "first"].entries()) {
    p.write({ [`${folder}/v.h`]: `#define V ${n + 2}` });
    await p.expectOutput(n + 2);
  }
  p.link("alias", "made");
  p.write({ "smake.yaml": app({ configure: { "v.h": "alias" }, generate }) });
  expect(await p.refuses()).toContain("the template alias is a generator's output");
});

test("a premise about an output under another name is checked again once that output is written", async () => {
  const library = (n) => yaml({ lib: { type: "static", sources: "lib.c", defines: `N=${n}` } });
  const p = project({
    "smake.yaml": app({ dependencies: "lib", generate: { run: "cp in made", inputs: "in", outputs: "made" } }),
    "main.c": printing("n", "extern int n;"),
    "lib/lib.c": "int n = N;",
    made: library(1),
    in: library(1),
  });
  p.link("lib/smake.yaml", "../made");
  await p.expectOutput(1);
  // The first plan was not stored, since the generator rewrote a file that it rested on.
  p.write({ "main.c": printing("n + 0", "extern int n;") });
  await p.expectOutput(1);
  p.write({ in: library(2) });
  // This run has the old plan. It must leave no receipt that vouches for it.
  await p.ok("run");
  await p.expectOutput(2);
});
