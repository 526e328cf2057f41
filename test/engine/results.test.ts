// What runs is what this request built, whatever other smakes do meanwhile.
import { expect, test } from "vitest";
import { gatedCompiler, hold } from "../support/gate.ts";
import { printing, project, SMAKE, yaml } from "../support/project.ts";

const OTHER = `'${process.execPath}' '${SMAKE}'`;

/** A program that prints its option, and ten times the one that its library was built with. */
function optionProject(fields, type = "shared") {
  const flags = "-DN=$n";
  const builds = {
    base: { type, sources: "base.c", flags, version: "1.2" },
    core: { type, sources: "core.c", dependencies: "base" },
    app: { sources: "main.c", flags, dependencies: "core", ...fields },
  };
  return project({
    "smake.yaml": JSON.stringify({ options: { n: 1 }, builds }),
    "base.c": "int base(void) { return N; }",
    "core.c": "int base(void);\nint core(void) { return 10 * base(); }",
    "main.c": printing("core() + N", "int core(void);"),
  });
}

test.each(["shared", "static"])("a program and its %s libraries outlast builds with other options", async (type) => {
  const postbuild = `<>; [ $n = 3 ] || ${OTHER} app -q n=$((n + 1)); <>`;
  const p = optionProject({ postbuild }, type);
  expect((await p.ok("app")).stdout).toBe("11\n22\n33\n33\n22\n11\n");
  expect(await p.sh(".smake/targets/app")).toBe("33");
  // The second time it is up to date, and takes no lock.
  await p.ok("build app");
  expect((await p.ok("app")).stdout).toBe("11\n22\n33\n33\n22\n11\n");
  expect((await p.ok("app n=3")).stderr).toContain("running .smake/targets@default/app");
  expect(p.list(".smake").filter((name) => /~\d$|^lock\/./.test(name))).toEqual([]);
});

test("a run that is up to date protects its program too, and a build that changes nothing shares it", async () => {
  const postbuild = `[ ! -e busy ] || { ${OTHER} build app 2>log; ${OTHER} build app -q n=2; }; <>`;
  const p = optionProject({ postbuild });
  await p.expectOutput(11, "app");
  p.write({ busy: "" });
  expect(await p.ok("app")).toMatchObject({ stdout: "11\n", stderr: expect.stringContaining("up to date") });
  expect(p.read("log")).toContain("up to date");
});

test("a test that starts another program of its build gets the one that was built with it", async () => {
  const run = `${OTHER} build -q n=2; echo $(.smake/targets/app) $($(dirname <>)/app) ><>.log`;
  const p = optionProject({});
  const { builds, options } = JSON.parse(p.read("smake.yaml"));
  const driver = { sources: "driver.c", dependencies: "app", test: { run } };
  p.write({ "smake.yaml": JSON.stringify({ options, builds: { ...builds, driver } }), "driver.c": printing(0) });
  await p.ok("test");
  expect(p.read(".smake/targets/driver.log")).toBe("11 11\n");
});

test("a test that starts another project's program of the same name gets that one", async () => {
  const run = `${OTHER} -C ../other build -q -m release; echo $(../other/.smake/targets/app) $("$PWD"/.smake/targets/app) >log`;
  const p = project({
    "smake.yaml": JSON.stringify({ builds: { app: { sources: "main.c", test: { run } } } }),
    "main.c": printing(1),
    "../other/smake.yaml": yaml({ app: { sources: "main.c" } }),
    "../other/main.c": printing(2),
  });
  await p.ok("test");
  expect(p.read("log")).toBe("2 1\n");
});

test("a plugin that the request did not build is still replaced beside the running program", async () => {
  const postbuild = `echo 'int v = 2;' >plugin.c; ${OTHER} build -q plugin; cmp .smake/targets@default/plugin .smake/targets/plugin`;
  const p = project({
    "smake.yaml": yaml({ app: { sources: "main.c", postbuild }, plugin: { type: "shared", sources: "plugin.c" } }),
    "main.c": printing(0),
    "plugin.c": "int v = 1;",
  });
  await p.ok("build");
  await p.ok("app");
});

test("two build folders take turns where a generator writes into their tree", async () => {
  const p = project({ "main.c": printing("N", '#include "n.h"') });
  const app = {
    sources: "main.c",
    compiler: gatedCompiler(p),
    generate: { run: 'echo "#define N $n" >n.h', outputs: "n.h" },
  };
  p.write({ "smake.yaml": JSON.stringify({ options: { n: 1 }, builds: { app } }) });
  const gate = hold(p, "main.c");
  const first = p.start("run -B one");
  await gate.reached();
  const second = p.start("run -B two n=2");
  await second.says(/waiting for another smake/);
  await gate.release();
  expect([(await first.done).stdout, (await second.done).stdout]).toEqual(["1\n", "2\n"]);
  await p.ok("clean -B two");
  expect(p.exists("n.h")).toBe(false);
});
