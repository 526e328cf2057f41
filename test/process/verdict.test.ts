// Only a tool's own verdict is remembered, whichever kind of job has run it.
import { describe, expect, test } from "vitest";
import { app, printing, project, testWith } from "../support/project.ts";
import { requiring, writeLibrary } from "../support/remotes.ts";

/** Ways in which a run of gcc ends without an answer, as shell commands. */
const MISHAPS = {
  "is killed": "kill -KILL $$",
  "has its child killed": "exec gcc -wrapper 'sh,-c,kill -KILL $$' \"$@\"",
  "runs out of memory": "echo 'cc1: out of memory allocating 65536 bytes after a total of 0 bytes' >&2; exit 1",
  "runs out of disk": "echo 'x.c:1:1: fatal error: error writing to x.s: No space left on device' >&2; exit 1",
  "cannot start": "exec /nonexistent/gcc",
};

/** Has the runs of CC whose words match `pattern` meet a mishap. The function that this returns ends that. */
function withMishap(p, pattern, mishap) {
  // The compiler itself stays the same, so nothing but the rule can make smake try again.
  p.write({
    "../cc": `#!/bin/sh\ncase "$*" in ${pattern}) if [ -e "\${0%/*}"/ill ]; then ${mishap}; fi;; esac\nexec gcc "$@"\n`,
  });
  p.write({ "../ill": "" });
  p.env.CC = p.path("../cc");
  return () => p.remove("../ill");
}

describe.each(Object.entries(MISHAPS))("a compiler that %s", (_, mishap) => {
  test("leaves out no source of a bare folder", async () => {
    const p = project({
      "main.c": printing("n", "int n;"),
      "sets.c": "extern int n;\n__attribute__((constructor)) static void set(void) { n = 1; }",
    });
    const recover = withMishap(p, "*sets.c*", mishap);
    expect((await p.smake()).status).toBe(1);
    recover();
    await p.expectOutput(1);
  });

  test("answers no check", async () => {
    const checks = { HAS: { header: "stdio.h" } };
    const builds = { app: { sources: "main.c", defines: "N=0", when: { HAS: { defines: "N=1" } } } };
    const p = project({ "smake.yaml": JSON.stringify({ checks, builds }), "main.c": printing("N") });
    const recover = withMishap(p, "*trial.c*", mishap);
    expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("check HAS gave no answer") });
    recover();
    await p.expectOutput(1);
  });
});

test.each(["--version", "*-dM*", "*-###*", "*-print-search-dirs", "*-Wl,--help"])(
  "a compiler that is killed when it is asked %s is asked again",
  async (question) => {
    const p = project({ "smake.yaml": app(), "main.c": printing("N", '#include "n.h"'), "n.h": "#define N 1" });
    const recover = withMishap(p, question, MISHAPS["is killed"]);
    expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("gave no answer: SIGKILL") });
    recover();
    await p.expectOutput(1);
    // A compiler that smake had taken for an unknown one would not be cached.
    await p.ok("clean");
    expect((await p.ok()).cached).toEqual(["main.c"]);
  },
);

testWith("cmake", "meson", "ninja").each([
  [
    "cmake",
    "CMakeLists.txt",
    `\ninclude(CheckIncludeFile)\ncheck_include_file(stdio.h HAS)\nif(HAS)\ntarget_compile_definitions(v PRIVATE HAS)\nendif()`,
    "*CheckIncludeFile.c*",
  ],
  ["meson", "meson.build", "", "*testfile.c*"],
])("a test of %s's that is cut short does not decide how a library is built", async (system, file, more, pattern) => {
  const p = requiring({ v: { path: "v" } });
  writeLibrary(p, system, "v");
  const asking = `if meson.get_compiler('c').check_header('stdio.h')\nadd_project_arguments('-DHAS', language: 'c')\nendif\n`;
  p.write({ [`v/${file}`]: p.read(`v/${file}`).replace(/^library/m, `${asking}library`) + more });
  p.write({ "v/v.c": "int v(void) {\n#ifdef HAS\nreturn 1;\n#endif\nreturn 0; }" });
  const recover = withMishap(p, pattern, MISHAPS["has its child killed"]);
  expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("a process was killed") });
  recover();
  await p.expectOutput(1);
});

testWith("make")("a library whose tool cannot fork is not built in another way", async () => {
  const p = project({
    "smake.yaml": app(),
    "main.c": printing(0),
    "v/Makefile": "libv.a: v.o ; ar rc $@ $^",
    "v/v.c": "int v(void) { return 1; }",
    "v/v.h": "int v(void);",
  });
  withMishap(p, "*-o\\ v.o*", "echo 'sh: 0: Cannot fork' >&2; exit 2");
  expect(await p.smake("add ./v")).toMatchObject({ status: 1, stderr: expect.stringContaining("out of processes") });
  expect(p.read("smake.yaml")).toContain("system: make");
});

test("a source that speaks of such mishaps still gets a verdict", async () => {
  const text = 'const char *a = "out of memory", *b = "Killed", *c = "No space left on device" broken';
  const checks = { HAS: { compiles: text } };
  const builds = { app: { sources: "main.c", defines: "N=0", when: { HAS: { defines: "N=1" } } } };
  await project({ "smake.yaml": JSON.stringify({ checks, builds }), "main.c": printing("N") }).expectOutput(0);
  await project({ "main.c": printing(2), "unused.c": text }).expectOutput(2);
});
