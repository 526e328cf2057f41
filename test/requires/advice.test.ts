// Each test follows the advice that smake gives after a failed include or link, and the program must then run.
import { expect, test } from "vitest";
import { printing, project, testWith } from "../support/project.ts";
import { extend, requiring, withLibrary } from "../support/remotes.ts";

const V = { "v/v.h": "int v(void);\n", "v/v.c": "int v(void) { return 7; }\n" };
const testWithCmake = testWith("cmake");

/** Builds, and returns the groups of `pattern` in what smake says. */
async function advice(p, pattern) {
  const { status, stderr } = await p.smake();
  expect([status, stderr]).toEqual([1, expect.stringMatching(pattern)]);
  return pattern.exec(stderr).slice(1);
}

function amend(p, change) {
  const file = JSON.parse(p.read("smake.yaml"));
  change(file.requires.v, file.builds.app, file.requires);
  p.write({ "smake.yaml": JSON.stringify(file) });
}

testWithCmake("a header that is installed in a folder", async () => {
  const p = withLibrary("cmake", 7);
  p.edit("v/CMakeLists.txt", "DESTINATION include", "DESTINATION include/inner");
  const [line] = await advice(p, /write '(#include .*)'/);
  p.edit("main.c", "#include <v.h>", line);
  await p.expectOutput(7);
});

testWithCmake("a header that is not installed, also under a stored plan", async () => {
  const p = withLibrary("cmake", 7);
  p.write({ "v/src/inner.h": "" });
  await p.expectOutput(7);
  p.edit("main.c", /^/, "#include <inner.h>\n");
  await advice(p, /put 'v-headers: \{ path: v, subdir: src, system: headers \}' under 'requires'/);
  amend(p, (_, app, all) => {
    all["v-headers"] = { path: "v", subdir: "src", system: "headers" };
    app.dependencies.push("v-headers");
  });
  await p.expectOutput(7);
});

test("a library that the build does not list", async () => {
  const p = requiring({ v: { path: "v" } }, "v()", { dependencies: [] });
  p.write(V);
  await advice(p, /add 'v' to the 'dependencies' of 'app'/);
  p.edit("main.c", "#include <v.h>", "int v(void);");
  await advice(p, /'v' defines v in v\.c\n +add 'v' to the 'dependencies' of 'app'/);
});

test("a source that is left out, by a 'build' that keeps the headers or by 'system'", async () => {
  const p = requiring({ v: { path: "v", build: { sources: ["other.c"] } } });
  p.write({ ...V, "v/other.c": "int other;" });
  const [source] = await advice(p, /add (\S+) to its 'sources'/);
  amend(p, (v) => v.build.sources.push(source));
  await p.expectOutput(7);

  amend(p, (v) => Object.assign(v, { build: undefined, system: "headers" }));
  const [system] = await advice(p, /give it 'system: (\w+)'/);
  amend(p, (v) => Object.assign(v, { system }));
  await p.expectOutput(7);
});

test("a source that is left out of a library which names an archive of the machine's", async () => {
  const p = requiring({ v: { path: "v", build: { sources: "other.c", libraries: "-l:libz.a" } } });
  p.write({ ...V, "v/other.c": "int other;" });
  await advice(p, /add v\.c to its 'sources'/);
});

test("code that a header has under a macro", async () => {
  const p = requiring({ v: { path: "v" } });
  p.write({ "v/v.h": `int v(void);\n#ifdef V_IMPLEMENTATION\n${V["v/v.c"]}#endif\n` });
  const [line] = await advice(p, /put '(#define \w+)' before/);
  p.edit("main.c", /^/, `${line}\n`);
  await p.expectOutput(7);
});

testWithCmake("a source behind a switch", async () => {
  const p = withLibrary("cmake", 0);
  p.write({ "v/codec.c": "int codec(void) { return 7; }", "main.c": printing("codec()", "int codec(void);") });
  const switches = 'option(V_ALPHA "" OFF)\noption(V_CODEC "" OFF)';
  extend(p, "cmake", { cmake: `${switches}\nif(V_CODEC)\ntarget_sources(v PRIVATE codec.c)\nendif()` });
  const [name] = await advice(p, /'with: \{ (\w+): on \}'/);
  amend(p, (v) => Object.assign(v, { with: { [name]: "on" } }));
  await p.expectOutput(7);
});

testWithCmake("a library of the machine's that a required one forgets to name", async () => {
  const p = withLibrary("cmake", "crc32(7, 0, 0) + 7", "#include <zlib.h>");
  const [libraries] = await advice(p, /add 'libraries: (\w+)' to the build/);
  amend(p, (_, app) => Object.assign(app, { libraries }));
  await p.expectOutput(7);
});

test("a strict standard that hides POSIX from a header, which a fresh project does not have", async () => {
  const p = project({ "../v/v.h": "#include <pthread.h>\npthread_rwlock_t v;\n" });
  await p.sh("smake init && smake add ../v");
  p.write({ "src/main.c": printing(7, "#include <v.h>") });
  await p.expectOutput(7);
  p.edit("smake.yaml", "gnu17", "c17");
  await advice(p, /write 'standard: gnu17'/);
});
