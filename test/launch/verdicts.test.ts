// Tests that are judged by their output, that have a scratch folder, or that stand for several. An export must agree.
import { expect, test } from "vitest";
import { project, testWith } from "../support/project.ts";

/** It prints its first argument, and exits with the number that this starts with. */
const ECHO = `#include <stdio.h>\n#include <stdlib.h>
int main(int n, char **words) { if (n < 2) abort(); puts(words[1]); return atoi(words[1]); }`;
const testing = (keys, files = {}) =>
  project({
    "smake.yaml": JSON.stringify({ builds: { app: { sources: "main.c", test: keys } } }),
    "main.c": ECHO,
    ...files,
  });

testWith("make").each([
  [{ args: "3good", prints: "go+d" }, true],
  [{ args: "bad", prints: "good" }, false],
  [{ args: "leak", never_prints: "leak|crash" }, false],
  [{ args: "1", fails: true }, true],
  [{ args: "0", fails: true }, false],
  [{ args: "good", prints: "other", fails: true }, true],
  [{ fails: true }, false],
  [{ args: "'' 1" }, true],
  [{ run: "<> 0a; <> 0b", prints: "^0a.0\\w\\n$" }, true],
  [{ run: "<> 0a; <> 0b", prints: "^0b|b$" }, false],
  [{ each: "0 0a 1 !1" }, true],
  [{ each: "0 1 0a" }, false],
  [{ each: { one: "0", two: { args: "1", fails: true } } }, true],
  [
    { scratch: { "in/data": "notes" }, cwd: "in", run: 'rm data && test -f "$SMAKE_PROJECT"/notes && <>', args: "0" },
    true,
  ],
])("the test %j passes: %s", async (keys, passes) => {
  const p = testing(keys, { notes: "mine" });
  expect((await p.smake("test")).status).toBe(Number(!passes));
  await p.ok("export make");
  expect((await p.spawn("make", ["test"]).done).status === 0).toBe(passes);
  expect(p.read("notes")).toBe("mine");
});

testWith("make")("a scratch folder gets the results and the configured files of this very build", async () => {
  const p = project({
    "smake.yaml": `builds:
  base: { type: shared, sources: base.c }
  plugin: { type: shared, sources: plugin.c, dependencies: base }
  host:
    sources: host.c
    configure: { check.sh: check.in }
    values: { TOP: "@PWD@" }
    test: { scratch: { lib/p.so: <plugin>, check: check.sh }, run: ./check <>, prints: "^7" }`,
    "base.c": "int base(void) { return N; }",
    "plugin.c": "int base(void);\nint answer(void) { return base(); }",
    "host.c": `#include <dlfcn.h>\n#include <stdio.h>
int main(void) { printf("%d", ((int (*)(void))dlsym(dlopen("lib/p.so", RTLD_NOW), "answer"))()); }`,
    "check.in": '#!/bin/sh\ntest -f "@TOP@/host.c" && "$1"\n',
  });
  expect((await p.smake("test CFLAGS=-DN=6")).status).toBe(1);
  await p.ok("test host -m debug -B ../out CFLAGS=-DN=7");
  p.write({ "base.c": "int base(void) { return 7; }" });
  await p.ok("export make");
  await p.sh("make test");
  await p.ok("test");
  await p.sh("cp -a . ../copy && rm host.c");
  await p.ok("test", { cwd: "../copy" });
});

test("each test has a name of its own", async () => {
  const p = testing({ each: { files: { each: "data/*" }, bad: "1" } }, { "data/a": "", "data/b": "" });
  expect((await p.smake("test")).stderr).toContain("2 passed, 1 failed: bad");
  expect((await p.ok("test files")).stderr).toContain("pass files data/b");
});

test.each([
  [{ prints: "(" }, "is not a regular expression"],
  [{ scratch: "../up" }, "outside the scratch folder"],
  [{ scratch: { ".": "main.c" } }, "cannot have 'main.c' as '.'"],
  [{ scratch: { a: "main.c", "a/b": "main.c" } }, "cannot have 'main.c' as 'a/b'"],
  [{ scratch: { "a/b": "main.c", a: "main.c" } }, "cannot have 'main.c' as 'a'"],
  [{ scratch: { "a/b": "main.c", a: "<app>" } }, "both a file and a folder"],
  [{ scratch: "main.c", cwd: "main.c" }, "cannot have 'main.c' as its 'cwd'"],
  [{ scratch: "absent" }, "does not exist"],
  [{ scratch: { tool: "<ap>" } }, "did you mean 'app'"],
])("the test %j is refused", async (keys, message) => {
  expect(await testing(keys).refuses("test")).toContain(message);
});

test.each([[[]], [{}], [{ good: "0", empty: { each: {} } }]])(
  "'each: %j' is refused, in an export too",
  async (each) => {
    const p = testing({ each });
    for (const command of ["test", "export make"])
      expect(await p.refuses(command)).toMatch(/smake.yaml:1:\d+: error: the 'each' of test '\w+' comes to no test/);
  },
);

testWith("make")("a folder is merged into what the scratch folder has already", async () => {
  const scratch = { ".": "data", "a/b": "main.c", a: "data" };
  const p = testing({ scratch, run: "test -f one && test -f a/one && test -f a/b" }, { "data/one": "" });
  await p.sh("smake test && smake export make && make test");
});

test("a test that is named twice runs once, and its target is built once", async () => {
  const p = testing({ each: { a: "0", b: "0", c: "0" } });
  expect((await p.ok("test a b a")).stderr).toMatch(/built app in .*2 passed/s);
  expect((await p.ok("test a app")).stderr).toContain("3 passed");
});
