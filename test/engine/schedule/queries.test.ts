// Checks and the builds of libraries are jobs of the same pool as compiles.
import { expect, test } from "vitest";
import { gatedCompiler, hold } from "../../support/gate.ts";
import { isAlive, printing, project, testWith } from "../../support/project.ts";
import { BUILD_FILES, requiring, writeLibrary } from "../../support/remotes.ts";

const SYSTEMS = Object.keys(BUILD_FILES);
const testWithTools = testWith("cmake", "meson", "ninja", "make");
const inFolders = (...names) => Object.fromEntries(names.map((name) => [name, { path: name }]));

/** A compiler that writes down, at the start of each compile, how many are under way. */
function countingCompiler(p) {
  const script = `#!/bin/sh
case " $* " in *" -c "*) ;; *) exec gcc "$@";; esac
busy='${p.top}/busy'; mkdir -p "$busy"; touch "$busy/$$"; ls "$busy" | wc -l >>"$busy.log"
gcc "$@"; status=$?; rm "$busy/$$"; exit $status
`;
  p.write({ "../counting-cc": script });
  return p.path("../counting-cc");
}

testWithTools.each(SYSTEMS)("libraries that do not need each other are built side by side, with %s", async (system) => {
  const p = requiring(inFolders("v", "w"));
  for (const name of ["v", "w"]) writeLibrary(p, system, name);
  p.env.CC = gatedCompiler(p);
  const gates = [hold(p, "v.c"), hold(p, "w.c")];
  const smake = p.start("run -j2");
  for (const gate of gates) await gate.reached();
  for (const gate of gates) await gate.release();
  expect(await smake.done).toMatchObject({ status: 0, stdout: "1\n" });
});

testWithTools.each(SYSTEMS)("a lone library gets the whole of -j, with %s", async (system) => {
  const p = requiring(inFolders("v"));
  writeLibrary(p, system, "v", ["v.c", "x.c", "y.c"]);
  p.env.CC = gatedCompiler(p);
  const gates = [hold(p, "v.c"), hold(p, "x.c"), hold(p, "y.c")];
  const smake = p.start("run -j3");
  for (const gate of gates) await gate.reached();
  for (const gate of gates) await gate.release();
  expect(await smake.done).toMatchObject({ status: 0, stdout: "1\n" });
});

testWithTools.each([1, 2])("libraries of all three tools together keep within -j%d", async (jobs) => {
  const names = ["v", "w", "x"];
  const p = requiring(inFolders(...names));
  for (const [i, name] of names.entries())
    writeLibrary(p, SYSTEMS[i], name, [`${name}.c`, ...[1, 2, 3, 4, 5].map((n) => `${name}${n}.c`)]);
  p.env.CC = countingCompiler(p);

  await p.expectOutput(1, `run -j${jobs}`);
  const counts = p.read("../busy.log").trim().split("\n").map(Number);
  expect(counts.length).toBeGreaterThan(18);
  expect(Math.max(...counts)).toBeLessThanOrEqual(jobs);
});

testWith("make")("a library waits for one that it needs, and the failure of one leaves the others built", async () => {
  const p = requiring({ ...inFolders("w", "x"), v: { path: "v", dependencies: "w" } });
  for (const name of ["v", "w", "x"]) writeLibrary(p, "configure", name);
  p.write({ "w/w.c": "broken" });
  const { status, stderr } = await p.smake("-j2");
  expect([status, stderr.match(/building \w/g).sort()]).toEqual([1, ["building w", "building x"]]);
  writeLibrary(p, "configure", "w");
  expect((await p.expectOutput(1, "run -j2")).stderr.match(/building \w/g)).toEqual(["building w", "building v"]);
});

testWithTools.each([
  ["SIGINT", "cmake"],
  ["SIGKILL", "meson"],
  ["SIGKILL", "configure"],
])("%s ends the compilers that %s has started, and the next run builds the library", async (signal, system) => {
  const p = requiring(inFolders("v"));
  writeLibrary(p, system, "v");
  p.env.CC = gatedCompiler(p);
  const gate = hold(p, "v.c");
  const smake = p.start();
  const compiler = await gate.reached();
  smake.child.kill(signal);
  await smake.done;
  await expect.poll(() => isAlive(compiler)).toBe(false);
  gate.remove();
  expect((await p.expectOutput(1, "run --explain")).stderr).toContain("library v: it was not finished last time");
});

