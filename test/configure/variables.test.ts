// Options and the toolchain as variables, and the bytes of the files that hold or receive them.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesOfText, textOfBytes } from "../../src/base/bytes.ts";
import { app, printing, project, testWith, yaml } from "../support/project.ts";
import { holds } from "../support/properties.ts";

const withOptions = (options, fields) => JSON.stringify({ options, builds: { app: { sources: "main.c", ...fields } } });

testWith("make", "ninja")("an option is the same variable whether it is given, kept or left alone", async () => {
  const generate = { run: 'echo "#define MADE $n" >made.h', outputs: "made.h" };
  const p = project({
    "smake.yaml": withOptions(
      { n: 1, tls: false },
      { flags: "-DN=$n", generate, postbuild: "echo $(<>) $n $(printenv tls)" },
    ),
    "main.c": printing("10 * N + MADE", '#include "made.h"'),
  });
  await p.expectOutput("11 1");
  await p.expectOutput("22 2 1", "run n=2 tls=1");
  await p.ok("config n=2 tls=1");
  await p.expectOutput("22 2 1", "run", { env: { n: "7" } });
  await p.expectOutput("11 1 1", "run n=");
  p.edit("main.c", "10", "100");
  await p.expectOutput("202 2 1");
  for (const tool of ["make", "ninja"])
    expect(
      await p.sh(`smake clean && smake export ${tool} && ${tool} >&2 && .smake/targets/app && ${tool} clean >&2`),
    ).toBe("202");
  p.remove("smake.local.yaml");
  await p.expectOutput("101 1");
  expect((await p.ok("config n=3 -B out")).stderr).toContain("holds for every build folder");
});

test("a generator's script sees each new value of an option, and a test for an unset variable keeps its meaning", async () => {
  const p = project({
    "smake.yaml": withOptions(
      { n: 1, loud: false },
      { flags: "-DN=1${loud:+0}", generate: { run: "sh make.sh", outputs: "n.h" } },
    ),
    "make.sh": 'echo "#define MADE ${n:-1}" >n.h',
    "main.c": printing("10 * N + MADE", '#include "n.h"'),
  });
  await p.expectOutput(11);
  await p.expectOutput(102, "run n=2 loud=on");
  await p.ok("config n=3");
  await p.expectOutput(13);
});

test("another project's option is a variable for its own commands", async () => {
  const lib = { type: "static", sources: "lib.c", flags: "-DN=$n", generate: { run: "echo $n >n.h", outputs: "n.h" } };
  const p = project({
    "smake.yaml": app({ dependencies: "lib" }),
    "main.c": printing("n", "extern int n;"),
    "lib/smake.yaml": JSON.stringify({ options: { n: 1 }, builds: { lib } }),
    "lib/lib.c": 'int n = 10 * N +\n#include "n.h"\n;',
  });
  await p.expectOutput(11);
  await p.expectOutput(22, "run n=2");
  await p.ok("config n=3");
  await p.expectOutput(33);
});

test("toolchain=WORD is a plain variable only where a project uses it and it names no toolchain", async () => {
  const p = project({
    "smake.yaml": app({ dependencies: "lib" }),
    "main.c": printing("n", "extern int n;"),
    "lib/smake.yaml": yaml({ lib: { type: "static", sources: "lib.c", flags: "-DT=${toolchain}" } }),
    "lib/lib.c": "int n = T;",
  });
  await p.expectOutput(7, "run toolchain=7");
  await p.expectOutput(5, "run toolchain=9-4");
  expect(await p.refuses("run -t 7")).toContain("unknown toolchain '7'");
  p.edit("lib/smake.yaml", /\$\{toolchain\}(.*)/, (_, rest) => `1${rest} # not $toolchain`);
  expect(await p.refuses("run toolchain=clnag")).toContain("did you mean 'clang'?");
});

