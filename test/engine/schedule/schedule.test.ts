import { expect, test } from "vitest";
import { app, printing, project, SMAKE } from "../../support/project.ts";
import { returning, summing } from "../../support/summing.ts";

test("an up-to-date build opens no module, project file or journal", async () => {
  const p = project({ "smake.yaml": app({ sources: "*.c" }), "main.c": printing(1) });
  p.write({
    "../spy.cjs":
      'const fs = require("fs"), read = fs.readFileSync; fs.readFileSync = (...a) => (console.log(a[0]), read(...a)); require("module").syncBuiltinESMExports();',
  });
  await p.sh("smake && smake");
  const { stdout } = await p.ok([], { env: { NODE_OPTIONS: `--require=${p.top}/spy.cjs` } });
  expect(stdout.trim().split("\n")).toEqual([SMAKE, expect.stringMatching(/^.smake\/receipts\//)]);
});

test("large sources go first, then what was just edited, then what failed", async () => {
  const p = project({
    "smake.yaml": app({ sources: "*.c", type: "objects" }),
    "v.h": "",
    "a.c": '#include "v.h"',
    "b.c": `#include "v.h"\n/*${"x".repeat(9000)}*/`,
    "c.c": '#include "v.h"',
  });
  const first = async () => /^\S+/.exec((await p.smake("-j1 --explain --no-cache")).stderr)[0];
  expect(await first()).toBe("b.c:");
  p.write({ "v.h": "/* 1 */", "c.c": "#error" });
  expect(await first()).toBe("c.c:");
  expect(await first()).toBe("c.c:");
});

test("of two small sources, the one with the larger headers goes first", async () => {
  const p = project({
    "smake.yaml": app({ sources: "*.c", type: "objects" }),
    "a.c": `/*${"x".repeat(200)}*/`,
    "b.c": '#include "sub/outer.h"\n#if 0\n#include "/dev/zero"\n#endif',
    "sub/outer.h": '#pragma once\n#include "../sub/inner.h"',
    "sub/inner.h": `#pragma once\n#include "../sub/outer.h"\n/*${"x".repeat(90_000)}*/`,
  });
  expect((await p.ok("-j1 --explain")).stderr).toMatch(/^b.c:/);
});

test("headers that reach each other through links to their own folder are followed to an end", async () => {
  const header = (own, other) =>
    `#ifndef ${own}\n#define ${own}\n#include "x/${other}.h"\n#include "y/${other}.h"\n#endif\n`;
  const p = project({
    "smake.yaml": app(),
    "main.c": printing(1, '#include "A.h"'),
    "A.h": header("A", "B"),
    "B.h": header("B", "A"),
  });
  for (const name of ["x", "y"]) p.link(name, ".");
  await p.expectOutput(1);
  p.write({ "main.c": printing(2, '#include "A.h"') });
  await p.start("run --watch").says(/^2$/m, "stdout");
});

test("compilers and GNU ld get their conditions, and the user's commands do not", async () => {
  const note = 'echo "$(ulimit -Sn) $GLIBC_TUNABLES"';
  const fields = { compiler: "../cc", generate: [{ run: `${note} >made.txt`, outputs: "made.txt" }] };
  const p = project({
    "smake.yaml": app(fields, { builds: "app", postbuild: note }),
    "main.c": printing(1),
    "../cc": `#!/bin/sh\ncase "$*" in *" -c "*) ${note} >../compile;; *" -o "*) ${note} >../link;; esac\nexec gcc "$@"\n`,
  });
  const own = "glibc.malloc.hugetlb=0";
  const plain = await p.sh(`ulimit -n 2000 && GLIBC_TUNABLES=${own} smake`);
  expect([plain, p.read("made.txt").trim()]).toEqual([`2000 ${own}`, `2000 ${own}`]);
  expect(p.read("../compile")).toMatch(new RegExp(`^2000 .*top_pad.*:${own}\n`));
  expect(p.read("../link")).toMatch(/^1024 .*top_pad/);

  p.write({ "smake.yaml": app({ ...fields, flags: "-flto" }) });
  await p.sh("ulimit -n 2000 && smake");
  expect(p.read("../link")).toMatch(/^2000 /);
  p.write({ "smake.yaml": app(fields) });
  expect(await p.sh("ulimit -n 300 && smake -q run 2>&1")).toBe("1");
});

test("--trace writes a span for each action, in lanes", async () => {
  const p = summing("c", (i) => returning(i, 1));
  expect((await p.ok("-j2 --trace t.json")).stderr).toMatch(/slowest: \w+\.c /);
  const spans = JSON.parse(p.read("t.json")).traceEvents;
  expect(spans.filter(({ cat, ph }) => cat === "compile" && ph === "X")).toHaveLength(7);
  expect(new Set(spans.map(({ tid }) => tid))).toEqual(new Set([1, 2]));
  expect(await p.refuses("--trace main.c")).toContain("did not generate");
});
