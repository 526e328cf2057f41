// A library's build that is cut short decides nothing: not its way, its standard, or what other libraries get.
import { expect } from "vitest";
import { testWith } from "../support/project.ts";
import { extend, requiring, SYSTEMS, withLibrary, writeLibrary } from "../support/remotes.ts";

const check = testWith("cmake", "meson", "make");

/** The first run of CC whose words match `pattern` has its child killed. */
function killOnce(p, pattern) {
  const killed = `if rm "\${0%/*}"/ill 2>/dev/null; then exec gcc -wrapper 'sh,-c,kill -KILL $$' "$@"; fi`;
  p.write({ "../cc": `#!/bin/sh\ncase "$*" in ${pattern}) ${killed};; esac\nexec gcc "$@"\n`, "../ill": "" });
  p.env.CC = p.path("../cc");
}

async function expectInterrupted(p) {
  expect(await p.smake("run")).toMatchObject({ status: 1, stderr: expect.stringContaining("a process was killed") });
}

check("add does not write another way into the entry", async () => {
  const p = withLibrary("cmake", 7);
  p.write({ "smake.yaml": "builds:\n  app:\n    sources: main.c\n" });
  killOnce(p, "*/source/v.c*");
  const { stderr } = await p.smake("add ./v");
  expect(p.read("smake.yaml")).toContain("system: cmake");
  expect(stderr).toMatch(/a process was killed[\s\S]*the whole log is/);
  await p.expectOutput(7);
});

check("a library does not go without another that it looks for", async () => {
  const p = requiring({ v: { path: "v" }, other: { path: "w" } }, "v()", { dependencies: "v" });
  for (const name of ["v", "w"]) writeLibrary(p, "cmake", name);
  p.write({ "v/v.c": "int v(void) {\n#if __has_include(<w.h>)\nreturn 1;\n#endif\nreturn 0; }" });
  killOnce(p, "*/source/w.c*");
  await expectInterrupted(p);
  await p.expectOutput(1);
});

check.each(SYSTEMS)("%s, which fails for a test that was killed, keeps the standard", async (system) => {
  const p = withLibrary(system, "__STDC_VERSION__ / 100", "", { build: { standard: "c11" } });
  extend(p, system, {
    cmake: "include(CheckIncludeFile)\ncheck_include_file(stdio.h HAS)\nif(NOT HAS)\nmessage(FATAL_ERROR no)\nendif()",
    meson: "meson.get_compiler('c').check_header('stdio.h', required: true)",
    configure: "",
  });
  const probe = "echo >CheckIncludeFile.c; $CC -c CheckIncludeFile.c 2>config.log\n";
  if (system === "configure") p.write({ "v/configure": p.read("v/configure") + probe });
  killOnce(p, "*CheckIncludeFile.c*|*-c*testfile.c*|*testfile.c*-c*");
  await expectInterrupted(p);
  await p.expectOutput(2011);
});
