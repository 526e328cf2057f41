import { describe, expect, test } from "vitest";
import { printing, project } from "../support/project.ts";

describe("without a project file", () => {
  test("each real main is a target, and the rest is shared", async () => {
    const p = project({
      "tools/one.c": printing(
        'util() + strlen("ab") + OWN',
        '#include <string.h>\n#include "string.h"\n#include <util/util.h>',
      ),
      "two.cpp": "auto main() -> int { return 0; }",
      "src/util.c":
        '// int main() {}\nconst char *s = "int main() {";\n#ifdef SELF_TEST\nint main(void) {}\n#endif\nextern int word;\nint util(void) { return word; }',
      "src/word.S": ".data\n.globl word\nword: .long 40\n",
      "src/string.h": "#define OWN 100",
      "include/util/util.h": "int util(void);",
      ".gitignore": "/junk/\n*.old.c",
      ...Object.fromEntries(["junk/a.c", "src/a.old.c", "build/a.c", ".git/a.c"].map((name) => [name, "#error"])),
    });
    expect((await p.ok("list")).stdout).toBe("one  default\ntwo  default\n");
    await p.expectOutput(142, "run one");
    p.write({ "three.c": printing(3) });
    await p.expectOutput(3, "run three");
  });

  test("a program keeps its own sources, whatever its tests include", async () => {
    const p = project({
      "app.c": printing("util() + n", "int util(void), n;"),
      "util.c": "int util(void) { return 1; }",
      "plugin.c": "extern int n;\n__attribute__((constructor)) static void add(void) { n = 10; }",
      "tests/util_test.c": '#include "../util.c"\nint main(void) { return util() - 1; }',
    });
    await p.expectOutput(11);
    expect((await p.ok("test")).stderr).toContain("1 passed");
  });

  test("with no main it is a static library", async () => {
    const p = project({ "a.c": "int a;" }, "things");
    expect((await p.ok()).archived).toEqual(["libthings.a"]);
  });

  test("flags can switch a main on, and an export keeps them", async () => {
    const p = project({ "a.c": `#ifdef DEMO\n${printing("DEMO")}#endif\n` });
    await p.expectOutput(4, "run CFLAGS=-DDEMO=4");
    await p.ok(["export", "yaml", "CFLAGS=-DDEMO=5 -O1", "LDLIBS=-ldl -lrt", "LDFLAGS=-s"]);
    expect((await p.expectOutput(5, "run -v")).stderr).toMatch(/ -s .*-ldl -lrt/);
  });

  test("an example for a library that is not installed is passed over until it is", async () => {
    const p = project({ "app.c": printing(1), "examples/net.c": printing("NET", "#include <net_library.h>") });
    p.env.CPATH = p.path("../installed");
    expect((await p.ok()).stderr).toContain("passing over 'net', since net_library.h is not installed");
    expect((await p.smake("net")).status).toBe(1);
    p.write({ "../installed/net_library.h": "#define NET 2" });
    expect((await p.ok()).linked).toEqual(["net"]);
  });

  test("an empty folder and a huge one are refused", async () => {
    const p = project();
    expect(await p.refuses()).toContain("smake init");
    await p.sh("seq 21000 | xargs touch");
    expect(await p.refuses()).toContain("too many");
  });
});