testWith("make")("--explain and --trace show checks and libraries, and a damaged install is built again", async () => {
  const p = requiring(inFolders("v"), "v()", { configure: "config.h" });
  p.edit("smake.yaml", "{", '{"checks":{"HAVE_X":{"header":"x.h","flags":"-I."}},');
  writeLibrary(p, "configure", "v");
  await p.ok("--trace t.json");
  const spans = JSON.parse(p.read("t.json")).traceEvents.map(({ cat, name }) => `${cat}: ${name}`);
  expect(spans).toEqual(expect.arrayContaining(["check: check HAVE_X", "library: library v", "compile: main.c"]));
  p.write({ "x.h": "" });
  await p.sh('echo "#error damaged" >"$(ls ../cache/requires-v1/builds/*/prefix/include/v.h)"');
  const { stderr } = await p.expectOutput(1, "run --explain");
  expect(stderr).toMatch(/^check HAVE_X: x.h appeared$/m);
  expect(stderr).toMatch(/^library v: .*prefix\/include\/v.h changed$/m);
  p.edit("v/v.c", "1", "2");
  expect((await p.expectOutput(2, "run --explain")).stderr).toContain("library v: its source changed");
});

test("checks are made side by side", async () => {
  const checks = { A: { header: "stdio.h" }, B: { header: "stdlib.h" } };
  const builds = { app: { sources: "main.c", configure: "config.h" } };
  const p = project({ "smake.yaml": JSON.stringify({ checks, builds }), "main.c": printing(1) });
  p.env.CC = gatedCompiler(p);
  const gate = hold(p, "trial.c");
  const smake = p.start("run -j2");
  await gate.reached(2);
  await gate.release();
  expect(await smake.done).toMatchObject({ status: 0, stdout: "1\n" });
});

testWith("strace")("--audit makes each check again, and finds a file that one reads unseen", async () => {
  const checks = { A: { header: "stdio.h" } };
  const builds = { app: { sources: "main.c", configure: "config.h" } };
  const p = project({ "smake.yaml": JSON.stringify({ checks, builds }), "main.c": printing(1), hidden: "" });
  await p.ok();
  expect((await p.ok("--audit --explain")).stderr).toMatch(/check A: it is audited.*audit: no files/s);
  p.write({ "../cc": '#!/bin/sh\ncase "$*" in *trial.c*) cat hidden;; esac\nexec gcc "$@"\n' });
  const { status, stderr } = await p.smake("--audit", { env: { CC: p.path("../cc") } });
  expect([status, stderr]).toEqual([1, expect.stringContaining("check A read hidden without smake knowing")]);
});

testWithTools("a library's commands may hold a comment, and leave nothing running", async () => {
  const p = requiring(inFolders("v"));
  writeLibrary(p, "cmake", "v");
  p.write({ "v/daemon": `#!/bin/sh\ntail -f /dev/null >/dev/null 2>&1 &\necho $! >${p.top}/pid\n` });
  p.edit("v/CMakeLists.txt", /$/, '\nadd_custom_target(more ALL COMMAND ${CMAKE_SOURCE_DIR}/daemon "#done")');
  await p.expectOutput(1);
  await expect.poll(() => isAlive(Number(p.read("../pid")))).toBe(false);
});

testWith("make")("-j1 suits a Makefile that is not safe in parallel, and a script may end its own helper", async () => {
  const p = requiring(inFolders("v"));
  writeLibrary(p, "configure", "v");
  await p.sh("mv v/v.c v/v.in");
  p.edit("v/Makefile", "\n", "\nall: source libv.a\nsource: ; cp v.in v.c\nv.o: v.c\n");
  p.edit("v/configure", /$/, "echo Terminated; echo 'conftest: write: File too large' >config.log\n");
  await p.expectOutput(1, "run -j1");
});
