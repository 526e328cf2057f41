import { expect, test } from "vitest";
import { nameAt, sourceAt } from "../../src/project/address.ts";
import { printing, project, testWith } from "../support/project.ts";
import { commit, SMAKE_LIBRARY } from "../support/remotes.ts";

const ENTRY = "v: { git: ../v, ref: v1 }";
const MAIN = { "main.c": printing("v()", "#include <v.h>") };

testWith("git").each([
  [
    "# top\nbuilds:\n    app:\n        sources: main.c   # why\n# end\n",
    `# top\nbuilds:\n    app:\n        sources: main.c   # why\n        dependencies: v\nrequires:\n    ${ENTRY}\n# end\n`,
  ],
  [
    "\ufeffrequires:\r\nbuilds:\r\n  h: { public: { defines: A } }\r\n  app: { sources: main.c, dependencies: h }",
    `\ufeffrequires:\r\n  ${ENTRY}\r\nbuilds:\r\n  h: { public: { defines: A } }\r\n  app: { sources: main.c, dependencies: [h, v] }`,
  ],
  [
    "builds:\n  - h:\n    - type: static\n  - app:\n    - dependencies:\n      - h\n    - sources: main.c\n",
    `builds:\n  - h:\n    - type: static\n  - app:\n    - dependencies:\n      - h\n      - v\n    - sources: main.c\nrequires:\n  ${ENTRY}\n`,
  ],
  [
    "requires: {}\n\nbuilds:\n  h: { type: static }\n  app:\n    dependencies: h # old\n    sources: main.c\n",
    `requires: {${ENTRY}}\n\nbuilds:\n  h: { type: static }\n  app:\n    dependencies: h, v # old\n    sources: main.c\n`,
  ],
  [
    "builds:\r\n  app:\r\n    sources: |\r\n      main.c\r\n",
    `builds:\r\n  app:\r\n    sources: |\r\n      main.c\r\n    dependencies: v\r\nrequires:\r\n  ${ENTRY}\r\n`,
  ],
])("add keeps comments and layout %#", async (before, after) => {
  const p = project({ ...MAIN, "smake.yaml": before });
  await commit(p, "v", SMAKE_LIBRARY(1));
  await p.sh("smake add ../v@v1 && smake add ../v@v1");
  expect(p.read("smake.yaml")).toBe(after);
  await p.expectOutput(1, "run app --locked");
});

testWith("git")("add starts a project file in a bare folder, and a failed one changes nothing", async () => {
  const p = project(MAIN);
  await commit(p, "v", SMAKE_LIBRARY(1));
  expect((await p.smake("add ../nowhere")).status).toBe(1);
  await p.refuses("add ../v --to nobody");
  expect(p.list()).toEqual(["main.c"]);
  await p.ok("add ../v");
  await p.expectOutput(1);
});

test.each([
  [
    "https://localhost/fmtlib/fmt.git@release/11",
    { git: "https://localhost/fmtlib/fmt.git", ref: "release/11" },
    "fmt",
  ],
  ["git@localhost:me/lib.git", { git: "git@localhost:me/lib.git" }, "lib"],
  ["ssh://git@localhost/lib@v1", { git: "ssh://git@localhost/lib", ref: "v1" }, "lib"],
  ["https://localhost/squash-1.3.tar.gz", { url: "https://localhost/squash-1.3.tar.gz" }, "squash"],
  [
    "https://localhost/me/yaml-cpp/archive/refs/tags/0.8.zip",
    { url: "https://localhost/me/yaml-cpp/archive/refs/tags/0.8.zip" },
    "yaml-cpp",
  ],
])("the address %s", (address, source, name) => {
  expect([sourceAt(address, ""), nameAt(source.git ?? source.url)]).toEqual([source, name]);
});
