// For a long run: MODEL_SEED=2 MODEL_HISTORIES=50 npm test -- model -t random
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { runModel } from "../support/model.ts";
import { project, SMAKE, testWith } from "../support/project.ts";

const seed = Number(process.env.MODEL_SEED ?? 1);
const histories = Number(process.env.MODEL_HISTORIES ?? 3);
const check = testWith("gcc", "clang", "pkg-config");

check(
  `${histories * 20} random steps each end as a build from scratch does`,
  { timeout: histories * 300_000 },
  async () => {
    expect(await runModel({ binary: SMAKE, seed, histories, length: 20 })).toBe(histories * 20);
  },
);

/** A copy of the bundle with one expression replaced. */
function mutant(from, to) {
  const folder = project({ "package.json": '{"type": "module"}' }).root;
  cpSync(dirname(SMAKE), folder, { recursive: true });
  const changed = (path) => readFileSync(path, "utf8").replaceAll(from, to);
  const holders = readdirSync(folder)
    .map((name) => join(folder, name))
    .filter((path) => changed(path) !== readFileSync(path, "utf8"));
  expect(holders).not.toEqual([]);
  for (const path of holders) writeFileSync(path, changed(path));
  return join(folder, "smake.cjs");
}

check.each([
  ["recorded absences", "[...shadows, ...probed]", "[]", ["shadow"]],
  ["the change time in a stamp", /stats\.ctimeMs|milliseconds\(raw, 14\)/g, "0.5", ["editKeepingTime"]],
  ["verifying cache entries", "head[1] !== digestOf(content)", "false", ["damageCache"]],
])("the model fails without %s", async (_, from, to, steps) => {
  await expect(runModel({ binary: mutant(from, to), seed: 1, histories: 3, length: 20, steps })).rejects.toThrow(
    `after [${steps[0]}`,
  );
});