test("a condition on an unknown mode hinders only its own build", async () => {
  const builds = {
    good: { sources: "main.c" },
    bad: { sources: "main.c", when: { "mode == debgu": { defines: "X" } } },
  };
  const p = project({ "smake.yaml": yaml(builds), "main.c": printing(1) });
  await p.expectOutput(1, "run good");
  expect(await p.refuses("bad")).toContain("did you mean 'debug'?");
});

test("smake's own programs for checks pass under the user's -Werror", async () => {
  const checks = {
    S: { symbol: "fopen", header: "stdio.h", language: "c++" },
    V: { value: "3", language: "c++" },
    H: { header: "stdio.h" },
  };
  const p = project({ "smake.yaml": JSON.stringify({ checks, builds: { app: { sources: "main.c" } } }), "main.c": "" });
  const env = { CXXFLAGS: "-Werror -Wold-style-cast", CFLAGS: "-Werror -ffreestanding -Wmissing-prototypes" };
  expect(JSON.parse((await p.ok("config --json", { env })).stdout).checks).toEqual({ S: true, V: 3, H: true });
});

test.each([
  [
    "\ufeff# mine\r\nversion: 1\r\noptions:\r\n    b: x   # why\r\n",
    "a=on",
    "\ufeff# mine\r\nversion: 1\r\noptions:\r\n    b: x   # why\r\n    a: on\r\n",
  ],
  [
    "\ufeffversion: 1\noptions:\n  b:  'x'  # caf\udce9\n\n# end",
    "b=y",
    "\ufeffversion: 1\noptions:\n  b:  y  # caf\udce9\n\n# end",
  ],
  ["version: 1\noptions:\n  a: on\n  b: x # why\n", "a= b=", "version: 1\noptions:\n  # why\n"],
  ["{version: 1, options: {a: on, b: x}}", "a= toolchain=gcc", "{version: 1, options: {b: x}, toolchain: gcc}"],
  ["version:\u00a01\noptions:\u00a0\n  a: on\n", "b=y", "version: 1\noptions: \n  a: on\n  b: y\n"],
  ["# only this", "b=a:b", '# only this\nversion: 1\noptions:\n  b: "a:b"\n'],
])("config changes only what it must in %j", async (before, words, after) => {
  const p = project({ "smake.yaml": withOptions({ a: false, b: "z" }), "smake.local.yaml": bytesOfText(before) });
  await p.ok(`config ${words}`);
  expect(textOfBytes(readFileSync(p.path("smake.local.yaml")))).toBe(after);
});

testWith("make", "ninja")("a template keeps every byte, and a raw string gets its value as it is", async () => {
  const text = (off, raw, escaped) =>
    `${off}\r\n/* caf\udce9 " */ const char *a = R"x(\r\n"${raw})x", *b = "${escaped}";\r// end`;
  const p = project({
    "smake.yaml": withOptions({ dir: "C:\\x", off: false }, { configure: { "t.h": "t.in", "u.txt": "u.in" } }),
    "t.in": bytesOfText(text("#cmakedefine OFF", "@DIR@", "@DIR@")),
    "u.in": "\ufeff\u00a0a:\u00a0@OFF@\r\n\r\n",
    "main.c": printing(1),
  });
  for (const command of ["smake", "smake export make && make", "smake export ninja && ninja"]) {
    await p.sh(`rm -rf .smake; ${command}`);
    const paths = (await p.sh("find .smake -type f")).split("\n");
    const written = (name) => textOfBytes(readFileSync(p.path(paths.find((path) => path.endsWith(`/${name}`)))));
    expect(written("t.h")).toBe(text("/* #undef OFF */", "C:\\x", "C:\\\\x"));
    expect(written("u.txt")).toBe("\ufeff\u00a0a:\u00a00\r\n\r\n");
  }
});

test("any bytes come back from their text", () => {
  const bytes = fc.oneof(fc.uint8Array(), fc.string({ unit: "grapheme" })).map((each) => Buffer.from(each));
  holds(100, bytes, (each) => bytesOfText(textOfBytes(each)).equals(each));
});
