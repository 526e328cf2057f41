// A smake with one mechanism switched off, to show that a test can fail.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { project, SMAKE } from "./project.ts";

/** A copy of the bundle, less its bytecode, with one expression replaced. */
export function mutant(from, to) {
  const folder = project().root;
  cpSync(dirname(SMAKE), folder, { recursive: true, filter: (path) => !path.includes("/compiled-") });
  const changed = (path) => readFileSync(path, "utf8").replaceAll(from, to);
  const holders = readdirSync(folder)
    .map((name) => join(folder, name))
    .filter((path) => changed(path) !== readFileSync(path, "utf8"));
  expect(holders).not.toEqual([]);
  for (const path of holders) writeFileSync(path, changed(path));
  return join(folder, "smake.cjs");
}
