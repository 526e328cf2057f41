// A bare folder drops no source that would change a program, and its extras do not hinder the main one.
import { expect, test } from "vitest";
import { printing, project, testWith } from "../support/project.ts";

const REGISTERS = "extern int n;\n__attribute__((constructor)) static void add(void) { n = 5; }";

test("extras that cannot be built are named, and fail only a request for them", async () => {
  const p = project({
    "tool.c": printing(1),
    "test/input.c": printing(2),
    "contrib/demo.c": printing(3),
    "util.c": "int u;",
  });
  await p.ok();
  p.write({ "test/input.c": printing("unknown"), "contrib/demo.c": printing("gone()", "int gone(void);") });
  for (const said of ["built tool in .*2 left out", "smake: tool: up to date"])
    expect((await p.ok("-j1")).stderr).toMatch(new RegExp(`cannot be built: demo, input.*${said}`, "s"));
  expect(p.list(".smake/targets")).toEqual(["tool"]);
  await p.expectOutput(1);
  await p.ok("install PREFIX=../usr");
  expect(p.list("../usr/bin")).toEqual(["tool"]);
  for (const [request, cause] of [
    ["demo", "gone"],
    ["test", "unknown"],
  ])
    expect(await p.smake(request)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  p.write({ "gone.c": "int gone(void) { return 4; }" });
  expect((await p.ok()).stderr).toContain("cannot be built: input");
  await p.expectOutput(4, "run demo");
  p.remove("tool.c");
  expect((await p.smake()).status).toBe(1);
  // The test is now the main program, and an install has only extras.
  p.write({ "examples/broken.c": printing("unknown") });
  await p.ok("install PREFIX=../extras");
  expect(p.list("../extras/bin")).toEqual(["demo"]);
});

test.each([
  ["a weak function", "hook()", "__attribute__((weak)) int hook(void) { return 0; }", "int hook(void) { return 5; }"],
  ["a weak reference", "hook ? hook() : 0", "__attribute__((weak)) int hook(void);", "int hook(void) { return 5; }"],
  ["a library's function", "rand()", "int rand(void);", "int rand(void) { return 5; }"],
  ["a constructor", "n", "int n;", REGISTERS],
])("a source with %s is linked beside any other program, and its mistakes show", async (_, value, top, source) => {
  const p = project({ "app/main.c": printing(value, top), "lib/more.c": source });
  for (const other of [undefined, "examples/demo.c", "tools/second.c"]) {
    if (other) p.write({ [other]: printing(0) });
    await p.expectOutput(5, "run main");
    p.write({ "lib/more.c": source.replace("5;", "5") });
    expect(await p.smake("run main")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("cannot compile lib/more.c"),
    });
    p.write({ "lib/more.c": source });
  }
});

test("a folder is not skipped for how its name begins, and one with sources is never skipped in silence", async () => {
  const p = project({
    "main.c": printing("n", "extern int n;"),
    "build_utils/n.c": "int n = 1;",
    "build-release/n.c": "int n = 2;",
    "build-mine/n.c": "int n = 3;",
    "build-mine/n.o": "",
  });
  expect((await p.expectOutput(1)).stderr.match(/passing over \S+/g)).toEqual(["passing over build-release/,"]);
});

test("an edit links only the programs that have that source, and the plan names each object once", async () => {
  const programs = [1, 2, 3].flatMap((n) => [
    [`tools/p${n}.c`, printing(`f${n}()`, `int f${n}(void);`)],
    [`lib/f${n}.c`, `int f${n}(void) { return ${n}; }`],
  ]);
  const p = project(Object.fromEntries(programs));
  expect((await p.ok("-n")).stderr.match(/f2\.c\.o/g)).toHaveLength(1);
  await p.ok();
  p.edit("lib/f2.c", "return 2", "return 7");
  expect((await p.ok()).linked).toEqual(["p2"]);
  await p.expectOutput(7, "run p2");
  await p.ok("--audit");
});

testWith("clang++-22")("export yaml waits for the plan that the scans call for", async () => {
  const p = project({
    "a.cppm": "export module a;\nexport int a() { return 1; }\n",
    "main.cpp": "import a;\n#ifdef EXTRA\nimport extra;\n#endif\nint used();\nint main() { return a() - used(); }\n",
    "used.cpp": "int used() { return 1; }",
    "port.cpp": "#include <other_system.h>\nint used() { return 2; }\n",
  });
  await p.sh("export CXX=clang++-22; smake export yaml && smake run");
  expect(p.read("smake.yaml")).not.toContain("port.cpp");
});

test("what is built only by name stays so in an exported project, and is listed there", async () => {
  const p = project({
    "main.c": printing(1),
    "win.c": printing(2, "#include <windows.h>"),
    "tests/check.c": printing(3),
    "tests/fixtures/input.c": "int main(void) { return 1; }",
  });
  expect(await p.sh("smake export yaml && smake && smake test >/dev/null && smake list")).toMatch(/^win /m);
});

test("a replacement of operator new, and a test case that registers through a header, are not lost", async () => {
  const registry = "inline int &failures() { static int n; return n; }";
  const replacement = "#include <cstdlib>\nvoid *operator new(std::size_t) { std::exit(7); }";
  const p = project({
    "app/main.cpp": "int main() { return !new int; }",
    "lib/new.cpp": replacement,
    "tests/registry.h": registry,
    "tests/runner.cpp": '#include "registry.h"\nint main() { return failures(); }',
    "tests/other.cpp": "int main() {}",
    "tests/case.cpp": '#include "registry.h"\nstatic int added = ++failures();',
  });
  expect((await p.smake("test")).stderr).toContain("1 failed: runner");
  expect((await p.smake("run")).status).toBe(7);
  p.write({ "lib/new.cpp": replacement.replace("7);", "7)") });
  expect((await p.smake("run")).stderr).toContain("cannot compile lib/new.cpp");
});

test("an extra that imports an unknown module is passed over", async () => {
  const p = project({ "main.c": printing(1), "contrib/t.cpp": "import nowhere;\nint main() {}" });
  expect((await p.ok()).stderr).toContain("passing over 't'");
});
