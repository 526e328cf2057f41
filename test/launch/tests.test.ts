import { describe, expect, test } from "vitest";
import { project, yaml } from "../support/project.ts";

describe("smake test", () => {
  const SHELL = '#include <unistd.h>\nint main(int n, char **v) { execv("/bin/sh", v); }';
  const withTests = (tests) => {
    const targets = Object.entries(tests).map(([name, [script, timeout]]) => [
      name,
      { build: "sh", test: { args: `-c '${script}'`, timeout } },
    ]);
    return project({ "smake.yaml": yaml({ sh: { sources: "sh.c" } }, Object.fromEntries(targets)), "sh.c": SHELL });
  };

  test("tests run side by side", async () => {
    const p = withTests({ writer: ["echo >pipe"], reader: ["cat pipe"] });
    await p.sh("mkfifo pipe");
    expect((await p.ok("test -j2")).stderr).toContain("2 passed");
  });

  test("only failures show their output, and the report has them all", async () => {
    const p = withTests({
      good: ["echo quiet"],
      bad: ['echo "<loud&>"; exit 3'],
      stuck: ["mkfifo f; cat f & wait", 0.2],
    });
    const { status, stderr } = await p.smake("test --junit out/report.xml");
    expect([status, stderr.includes("quiet")]).toEqual([1, false]);
    expect(stderr).toMatch(/FAIL bad .*exit status 3\n<loud&>/);
    expect(stderr).toContain("1 passed, 2 failed");
    expect(await p.refuses("test good --junit sh.c")).toContain("did not generate");
    expect(p.read("out/report.xml")).toMatch(/tests="3" failures="2".*&lt;loud&amp;&gt;.*timed out after 0.2s/s);
  });
});
