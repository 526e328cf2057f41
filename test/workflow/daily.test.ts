// compile_commands.json, clang-tidy and coverage.
import { expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../support/project.ts";

const entries = (p) =>
  Object.fromEntries(
    JSON.parse(p.read("compile_commands.json")).map(({ file, arguments: words }) => [
      file.slice(p.root.length + 1),
      words.join(" "),
    ]),
  );

test("init sets up a compile_commands.json, and every build keeps it current", async () => {
  const p = project({ ".gitignore": "*.bak\n/.smake" });
  await p.ok("init app");
  expect(p.read(".gitignore")).toBe("*.bak\n/.smake\nsmake.local.yaml\ncompile_commands.json\n.cache/\n");
  expect(entries(p)).toEqual({ "src/main.c": expect.stringContaining("-Wextra") });
  const builds = (more) => yaml({ app: { sources: "src/*.c", unity: true, ...more }, tool: { sources: "tool.c" } });
  p.write({
    "smake.yaml": builds({ defines: "ONE" }),
    "src/a.c": "int a;",
    "src/b.c": "int b;",
    "tool.c": printing(1),
  });
  await p.ok();
  expect(Object.keys(entries(p)).sort()).toEqual(["src/a.c", "src/b.c", "src/main.c", "tool.c"]);
  p.write({ "smake.yaml": builds({ defines: "TWO", excludes: "src/b.c" }) });
  await p.ok("build app -m debug");
  expect(entries(p)).toEqual({
    "src/a.c": expect.stringMatching(/-g -DTWO/),
    "src/main.c": expect.any(String),
    "tool.c": expect.any(String),
  });
  p.write({ "smake.yaml": builds({ defines: "ONE" }) });
  await p.ok();
  expect(entries(p)["src/b.c"]).toContain("-DONE");

  const theirs = JSON.stringify(JSON.parse(p.read("compile_commands.json")), undefined, 2);
  p.write({ "compile_commands.json": theirs, "smake.yaml": builds({}) });
  await p.ok();
  expect(p.read("compile_commands.json")).toBe(theirs);
});

testWith("clang-tidy-22")(
  "tidy checks again only what changed, shows all that it has found, and fixes a header once",
  async () => {
    const generate = [{ run: "echo 'int made;' >made.c; echo '#define MADE 1' >made.h", outputs: "made.c, made.h" }];
    const p = project({
      "smake.yaml": app({ sources: "main.cpp, a.cpp", flags: "-fconserve-stack -Wlogical-op", generate }),
      ".clang-tidy": "Checks: -*,modernize-use-nullptr",
      "p.h": "inline int *p() { return 0; }\n",
      "a.cpp": '#include "p.h"\n#include "made.h"\nint a = MADE;',
      "main.cpp": '#include "p.h"\nint main() {}',
    });
    const checked = ({ stderr }) => [...stderr.matchAll(/\] tidy (.*)/g)].map((match) => match[1]).sort();
    const first = await p.ok("tidy");
    expect([checked(first), first.compiled, first.stderr.match(/p.h:1:\d+: warning: use nullptr/g).length]).toEqual([
      ["a.cpp", "main.cpp"],
      [],
      1,
    ]);
    p.edit("a.cpp", "MADE;", "MADE + 1;");
    const second = await p.ok("tidy");
    expect([checked(second), second.stderr.includes("use nullptr")]).toEqual([["a.cpp"], true]);
    expect((await p.ok("tidy --fix")).stderr).toContain("no warnings for 2 sources");
    expect(p.read("p.h")).toBe("inline int *p() { return nullptr; }\n");
    p.write({ ".clang-tidy": "Checks: -*,readability-identifier-length\nWarningsAsErrors: '*'" });
    expect((await p.smake("tidy")).status).toBe(1);
  },
);

testWith("clang-tidy-22")(
  "in a bare folder tidy passes over another system's source, but not over a mistake",
  async () => {
    const p = project({
      ".clang-tidy": "Checks: -*,modernize-use-nullptr",
      "main.cpp": "int main() {}",
      "a.cpp": "int *a = 0;",
      "port.cpp": "#include <other_system.h>",
    });
    expect((await p.ok("tidy --fix")).stderr).toContain("port.cpp is not checked");
    expect(p.read("a.cpp")).toContain("nullptr");
    p.write({ "a.cpp": "oops" });
    for (const _ of ["checked", "remembered"])
      expect(await p.smake("tidy")).toMatchObject({ status: 1, stderr: expect.stringMatching(/a.cpp:1.*error/) });
  },
);

testWith("gcovr", "clang", "llvm-cov").each(["gcc", "clang"])(
  "%s: coverage starts from zero, and is reported",
  async (compiler) => {
    const p = project({
      "smake.yaml": yaml({
        sign: { type: "static", sources: "sign.c", compiler },
        check: { sources: "check.c", dependencies: "sign", test: true, compiler },
      }),
      "sign.c": "int sign(int n) {\n  if (n < 0)\n    return -1;\n  return 1;\n}\n",
      "check.c": "int sign(int);\nint main(int n, char **words) { return !sign(n > 1 ? -1 : 1); }\n",
    });
    await p.ok("test -m coverage -- negative");
    expect((await p.ok("test -m coverage")).stderr).toMatch(/ (3\/4|4\/5) {2}sign.c/);
    expect(p.read(".smake/coverage/lcov.info")).toMatch(/SF:\/.*sign.c\n.*DA:3,0\nDA:4,1\n/s);
    expect(p.read(".smake/coverage/index.html")).toContain("sign.c");
  },
);

testWith("gcovr")("in a folder that -B names, only smake's own report of coverage is replaced or removed", async () => {
  const theirs = { "build/coverage/index.html": "theirs", "build/coverage/notes.txt": "mine" };
  const p = project({
    "smake.yaml": yaml({ check: { sources: "check.c", test: true } }),
    "check.c": "int main(void) { return 0; }",
    ...theirs,
  });
  await p.sh("smake build -B build && smake clean -B build");
  expect(p.list("build/coverage")).toEqual(["index.html", "notes.txt"]);
  await p.sh("smake test -m coverage -B build && smake test -m coverage -B build");
  expect(p.read("build/coverage/index.html")).toContain("check.c");
  await p.ok("clean -B build");
  expect(p.list("build/coverage")).toEqual(["index.html.saved", "notes.txt"]);
  expect(p.read("build/coverage/index.html.saved")).toBe("theirs");
});
