// For tests of the work that is left out after an edit.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { testWith } from "./project.ts";

export const testWithCompilers = testWith("gcc", "clang", "g++", "clang++");
const bytesOf = (p, name = "app") =>
  p.exists(`.smake/targets/${name}`) && readFileSync(p.path(`.smake/targets/${name}`));

/** Builds after an edit, holds that against a build from scratch, and returns its result. */
export async function afterEdit(p, files) {
  await p.ok();
  p.write(files);
  const result = await p.smake("--explain");
  const bytes = result.status === 0 && bytesOf(p);
  p.remove(".smake");
  const clean = await p.smake("--no-cache");
  const warningsOf = ({ stderr }) => stderr.match(/(warning|error):.*/g);
  expect([result.status, warningsOf(result)]).toEqual([clean.status, warningsOf(clean)]);
  if (bytes) expect(bytes.equals(bytesOf(p))).toBe(true);
  return result;
}

export const F = "static inline int f(int n) { return n + K; }\n";
export const CHAIN = `#if 0\n${Array.from({ length: 8000 }, (_, i) => `#elif defined(CHIP_MODEL_${i})\n#define N ${i}\n`).join("")}#endif\n`;
/** Each row once for gcc and once for clang, with the compiler after its name. */
export const withCompilers = (rows) =>
  rows.flatMap(([name, ...rest]) => ["gcc", "clang"].map((compiler) => [name, compiler, ...rest]));
