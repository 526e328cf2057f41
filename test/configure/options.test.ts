import fc from "fast-check";
import { expect, test } from "vitest";
import { app, printing, project, testWith } from "../support/project.ts";
import { textOf } from "../support/properties.ts";

const FILES = {
  "smake.yaml": `options:
  tls: false
  log: { default: info, choices: [quiet, info, trace], about: How much is printed }
builds:
  app:
    sources: main.c
    defines: V=1
    when:
      tls: { defines: V=2, sources: tls.c }
      log == trace and not windows: { defines: V=3 }
      mode == debug: { defines: V=4 }
`,
  "main.c": printing("V"),
  "tls.c": "int tls;",
};

test("an option is set for one run, or kept, and switching it back compiles nothing", async () => {
  const p = project(FILES);
  await p.expectOutput(1);
  await p.expectOutput(2, "run tls=yes");
  expect((await p.expectOutput(1, "run", { env: { tls: "on" } })).compiled).toEqual([]);
  await p.ok("config tls=1 log=trace");
  await p.expectOutput(3);
  await p.ok("clean");
  expect((await p.expectOutput(2, "run log=info")).compiled).toEqual([]);
  expect((await p.ok("config")).stdout).toMatch(/tls +on +\(by default off\)\n +log +trace +How much is printed/);
  await p.ok("config log= tls=");
  await p.expectOutput(1);
  await p.expectOutput(4, "run -m debug");
});

test("smake.local.yaml keeps its comments, opens as version 1 was written, and can be mended", async () => {
  const p = project({
    ...FILES,
    "smake.local.yaml": "\ufeff# mine\r\nversion: 1\r\noptions:\r\n  tls: on # why\r\n  log: loud\r\n  gone: 1\r\n",
  });
  expect(await p.refuses()).toMatch(/smake.local.yaml:5:8: error: option 'log' cannot be 'loud'/);
  await p.ok("config log=quiet");
  expect((await p.expectOutput(2)).stderr).toContain("the project has no option 'gone'");
  await p.ok("config gone=");
  expect(p.read("smake.local.yaml")).toBe(
    "\ufeff# mine\r\nversion: 1\r\noptions:\r\n  tls: on # why\r\n  log: quiet\r\n",
  );
  p.edit("smake.local.yaml", "version: 1", "version: 2");
  expect(await p.refuses("config tls=off")).toContain("use a later smake");
});

test.each(["options: ~", "options: null", 'options: ""', "options:\n  ~", "{ options: ~ }", "~"])(
  "an option is kept in a smake.local.yaml that has %j",
  async (text) => {
    const p = project({ ...FILES, "smake.local.yaml": `${text} # mine\n` });
    await p.ok("config tls=on");
    expect((await p.ok("config")).stdout).toMatch(/tls +on/);
    expect(p.read("smake.local.yaml")).toContain("# mine");
  },
);

test("a wrong value is an error, and a slip in a name a warning", async () => {
  const p = project(FILES);
  expect(await p.refuses("log=trase")).toContain("did you mean 'trace'?");
  expect(await p.refuses("config tls=maybe")).toContain("write on or off");
  expect(await p.refuses("config tsl=on")).toContain("did you mean 'tls'?");
  expect(p.exists("smake.local.yaml")).toBe(false);
  expect((await p.ok("tsl=on CC=gcc")).stderr.match(/warning.*\n.*/g)).toEqual([
    expect.stringContaining("did you mean 'tls'?"),
  ]);
  expect((await p.ok(["--complete", "smake log=t"])).stdout).toBe("log=trace\n");
});

test.each([
  ["tls and windos", /9:15: error: unknown name 'windos'.*did you mean 'windows'/s],
  ["log == trase", /9:14: error.*did you mean 'trace'/s],
  ["trace", /write 'log == trace'/],
  ["mode == relase", /9:15: error.*did you mean 'release'/s],
  ["tls && linux", /9:11: error.*write 'and'/s],
  ["(tls", /expected '\)'/],
  ["linux == yes", /has no value/],
])("the condition '%s' gets a located error", async (condition, message) => {
  const p = project({ ...FILES, "smake.yaml": FILES["smake.yaml"].replace("      tls:", `      ${condition}:`) });
  expect(await p.refuses()).toMatch(message);
});

