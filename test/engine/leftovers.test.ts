// Nothing that an earlier build has left may change a later one.
import { expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../support/project.ts";

const TUNER = { run: "echo '#define N 2' >tune.h", outputs: "tune.h" };
const tunable = (tuned, more = {}) => ({
  "smake.yaml": JSON.stringify({
    options: { tuned: false },
    builds: { app: { sources: "main.c", idirs: "defaults", when: { tuned } }, ...more },
  }),
  "defaults/tune.h": "#define N 1",
  "main.c": printing("N", '#include "tune.h"'),
});

test.each([
  ["its own", tunable({ generate: TUNER })],
  ["a dependency's", tunable({ dependencies: "tuner" }, { tuner: { generate: TUNER } })],
])("switching an option off takes away the header of %s generator, in any build folder", async (_, files) => {
  const p = project(files);
  for (const folder of ["", " -B out"]) {
    await p.expectOutput(1, "run app");
    await p.expectOutput(2, `run app tuned=on${folder}`);
  }
  await p.expectOutput(1, "run app");
});

test("so does going back to a mode with another build, and a header that no generator has any more gets a warning", async () => {
  const builds = { app: { sources: "main.c", idirs: "defaults" }, tuned: { extends: "app", generate: TUNER } };
  const p = project({
    ...tunable({}),
    "smake.yaml": yaml(builds, { app: { builds: { default: "app", fast: "tuned" } } }),
  });
  await p.expectOutput(2, "run -m fast");
  await p.expectOutput(1);
  await p.expectOutput(2, "run -m fast");
  p.write({ "smake.yaml": yaml({ app: builds.app }) });
  expect((await p.ok()).stderr).toContain("includes tune.h, which an earlier one generated");
});

test("what a postlink has written stays when its condition no longer holds", async () => {
  const when = { "mode == release": { postlink: { run: "cp <> app.bin", outputs: "app.bin" } } };
  const p = project({ "smake.yaml": app({ when }), "main.c": printing(1) });
  expect(await p.sh("smake -m release && smake && ./app.bin")).toBe("1");
});

test("such a header stays if it is the user's, with a warning if a generator has had a hand in it", async () => {
  const p = project({ ...tunable({ generate: TUNER }), "tune.h": "#define N 3" });
  expect((await p.expectOutput(3)).stderr).not.toContain("warning");
  await p.expectOutput(2, "run tuned=on");
  expect((await p.expectOutput(2)).stderr).toContain("tune.h holds what a generator wrote");
});

testWith("git")("a generated file that has been committed stays when its option is switched off", async () => {
  const p = project(tunable({ generate: TUNER }));
  await p.sh("smake tuned=on && git init -q && git add tune.h");
  await p.expectOutput(2);
});

test("a generator runs again in a copy of the tree, and starts afresh in each build folder", async () => {
  const generate = { run: 'printf "#define AT %s\\n" $(pwd | wc -c) >>at.h', inputs: "in", outputs: "at.h" };
  const p = project({ "smake.yaml": app({ generate }), "main.c": printing("AT", '#include "at.h"'), in: "" });
  for (const folder of ["a", "b", "a"]) await p.expectOutput(p.root.length + 1, `run -B ${folder}`);
  expect(p.read("at.h").match(/define/g)).toHaveLength(1);
  await p.sh("cp -a . ../project2");
  await p.expectOutput(p.root.length + 2, "run -B a", { cwd: "../project2" });
});

test("the file of a target that is gone goes too, but not that of another project file", async () => {
  const named = (...names) => yaml(Object.fromEntries(names.map((name) => [name, { sources: "main.c" }])));
  const p = project({ "smake.yaml": named("one", "two", "three"), "other.yaml": named("four"), "main.c": printing(1) });
  await p.sh("smake && smake -f other.yaml");
  p.write({ "smake.yaml": named("one", "three") });
  await p.ok("one");
  for (const folder of ["targets", "targets@default"])
    expect(p.list(`.smake/${folder}`)).toEqual(["four", "one", "three"]);
});

testWith("x86_64-w64-mingw32-gcc")(
  "results that the journal has lost are replaced in a folder of the user's",
  async () => {
    const p = project({ "smake.yaml": app(), "main.c": printing(1) });
    const build = "build -B out -t x86_64-w64-mingw32 --no-cache";
    await p.ok(build);
    await p.sh("rm -r out/journal out/receipts");
    expect((await p.ok(build)).compiled).toEqual(["main.c"]);
  },
);
