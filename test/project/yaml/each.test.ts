import { expect, test } from "vitest";
import { project, testWith, yaml } from "../../support/project.ts";

const program = (status) =>
  `#include "config.h"\nint lib(void), help(void);\nint main(void) { return lib() + help() + ${status}; }`;
const FILES = {
  "smake.yaml": `builds:
  lib: { type: static, sources: lib.c }
  tests:
    each: tests/*.c
    sources: tests/help.c
    dependencies: lib
    configure: config.h
    test: { skip: 77 }
    when: { linux or macos: { excludes: tests/windows.c } }
`,
  "lib.c": "int lib(void) { return 0; }",
  "tests/help.c": "int help(void) { return 0; }",
  "tests/net_a.c": program(0),
  "tests/net_b.c": program(77),
  "tests/disk.c": program(0),
  "tests/windows.c": "#error",
};

test("each file is a program and a test, the sources are compiled once, and globs choose among them", async () => {
  const p = project(FILES);
  const first = await p.ok("test net_* --junit out.xml --no-cache");
  expect(first.compiled).toEqual(["lib.c", "tests/help.c", "tests/net_a.c", "tests/net_b.c"]);
  expect(first.stderr).toMatch(/skip net_b.*1 passed, 1 skipped, 0 failed/s);
  expect(p.read("out.xml")).toMatch(/skipped="1".*net_b.*<skipped\/>/s);
  p.write({ "tests/new.c": program(1) });
  expect(await p.smake("test tests")).toMatchObject({ status: 1, compiled: ["tests/disk.c", "tests/new.c"] });
  expect((await p.ok("list *_?")).stdout).toMatch(/^net_a.*\nnet_b.*\n$/);
  expect(await p.refuses("build zz*")).toContain("no target matches");
  expect(await p.refuses("run net*")).toContain("more than one");
});

test("a build describes its target beside those under 'targets', which have the last word", async () => {
  const targets =
    "  app: { sources: tests/disk.c, extends: other, postbuild: echo ran }\n  other: { configure: config.h, libraries: ./all.o }\ntargets: { net_a: { test: false } }";
  const p = project({ ...FILES, "smake.yaml": FILES["smake.yaml"] + targets });
  await p.sh("cat lib.c tests/help.c | cc -xc -c - -o all.o");
  expect((await p.ok("list")).stdout.replace(/ +default */g, "").split("\n")).toEqual([
    "net_a",
    "disk(test)",
    "net_b(test)",
    "app",
    "",
  ]);
  await p.expectOutput("ran", "app");
});

test("two programs of one name are refused", async () => {
  expect(await project({ ...FILES, "tests/lib.c": program(0) }).refuses()).toMatch(
    /smake.yaml:4:11: error: tests\/lib.c would be the program 'lib'/,
  );
});

testWith("make", "ninja")("a test has its command, variables and folder, in smake and in the exports", async () => {
  const test = {
    run: `<> "$SAID" <input >'../it said'`,
    args: "'last word'",
    env: { SAID: "a $b 'c'" },
    cwd: "my data",
  };
  const p = project({
    "smake.yaml": JSON.stringify({
      builds: { echo: { sources: "main.c", test }, skips: { sources: "main.c", test: { run: "exit 9", skip: 9 } } },
    }),
    "main.c": '#include <stdio.h>\nint main(int n, char **v) { printf("%c|%s|%s", getchar(), v[1], v[2]); }',
    "my data/input": "x",
  });
  for (const command of ["smake test", "smake export make && make test", "smake export ninja && ninja test"]) {
    expect(await p.sh(`(${command}) >&2 && cat 'it said' && rm 'it said'`)).toBe("x|a $b 'c'|last word");
  }
  p.remove("my data");
  expect(await p.refuses("test")).toContain("cannot run in 'my data'");
});

test("a mistake in a test's build is not passed over, and a file named test.c hides no command", async () => {
  const p = project({ ...FILES, "tests/test.c": program(0), "tests/disk.c": program(1) });
  expect((await p.smake("test")).stderr).toContain("1 failed: disk");
  p.edit("smake.yaml", "linux or", "linus or");
  expect(await p.refuses("test")).toContain("did you mean 'linux'?");
});

test("'test' and 'install' merge key by key, and two files for one place are refused", async () => {
  const library = { type: "static", output: "k", install: true };
  const app = {
    sources: "main.c",
    test: { skip: 77 },
    install: { bin: "sbin" },
    when: { "not bare": { test: { timeout: 50 }, install: { files: { "a.c": "share" } } } },
  };
  const p = project({
    "smake.yaml": yaml({ app, a: { ...library, sources: "a.c" }, b: { ...library, sources: "main.c" } }),
    "main.c": "int main(void) { return 77; }",
    "a.c": "int a;",
  });
  await p.ok("test");
  expect(await p.refuses("install PREFIX=out")).toContain("would both be installed");
  await p.ok("install app PREFIX=out");
  expect(p.list("out")).toEqual(["sbin", "sbin/app", "share", "share/a.c"]);
});