test("what holds is merged in the order written, and a build's own settings follow its parent's", async () => {
  const p = project({
    "smake.yaml": `options: { fast: true }
builds:
  base:
    when: { fast: { defines: [A=1, B=1, C=1, D=1] }, gcc or clang: { defines: [B=2, C=2, D=2], when: { fast: { defines: D=3 } } } }
  app: { extends: base, sources: main.c, defines: C=4 }`,
    "main.c": printing("A * 1000 + B * 100 + C * 10 + D"),
  });
  await p.expectOutput(1243);
});

test("a build whose conditions leave it no sources is passed over, with all that it needs", async () => {
  const p = project({
    "smake.yaml": `options: { extra: false }
builds:
  port: { type: static, packages: no-such-package, when: { windows: { sources: win.c } } }
  app: { sources: "*.c", dependencies: port, when: { extra: { generate: { run: echo 'int v = 2;' >made.c, outputs: made.c } } } }
  tool: { when: { extra: { sources: main.c } } }`,
    "main.c": printing("v", "__attribute__((weak)) int v = 1;"),
  });
  await p.expectOutput(1);
  expect(await p.refuses("tool")).toContain("its conditions do not hold");
  await p.expectOutput(2, "run app extra=on");
  expect((await p.ok("list extra=on")).stdout).toMatch(/^app.*\ntool.*\n$/);
  await p.expectOutput(1);
});

test("any value reaches the program as it was typed, kept or not, with or without a template", async () => {
  const p = project({
    "smake.yaml":
      "options: { text: x }\nbuilds: { app: { sources: main.c, standard: c11, configure: [config.h, other.h: other.in] } }",
    "other.in": '#define OTHER "<@text@>"\n',
    "main.c":
      '#include <config.h>\n#include "other.h"\n#include <stdio.h>\nint main(void) { printf("%s%s", TEXT, OTHER); }',
  });
  const samples = fc.sample(textOf([..."\"\\'$&@#%: \n\té", "??/", "*/", "@text@", "${text}", "null"], 3), {
    seed: 7,
    numRuns: 4,
  });
  for (const [i, text] of samples.entries()) {
    if (i % 2) await p.ok(["config", `text=${text}`]);
    expect((await p.ok(i % 2 ? ["run"] : ["run", `text=${text}`])).stdout).toBe(`${text}<${text}>`);
  }
});

testWith("make", "ninja").each(["make", "ninja"])("%s gets the options and checks of the export", async (tool) => {
  const p = project({
    "smake.yaml": `options: { n: 1 }
checks: { INT: { sizeof: int } }
builds: { app: { sources: main.c, configure: config.h, when: { mode == debug: { defines: D=1 }, mode != debug: { defines: D=0 } } } }`,
    "main.c": printing("N * 100 + INT * 10 + D", '#include "config.h"'),
  });
  expect(
    await p.sh(
      `smake export ${tool} n=7 && ${tool} app app-debug >&2 && .smake/targets/app && .smake/targets/app-debug`,
    ),
  ).toBe("740\n741");
});

test("watch mode follows a kept option and a template", async () => {
  const p = project({
    "smake.yaml": "options: { n: 1 }\nbuilds: { app: { sources: main.c, configure: { config.h: config.in } } }",
    "config.in": "#define N @n@",
    "main.c": printing("N", '#include "config.h"'),
  });
  const watch = p.start("run --watch");
  await watch.says(/^1\n$/, "stdout");
  await p.ok("config n=2");
  await watch.says(/2\n$/, "stdout");
  p.write({ "config.in": "#define N (@n@ + 1)" });
  await watch.says(/3\n$/, "stdout");
});

test("a header beside the sources that hides a configured one gets a warning", async () => {
  const p = project({ "smake.yaml": app({ configure: "config.h" }), "main.c": printing(1), "config.h": "" });
  expect((await p.ok()).stderr).toContain("config.h hides the header of that name which 'app' configures");
});

test("an -O that is written for a mode wins in the link too", async () => {
  const p = project({
    "smake.yaml": "builds: { app: { sources: main.c, flags: -flto, when: { mode == release: { flags: -O3 } } } }",
    "main.c": "int main(void) {}",
  });
  expect((await p.ok("-m release -n")).stderr.match(/ -O\d/g)).toEqual([" -O3", " -O3"]);
});
