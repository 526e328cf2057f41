import { describe, expect, test } from "vitest";
import { app, printing, project, REPOSITORY, testWith, yaml } from "../../support/project.ts";

describe("generated code", () => {
  test("a generator runs again only when it, its script or its input changed", async () => {
    const p = project({
      "smake.yaml": app({
        sources: "*.c",
        generate: [{ run: "./make.sh", inputs: "n", outputs: "made.c, gen/made.h" }],
      }),
      "make.sh": '#!/bin/sh\necho "int n = $(cat n);" >made.c; echo "extern int n;" >gen/made.h\n',
      "main.c": printing("n", '#include "made.h"'),
      n: "1",
    });
    await p.expectOutput(1);
    p.write({ n: "2" });
    expect((await p.expectOutput(2)).compiled).toEqual(["made.c"]);
    p.edit("make.sh", "= ", "= 1 + ");
    await p.expectOutput(3);
    p.edit("main.c", "return", "/**/ return");
    expect((await p.expectOutput(3)).generated).toEqual([]);
  });

  test("a generator can be a program of the project", async () => {
    const builds = {
      tool: { sources: "tool.c" },
      app: {
        sources: "main.c",
        dependencies: "tool",
        generate: { run: ["true # comment", "cd .smake && tool >../n.inc"], outputs: "n.inc" },
      },
    };
    const p = project({
      "smake.yaml": yaml(builds),
      "tool.c": printing(1),
      "main.c": printing('\n#include "n.inc"\n'),
    });
    await p.expectOutput(1, "run app");
    p.write({ "tool.c": printing(2) });
    await p.expectOutput(2);
  });

  test.each([
    ["true", /did not write x.h/],
    ["echo half >x.h; false", /exit status 1/],
  ])("the generator '%s' fails, each time", async (run, message) => {
    const p = project({ "smake.yaml": app({ generate: [{ run, outputs: "x.h" }] }), "main.c": printing(1) });
    for (const _ of [1, 2]) {
      expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    }
  });

  test("a prebuild runs every time, before globs are expanded", async () => {
    const p = project({
      "smake.yaml": app({ sources: "*.c" }, { prebuild: "cp -u in main.c; echo >>runs" }),
      in: printing(1),
    });
    await p.expectOutput(1);
    expect(p.read("runs")).toBe("\n\n");
  });

  testWith(
    "bison",
    "flex",
    "pkg-config",
  )("the calculator example builds, passes its test and installs", async () => {
    const p = project();
    await p.sh(`cp -R '${REPOSITORY}/example/calc/.' .`);
    await p.expectOutput("6 * 7 = 42");
    expect((await p.ok("test")).stderr).toContain("1 passed, 0 failed");
    await p.ok("install PREFIX=../usr");
    expect(p.list("../usr")).toEqual([
      "bin",
      "bin/calculate",
      "include",
      "include/calc",
      "include/calc/calc.h",
      "lib",
      "lib/libcalc.a",
    ]);
  });
});
