import { expect, test } from "vitest";
import { pathsBelow } from "../../src/base/read.ts";
import { project } from "../support/project.ts";

test("a walk enters a linked folder, and ends although the link leads back", async () => {
  const p = project({ "include/v.h": "" });
  await p.sh("ln -s . include/v");
  expect(pathsBelow(p.path("include"))).toEqual(["v", "v.h", "v/v", "v/v.h"]);
});
