// `smake test` is green only if tests ran and passed, and its reports are of the last run.
import { expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

const GCOVR_8 = new URL("../../node_modules/.outside/gcovr/bin", import.meta.url).pathname;

test("a program named test does not stand in for the tests", async () => {
  const [passing, failing] = ["int main(void) { return 0; }", "int main(void) { return 1; }"];
  const p = project({ "test.c": passing, "tests/a.c": failing });
  expect((await p.smake("test")).stderr).toContain("1 passed, 1 failed: a");
  p.write({ "smake.yaml": yaml({ test: { sources: "test.c" }, a: { sources: "tests/a.c", test: true } }) });
  expect((await p.smake("test")).stderr).toContain("1 passed, 1 failed: a");
  p.write({ "smake.yaml": yaml({ test: { sources: "test.c" } }) });
  expect((await p.ok("test")).stderr).toContain("runs no test");
});

testWith("gcovr")("no report outlasts a run that never reached its tests", async () => {
  const files = {
    "smake.yaml": yaml({ t: { sources: "t.c" } }, { "a\nb": { build: "t", test: true } }),
    "t.c": printing(1),
  };
  const p = project();
  for (const broken of [{ "t.c": "oops" }, { "smake.yaml": "builds: [" }]) {
    p.write(files);
    await p.ok("test -m coverage --junit r.xml");
    expect(p.read("r.xml")).toMatch(/failures="0".*name="a&#10;b"/s);
    p.write(broken);
    expect((await p.smake("test -m coverage --junit r.xml")).status).not.toBe(0);
    expect([p.read("r.xml").includes("<failure"), p.exists(".smake/coverage")]).toEqual([true, false]);
  }
});

const READER = `#include <stdio.h>\n#include <stdlib.h>\nint main(int n, char **v) {
  char line[9] = "", data[9] = "";
  fgets(data, 9, fopen("data", "r"));
  if (n > 2) fgets(line, 9, stdin);
  printf("saw %s %s %s %s\\n", v[1], getenv("V"), data, line);
}`;

testWith("gdb", "tmux")(
  "under gdb the user has the prompt, and the test its arguments, folder, variables and streams",
  async () => {
    const settings = { env: { V: "var", PATH: "/none", SHELL: "/bin/false" }, cwd: "sub" };
    const p = project({
      "smake.yaml": yaml({
        plain: { sources: "t.c", test: { ...settings, args: "arg" } },
        hidden: { sources: "t.c", test: { run: "<> | cat" } },
        piped: { sources: "t.c", test: { ...settings, run: "<> arg more <input >output" } },
      }),
      "t.c": READER,
      "sub/data": "here",
      "sub/input": "fed",
    });
    const t = await terminal(p, 120, 100);
    for (const name of ["plain", "piped"]) {
      t.type(`clear; smake test ${name} -m gdb`);
      await t.shows(new RegExp(`debugging ${name}.*\\(gdb\\)$`, "s"));
      t.type("run");
      await t.shows(name === "plain" ? /saw arg var here.*exited normally/s : /exited normally/);
      t.type("quit");
      await t.shows(new RegExp(`pass ${name}.*1 passed`, "s"));
    }
    expect(p.read("sub/output")).toBe("saw arg var here fed\n");
    expect(await p.smake("test hidden -m gdb")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("did not run"),
    });
    expect(await p.refuses("test -m gdb --watch")).toContain("cannot be watched");
  },
);

testWith("gcovr", "genhtml", "clang", "llvm-cov", GCOVR_8).each([
  ["gcc", "/usr/bin"],
  ["gcc", GCOVR_8],
  ["clang", "/usr/bin"],
  ["clang", GCOVR_8],
])("coverage with %s and the gcovr in %s counts each line once, wherever it lies", async (toolchain, folder) => {
  const p = project({
    "smake.yaml": app({ sources: "main.cpp, ../outside/o.cpp", dependencies: "../lib", test: true }),
    "main.cpp": `#include <vector>
template <class T> int f() { return 0; }
int g(int a, int b) { return a + b; }
int g(int a, char b) { return a - b; }
int o(), l();
int main() { return f<int>() + f<char>() + g(0, 0) + o() + l() + std::vector<int>().size(); }`,
    "../outside/o.cpp": "int o() { return 0; }",
    "../lib/smake.yaml": yaml({ lib: { type: "static", sources: "main.cpp" } }),
    "../lib/main.cpp": "int l() { return 0; }\nint unused() { return 1; }",
  });
  p.link("../bin/gcovr", `${folder}/gcovr`);
  const { stderr } = await p.ok(`test -m coverage -t ${toolchain} -B ../out`, {
    env: { PATH: `${p.top}/bin:${p.env.PATH}` },
  });
  expect(stderr).toMatch(
    /1\/2 +\.\.\/lib\/main.cpp\n.*1\/1 +\.\.\/outside\/o.cpp\n.*3\/4 +main.cpp\n.*5\/7 +lines in all/,
  );
  const summary = await p.sh("genhtml -o ../html ../out/coverage/lcov.info 2>&1");
  expect(summary).toMatch(/5 of 7 lines.*6 of 8 functions/s);
  expect(summary).not.toMatch(/warning/i);
  expect(p.list()).toEqual(["main.cpp", "smake.yaml"]);
});

testWith("gcovr")("a function that two builds compile from different lines is counted twice", async () => {
  const p = project({
    "smake.yaml": yaml({ a: { sources: "t.c", test: true, defines: "A" }, b: { sources: "t.c", test: true } }),
    "t.c": "#ifdef A\nint main(void) { return 0; }\n#else\nint main(void) { return 0; }\n#endif\n",
  });
  expect((await p.ok("test -m coverage")).stderr).toMatch(/2\/2 +lines in all/);
});
