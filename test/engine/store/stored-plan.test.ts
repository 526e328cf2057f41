// A build after an edit follows the stored plan, but only while that is the plan that smake would make.
import { expect, test } from "vitest";
import { app, printing, project, testWith } from "../../support/project.ts";

const SPY = `const fs = require("fs"), read = fs.readFileSync;
fs.readFileSync = (...a) => (console.log(a[0]), read(...a));
require("module").syncBuiltinESMExports();`;

async function readsProjectFile(p, args = []) {
  p.write({ "../spy.cjs": SPY });
  const { stdout } = await p.smake(args, { env: { NODE_OPTIONS: `--require=${p.top}/spy.cjs` } });
  return stdout.split("\n").includes("smake.yaml");
}

test("the project file is read again when it changes, and not when a source does", async () => {
  const p = project({ "smake.yaml": app(), "main.c": "#error" });
  expect(await readsProjectFile(p)).toBe(true);
  p.write({ "main.c": printing(2) });
  expect(await readsProjectFile(p)).toBe(false);
  expect(await p.sh(".smake/targets/app")).toBe("2");
  p.write({ "smake.yaml": app({ defines: "V=3" }), "main.c": printing("V") });
  expect(await readsProjectFile(p)).toBe(true);
  expect(await p.sh(".smake/targets/app")).toBe("3");
});

test("a stored plan keeps its warnings, postbuild, statuses and dry run", async () => {
  const p = project({
    "smake.yaml": app({ sources: "main.c, none/*.c" }, { builds: "app", postbuild: "<>; echo" }),
    "main.c": printing(1),
  });
  await p.ok();
  p.write({ "main.c": "#error" });
  expect(await p.smake()).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/failed to build app/),
  });
  p.write({ "main.c": printing(2) });
  await p.ok("-n");
  expect(await p.sh(".smake/targets/app")).toBe("1");
  expect(await p.ok()).toMatchObject({ stdout: "2\n\n", stderr: expect.stringMatching(/matches no file/) });
});

test("a command in the flags runs once for each build, and its new output counts", async () => {
  const p = project({ "smake.yaml": app({ flags: "$(echo >>../runs; cat ../flag)" }), "../flag": "-DV=1" });
  for (const [runs, flag] of [1, 1, 5].entries()) {
    p.write({ "main.c": printing(`V + ${runs}`), "../flag": `-DV=${flag}` });
    expect((await p.ok("run")).stdout).toBe(`${flag + runs}\n`);
    expect(p.read("../runs")).toHaveLength(runs + 1);
  }
});

test("a dependency's folder that becomes a link is followed to its new place", async () => {
  const p = project({
    "smake.yaml": app({ dependencies: "lib" }),
    "main.c": printing("f()", "int f(void);"),
    "lib/smake.yaml": JSON.stringify({ builds: { f: { type: "static", sources: "../f.c" } } }),
    "f.c": "int f(void) { return 1; }",
    "away/f.c": "int f(void) { return 2; }",
  });
  await p.expectOutput(1);
  await p.sh("mv lib away/lib && ln -s away/lib lib");
  await p.expectOutput(2);
});

test("a command in the flags may write a source, and its message is not repeated once it is gone", async () => {
  const p = project({
    "smake.yaml": app({ sources: "*.c", flags: "$(sh ../pre.sh)" }),
    "main.c": printing(1),
    "../pre.sh": "echo grumble >&2",
  });
  expect((await p.expectOutput(1)).stderr).toMatch(/grumble/);
  p.write({ "../pre.sh": "" });
  expect((await p.ok("run")).stderr).not.toMatch(/grumble/);
  p.write({ "../pre.sh": "test -e x.c || echo 'int x = 2;' >x.c", "main.c": printing("x", "extern int x;") });
  await p.expectOutput(2);
});

test("a generator's program is tracked once it has been made executable", async () => {
  const p = project({
    "smake.yaml": app({ generate: [{ run: "mkv >v.h", outputs: "v.h" }] }),
    "main.c": printing("V", '#include "v.h"'),
    "../bin/mkv": "echo '#define V 1'",
  });
  p.env.PATH += `:${p.top}/bin`;
  expect((await p.smake("run")).status).toBe(1);
  await p.sh("chmod +x ../bin/mkv");
  await p.expectOutput(1);
  p.edit("../bin/mkv", "1", "2");
  await p.expectOutput(2);
});

testWith("make")("a Smakefile's computed prerequisites and variable names are followed", async () => {
  const rules = project({
    Smakefile: "PROJNAME = app\nCCOPTS += -I.\nv.h: $(wildcard defs/*)\n\tcat $^ >$@\n$(BUILD)/obj/main.c.o: v.h\n",
    "defs/a": "#define V 1\n",
    "src/main.c": printing("V", '#include "v.h"'),
  });
  await rules.expectOutput(1);
  for (const value of [2, 3]) {
    rules.write({ "defs/b": `#undef V\n#define V ${value}\n` });
    await rules.expectOutput(value);
  }
  const names = project({
    Smakefile: "PROJNAME = app\nW = MY\nCCOPTS += -DV=$($(W)_V)\n",
    "src/main.c": printing("V"),
  });
  for (const MY_V of ["1", "2"]) await names.expectOutput(MY_V, "run", { env: { MY_V } });
});
