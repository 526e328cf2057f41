// What makes builds faster must not change what they build. How much faster is measured in bench/.
import { createServer } from "node:net";
import { availableParallelism } from "node:os";
import { describe, expect, onTestFinished, test } from "vitest";
import { privateNames } from "../src/plan/outline.ts";
import { gatedCompiler, hold } from "./support/gate.mjs";
import { app, printing, project, SMAKE, testWith } from "./support/project.mjs";

const range = (n) => [...Array(n).keys()];

/** A program that prints the sum of u0() … u5(), whose bodies `unit` writes. */
function summing(extension, unit, fields, files) {
  const main = printing(
    range(6)
      .map((i) => `u${i}()`)
      .join("+"),
    range(6)
      .map((i) => `int u${i}(void);`)
      .join(""),
  );
  const units = Object.fromEntries(range(6).map((i) => [`u${i}.${extension}`, unit(i)]));
  return project({
    "smake.yaml": app({ sources: `*.${extension}`, ...fields }),
    [`main.${extension}`]: main,
    ...units,
    ...files,
  });
}
const returning = (i, expression, top = "") => `${top}\nint u${i}(void) { return ${expression}; }\n`;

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

test("--trace writes a span for each action, in lanes", async () => {
  const p = summing("c", (i) => returning(i, 1));
  expect((await p.ok("-j2 --trace t.json")).stderr).toMatch(/slowest: \w+\.c /);
  const spans = JSON.parse(p.read("t.json")).traceEvents;
  expect(spans.filter(({ cat, ph }) => cat === "compile" && ph === "X")).toHaveLength(7);
  expect(new Set(spans.map(({ tid }) => tid))).toEqual(new Set([1, 2]));
  expect(await p.refuses("--trace main.c")).toContain("did not generate");
});

describe("sharing the work", () => {
  /** A compiler that logs how many of its kind are running, for commands that match `pattern`. */
  const counting = (pattern) =>
    `#!/bin/sh\ncase "$*" in ${pattern}) mkdir -p busy; touch busy/$$; ls busy | wc -l >>counts; gcc "$@"; rm busy/$$;; *) exec gcc "$@";; esac\n`;
  const most = (p) => Math.max(...p.read("counts").trim().split("\n").map(Number));

  testWith("ccache")("ccache serves a second checkout, and a shadowing header is still noticed", async () => {
    const p = summing(
      "c",
      (i) => returning(i, "V", "#include <v.h>"),
      { launcher: "ccache", idirs: "a, b" },
      { "b/v.h": "#define V 1", "a/keep": "" },
    );
    p.env.CCACHE_DIR = p.path("../ccache");
    await p.sh(
      "touch -t 200101010000 *.c b/v.h && cp -pR . ../second && smake --no-cache && cd ../second && smake --no-cache",
    );
    expect(await p.sh("ccache --print-stats")).toMatch(/preprocessed_cache_hit\t7/);
    p.write({ "a/v.h": "#define V 2" });
    await p.expectOutput(12);
  });

  testWith("distcc", "distccd")("distcc compiles on a server, and the build survives its death", async () => {
    const p = summing("c", (i) => returning(i, 1), { compiler: "gcc" });
    const port = await new Promise((resolve) => {
      const probe = createServer().listen(0, "127.0.0.1", () => {
        const { port: free } = probe.address();
        probe.close(() => resolve(free));
      });
    });
    await p.sh("chmod 755 .. && mkdir -m 777 ../server && mkfifo -m 666 ../server/gate");
    // The server's compiler stops at its third job, until it is killed.
    p.write({
      "../server/gcc": `#!/bin/sh\necho >>${p.top}/server/jobs\n[ $(wc -l <${p.top}/server/jobs) -lt 3 ] || read word <${p.top}/server/gate\nexec ${await p.sh("command -v gcc")} "$@"\n`,
    });
    const options = [
      "--daemon",
      "--no-detach",
      "--log-stderr",
      "--log-level=info",
      "--enable-tcp-insecure",
      "--listen=127.0.0.1",
      "--allow=127.0.0.1",
      `--port=${port}`,
      "--jobs=1",
    ];
    const server = p.spawn("distccd", options, { env: { DISTCCD_PATH: `${p.top}/server:${p.env.PATH}` } });
    const family = () =>
      p.sh(`ps -o pid= -s ${server.child.pid} || true`).then((pids) => pids.split(/\s+/).filter(Boolean));
    const killServer = async () => {
      for (const pid of await family()) process.kill(Number(pid), "SIGKILL");
    };
    onTestFinished(killServer);
    await server.says(/listening on/);

    const smake = p.start("run -j1", {
      env: {
        SMAKE_LAUNCHER: "distcc",
        DISTCC_NO_REWRITE_CROSS: "1",
        DISTCC_HOSTS: `127.0.0.1:${port}`,
        DISTCC_DIR: p.top,
      },
    });
    await expect.poll(() => p.exists("../server/jobs") && p.read("../server/jobs")).toBe("\n\n\n");
    await killServer();
    expect(await smake.done).toMatchObject({ status: 0, stdout: "6\n" });
    expect(server.stderr.match(/COMPILE_OK/g)).toHaveLength(2);
    expect((await p.ok()).stderr).toContain("up to date");
  });

  test("links stay within the cores, whatever -j says", async () => {
    const builds = Object.fromEntries(
      range(availableParallelism() + 4).map((i) => [`b${i}`, { sources: "main.c", compiler: "./cc" }]),
    );
    const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": printing(1), cc: counting("*/bin/b*") });
    await p.ok("-j200");
    expect(most(p)).toBeLessThanOrEqual(availableParallelism());
  });

  testWith("make")("under make -j2, smake runs two jobs and returns its token", async () => {
    const p = summing(
      "c",
      (i) => returning(i, 1),
      {},
      { cc: counting('*" -c "*'), Makefile: `all:\n\t+'${process.execPath}' '${SMAKE}' -j8\n` },
    );
    p.edit("smake.yaml", '"sources"', `"compiler":"${gatedCompiler(p, "./cc")}","sources"`);
    const gates = [hold(p, "main.c"), hold(p, "u0.c")];
    const make = p.spawn("make", ["-j2"]);
    for (const gate of gates) await gate.reached();
    expect(p.exists("counts")).toBe(false);
    for (const gate of gates) await gate.release();
    expect(await make.done).toMatchObject({ status: 0, stderr: expect.not.stringContaining("jobserver") });
    expect(most(p)).toBeLessThanOrEqual(2);
  });
});
