// What the released smake built, stored and installed must serve today's smake whole.
import { expect } from "vitest";
import { printing, project, yaml } from "../support/project.ts";
import { RELEASES, releasedSmake, testWithRelease } from "../support/release.ts";
import { commit, SMAKE_LIBRARY, writeLibrary } from "../support/remotes.ts";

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
async function releasedProject(release) {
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
  const old = releasedSmake(release);
  p.env.PREFIX = p.path("../usr");
  await p.sh(`${old} build core -m debug && ${old} install && ${old} build && ${old} build`);
  expect(await p.sh("../usr/bin/app")).toBe("311");
  return { p, before };
}

testWithRelease.each(RELEASES)("today's smake builds on from the journal, batches and cache of %s", async (release) => {
  const { p } = await releasedProject(release);
  const tuning = p.read(".smake/tuning");
  for (const args of ["build core -m debug --no-cache", "build --no-cache"]) {
    // A program that loads the project's libraries is linked again, and so is all of bf78e4d, which recorded less of a link.
    const links = release !== "bf78e4d" && { linked: args.includes("core") ? [] : ["app"] };
    expect(await p.ok(args)).toMatchObject({ compiled: [], archived: [], generated: [], ...links });
  }
  expect(p.read(".smake/tuning")).toBe(tuning);
  p.edit("core.c", "1", "2");
  expect(await p.expectOutput(312, "run app")).toMatchObject({ compiled: ["core.c"], generated: [] });
  p.edit("core.c", "2", "1");
  expect(await p.expectOutput(311, "run app")).toMatchObject({ compiled: [], cached: ["core.c"] });
});

testWithRelease.each(RELEASES)("uninstall and clean know every file that %s wrote, and no other", async (release) => {
  const { p, before } = await releasedProject(release);
  p.write({ "../usr/lib/mine": "" });
  expect(await p.ok("uninstall")).toMatchObject({ compiled: [], cached: [], linked: [] });
  expect(await p.sh("cd ../usr && find . ! -type d")).toBe("./lib/mine");
  await p.ok("clean");
  expect(p.list()).toEqual(before);
});

testWithRelease("the smake.lock, smake.local.yaml and store of 46788b1 serve offline", async () => {
  const requires = { v: { git: "../v", ref: "v1" }, w: { git: "../w" }, x: { url: "../x.tar.gz" } };
  const app = { sources: "main.c", dependencies: "v, w, x", defines: "N=0", when: { big: { defines: "N=100" } } };
  const p = project({
    "smake.yaml": JSON.stringify({ options: { big: false }, requires, builds: { app } }),
    "main.c": printing("N + v() + w() + x()", "#include <v.h>\n#include <w.h>\n#include <x.h>"),
  });
  await commit(p, "v", SMAKE_LIBRARY(10));
  writeLibrary(p, "cmake", "w");
  writeLibrary(p, "configure", "x");
  await p.sh("mv w .. && tar -czf ../x.tar.gz x && rm -r x");
  await commit(p, "w", {});
  const old = releasedSmake("46788b1");
  expect(await p.sh(`${old} config big=on toolchain=gcc && ${old} run`)).toBe("112");
  const kept = () => [p.read("smake.lock"), p.read("smake.local.yaml")];
  const before = kept();
  // Nothing is left to fetch from, and any attempt to fetch fails. The libraries are built once more.
  await p.sh("rm -rf ../v ../w ../x.tar.gz");
  const spy = (...names) => p.write(Object.fromEntries(names.map((name) => [`../spies/${name}`, "#!/bin/sh\nexit 1"])));
  spy("git", "curl");
  p.env.PATH = `${p.top}/spies:${p.env.PATH}`;
  await p.expectOutput(112, "run --offline --locked");
  spy("cmake", "make");
  await p.ok("clean");
  await p.expectOutput(112, "run --offline --locked --no-cache");
  expect(kept()).toEqual(before);
  await p.ok("config big=");
  await p.expectOutput(12, "run --offline --locked");
});
