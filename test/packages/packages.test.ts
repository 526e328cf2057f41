import { describe, expect, test } from "vitest";
import { app, printing, project, testWith } from "../support/project.ts";

describe("the outside world", () => {
  testWith("pkg-config").each([
    ["nothing-such", /smake.yaml:1:\d+: .*cannot find package 'nothing-such'/],
    ["thing>=2", /thing is at version 1.5/],
  ])("package %s is refused by name", async (packages, message) => {
    const p = project({
      "smake.yaml": app({ packages: ["thing < 2", packages] }),
      "main.c": "",
      "thing.pc": "Name: t\nDescription: t\nVersion: 1.5\n",
    });
    expect(await p.refuses([], { env: { PKG_CONFIG_PATH: p.root } })).toMatch(message);
  });

  test("find notices a library that is installed later, and survives a loop of links", async () => {
    const find = {
      "liba.so:LIBB.so": {
        path: "opt",
        thisPathOnly: true,
        found: { append: { flags: "-DN=1" } },
        notFound: { set: { flags: "-DN=0" } },
      },
    };
    const p = project({ "smake.yaml": app({ find }), "main.c": printing("N"), "opt/liba.so": "", "opt/x/y/keep": "" });
    p.link("opt/x/loop", "..");
    await p.expectOutput(0);
    p.write({ "opt/x/y/libb.so": "" });
    await p.expectOutput(1);
  });
});
