import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { lookAt } from "../../src/base/stamp.ts";
import { project } from "../support/project.ts";

test("a stamp is what Node's own stat says", () => {
  const p = project({ file: "text" });
  const { size, mtimeMs, ctimeMs, ino } = statSync(p.path("file"));
  expect(lookAt(p.path("file"))).toEqual({ kind: "file", stamp: [size, mtimeMs, ctimeMs, ino] });
  expect(["", "none", "file/below"].map((name) => lookAt(p.path(name)).kind)).toEqual(["folder", "absent", "absent"]);
});
