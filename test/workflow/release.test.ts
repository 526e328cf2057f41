// What the released smake built, stored and installed must serve today's smake whole.
import { expect } from "vitest";
import { printing, project, yaml } from "../support/project.ts";
import { releasedSmake, testWithRelease } from "../support/release.ts";

const BUILDS = {
  core: { type: "shared", sources: "core.c", public: { idirs: "include" } },
  parts: { type: "static", sources: "parts/*.c", unity: 3 },
  app: {
    sources: "main.c",
    dependencies: "core, parts",
    options: "output_dir=out",
    generate: { run: "cp made.in gen/made.h; echo >>own.h", inputs: "made.in", outputs: "gen/made.h, own.h" },
  },
};

/** A project that the released smake has built in two modes and installed, and its files before that. */
async function releasedProject() {
  const p = project({
    "smake.yaml": yaml(BUILDS),
    "main.c": printing("core() + MADE + a + b + c", '#include <core.h>\n#include "made.h"\nextern int a, b, c;'),
    "core.c": "int core(void) { return 1; }",
    "include/core.h": "int core(void);",
    "include/empty.h": "",
    "made.in": "#define MADE 10",
    "own.h": "",
    ...Object.fromEntries(["a", "b", "c"].map((name) => [`parts/${name}.c`, `int ${name} = 100;`])),
  });
  const before = p.list();
  const old = `'${process.execPath}' '${releasedSmake()}'`;
  p.env.PREFIX = p.path("../usr");
  await p.sh(`${old} build core -m debug && ${old} install && ${old} build && ${old} build`);
  expect(await p.sh("../usr/bin/app")).toBe("311");
  return { p, before };
}

testWithRelease("today's smake builds on from the released one's journal, batches and cache", async () => {
  const { p } = await releasedProject();
  const tuning = p.read(".smake/tuning");
  for (const args of ["build core -m debug --no-cache", "build --no-cache"]) {
    // Links are made again, since more is recorded of them now.
    expect(await p.ok(args)).toMatchObject({ compiled: [], archived: [], generated: [] });
  }
  expect(p.read(".smake/tuning")).toBe(tuning);
  p.edit("core.c", "1", "2");
  expect(await p.expectOutput(312, "run app")).toMatchObject({ compiled: ["core.c"], generated: [] });
  p.edit("core.c", "2", "1");
  expect(await p.expectOutput(311, "run app")).toMatchObject({ compiled: [], cached: ["core.c"] });
});

testWithRelease("uninstall and clean know every file that the released smake wrote, and no other", async () => {
  const { p, before } = await releasedProject();
  p.write({ "../usr/lib/mine": "" });
  expect(await p.ok("uninstall")).toMatchObject({ compiled: [], cached: [], linked: [] });
  expect(await p.sh("cd ../usr && find . ! -type d")).toBe("./lib/mine");
  await p.ok("clean");
  expect(p.list()).toEqual(before);
});
