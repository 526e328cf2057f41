import { describe, expect, test } from "vitest";
import { gatedCompiler, hold } from "../support/gate.ts";
import { layered } from "../support/layered.ts";
import { app, printing, project, yaml } from "../support/project.ts";

describe("libraries", () => {
  test.each([
    ["static", "static", []],
    ["shared", "static", ["base.cpp", "top.c"]],
    ["static", "shared", ["base.cpp"]],
    ["shared", "objects", ["base.cpp", "top.c"]],
  ])("%s over %s: linked in order, position-independent only where needed", async (top, base, pic) => {
    const p = layered(top, base);
    const { stderr } = await p.expectOutput(112, "run -v");
    expect([...stderr.matchAll(/-fPIC.* -c (\S+)/g)].map((match) => match[1]).sort()).toEqual(pic);
    expect((await p.ok("base --no-cache")).compiled).toEqual([]);
  });

  test("a program's compiles do not wait for its library", async () => {
    const p = project({ "main.c": printing("n", "extern int n;"), "lib.c": "int n = 1;" });
    p.write({
      "smake.yaml": yaml({
        lib: { type: "static", sources: "lib.c", compiler: gatedCompiler(p) },
        app: { sources: "main.c", dependencies: "lib" },
      }),
    });
    const gate = hold(p, "lib.c");
    const smake = p.start("-j2");
    await smake.says("compile main.c");
    await gate.release();
    expect((await smake.done).status).toBe(0);
  });

  test("a library may be headers only", async () => {
    const builds = { only: { public: { idirs: "inc" } }, app: { sources: "main.c", dependencies: "only" } };
    await project({
      "smake.yaml": yaml(builds),
      "inc/v.h": "#define V 4",
      "main.c": printing("V", "#include <v.h>"),
    }).expectOutput(4, "run app");
  });

  test("other projects build in their own folders, once, in the same mode", async () => {
    const p = project({
      "smake.yaml": app({ dependencies: "../a, ../b:lib" }),
      "main.c": printing("a() + B", "#include <b.h>\nint a(void);"),
      "../a/smake.yaml": yaml({
        lib: { type: "shared", sources: "a.c", flags: "-include own.h", dependencies: "../b" },
        tool: { sources: "absent.c" },
      }),
      "../a/own.h": "#ifdef NDEBUG\n#define OWN 200\n#else\n#define OWN 100\n#endif",
      "../a/a.c": "#include <b.h>\nint a(void) { return OWN + b; }",
      "../b/smake.yaml": yaml({ lib: { type: "static", sources: "*.c", public: { idirs: "inc" } } }),
      "../b/inc/b.h": "#define B 1\nextern int b;",
      "../b/b.c": "#include <b.h>\nint b = 10 * B;",
    });
    expect((await p.expectOutput(111)).compiled).toEqual(["../a/a.c", "../b/b.c", "main.c"]);
    p.edit("../b/inc/b.h", "1", "2");
    await p.expectOutput(122);
    await p.expectOutput(222, "run -m release");
    expect(p.exists("../a/.smake")).toBe(false);
  });
});
