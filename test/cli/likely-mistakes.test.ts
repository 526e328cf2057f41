// A slip gets the message that mends it, and nothing is passed over in silence.
import { expect, test } from "vitest";
import { app, printing, project, testWith } from "../support/project.ts";

const BUILDS = "builds:\n  core: { type: static, sources: main.c }\n  app:\n    sources: main.c\n";

test.each([
  ["    libs: m", /5:5: warning.*did you mean 'libraries'/s],
  ["    ldflags: -s", /did you mean 'linkage_flags'/],
  ["    CFLAGS: -O2", /did you mean 'flags'/],
  ["    deps: core", /did you mean 'dependencies'/],
  ["    libraries: core", /not the build 'core'.*'dependencies'/s],
  ["    defines: X=1 Y=2", /5:14: warning: 'X=1 Y=2' defines one macro/],
  ["    excludes: src\\win", /5:15: warning.*did you mean 'src\/win'/s],
  ["    excludes: mian.c", /excludes nothing.*did you mean 'main.c'/s],
  ["    flags: -O2 Wall", /5:12: warning: 'Wall' is not a flag.*'-Wall'/s],
  ["    idirs: inculde", /5:12: warning: there is no folder 'inculde'.*'include'/s],
  ["    when: { toolchain == clnag: { defines: X } }", /did you mean 'clang'/],
  ["    sources: main.c, -lm", /is a flag.*'libraries'/s],
  ["    sources: main.c, core", /is a build.*'dependencies'/s],
  ["    sources: src\\main.c", /forward slash: 'src\/main.c'/],
  ["    checks: { X: y }", /belongs at the top level/],
  ["  flags: -O2", /5:3: error: 'flags' stands where a build's name should/],
  ["flags: -O2", /'flags' is a key of a build/],
  ["targets:\n  app: { libs: m }", /'libraries' is a key of a build/],
])("%j", async (line, message) => {
  const p = project({ "smake.yaml": BUILDS + line, "main.c": printing(1), "include/a.h": "" });
  expect((await p.smake("run -n")).stderr).toMatch(message);
});

test.each([
  ["biuld", "did you mean 'smake build'"],
  ["rnu app", "did you mean 'smake run'"],
  ["apd", "did you mean 'app'"],
  ["install --prefix=out", "write PREFIX=FOLDER"],
  ["--release", "write -m release"],
  ["-DX", "CFLAGS="],
  ["install -n PERFIX=out", "did you mean 'PREFIX'"],
  ["CFLAG=-O2", "did you mean 'CFLAGS'"],
])("smake %s", async (args, message) => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1) });
  expect((await p.smake(args)).stderr).toContain(message);
});

test.each([
  [{ libraries: "libm" }, "write 'm' for 'libm'"],
  [{ sources: "calls.c, f.cpp" }, "f is defined in C++ and called from C"],
  [{ sources: "calls.cpp, f.c" }, "f is defined in C and called from C++"],
])("a link that fails with %j gets a hint", async (fields, message) => {
  const [calls, f] = [printing("f()", "int f(void);"), "int f(void) { return 1; }"];
  const files = { "main.c": printing(1), "calls.c": calls, "calls.cpp": calls, "f.c": f, "f.cpp": f };
  expect((await project({ "smake.yaml": app(fields), ...files }).smake()).stderr).toContain(message);
});

test("a misnamed project file, an idle option and a broken install script are each named", async () => {
  const p = project({ "Smake.yaml": app(), "main.c": printing(1) });
  expect((await p.ok()).stderr).toContain("Smake.yaml is not read");
  p.write({ "smake.yaml": `${BUILDS}installs:\n  app:\n    - echo Installing: app\n` });
  expect(await p.refuses("install PREFIX=out")).toMatch(/smake.yaml:7:7: error/);
  p.write({ "smake.yaml": app() });
  await p.expectOutput(1);
  await p.sh("smake build && smake build");
  for (const args of ["build --junit x", "clean -m debug", "list --fix", "run --poll"])
    expect((await p.ok(args)).stderr).toMatch(/warning: --\w+ does nothing for '\w+'/);
  expect((await p.ok("run -n")).stderr).toMatch(/smake: would run /);
});

test("any name can be a target's, and ./<> survives a change of folder", async () => {
  const builds = "builds:\n  null: { sources: main.c, postbuild: cd / && ./<> }\n  a=b: { sources: main.c }";
  const p = project({ "smake.yaml": builds, "main.c": printing(1) });
  await p.expectOutput(1, "null");
  await p.expectOutput(1, "run a=b");
});

test("install says when it replaces a file that it did not write", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1), "out/bin/app": "another's" });
  expect((await p.ok("install PREFIX=out")).stderr).toMatch(/warning: replacing .*out\/bin\/app/);
  p.write({ "main.c": printing(2) });
  expect((await p.ok("install PREFIX=out")).stderr).not.toContain("replacing");
});

test("--here runs the program where smake was typed", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing('!fopen("data", "r")'), "sub/data": "" });
  await p.expectOutput(1, "run", { cwd: "sub" });
  await p.expectOutput(0, "run --here", { cwd: "sub" });
});

testWith("make")("a Smakefile's own name copies its program, and where it is installed rebuilds nothing", async () => {
  const p = project({ Smakefile: "PROJNAME = tool\nhello:\n\techo hello\n", "src/main.c": printing(1) });
  await p.ok();
  expect(p.exists("tool")).toBe(false);
  expect((await p.ok("install DESTDIR=stage PREFIX=/opt")).generated).toEqual([]);
  expect(await p.sh("smake tool && ./tool")).toBe("1");
});
