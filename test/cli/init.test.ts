import { expect, test } from "vitest";
import { project } from "../support/project.ts";

test.each([[["init"]], [["init", "my: app", "--cxx"]]])(
  "smake %s starts a project and overwrites nothing",
  async (args) => {
    const p = project();
    await p.ok(args);
    await p.expectOutput("Hello, world!");
    p.write({ "smake.yaml": "mine" });
    expect(await p.refuses(args)).toContain("already exists");
    expect(p.read("smake.yaml")).toBe("mine");
  },
);
