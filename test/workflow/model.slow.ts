import { expect } from "vitest";
import { runModel } from "../support/model/run.ts";
import { mutant } from "../support/mutant.ts";
import { SMAKE, testWith } from "../support/project.ts";
import { releasedBinary, testWithRelease } from "../support/release.ts";

const seed = Number(process.env.MODEL_SEED ?? 1);
const histories = Number(process.env.MODEL_HISTORIES ?? 3);
const check = testWith("gcc", "clang", "clang-22", "pkg-config", "cmake", "meson", "make");

check(
  `${histories * 20} random steps each end as a build from scratch does`,
  { timeout: histories * 300_000 },
  async () => {
    expect(await runModel({ binary: SMAKE, seed, histories, length: 20 })).toBe(histories * 20);
  },
);

// A short random history seldom installs while the project has these keys.
check("a .pc file and a CMake package follow the project", async () => {
  const history = { seed: 1, histories: 1, length: 10, steps: ["changeFlags", "install"] };
  expect(await runModel({ binary: SMAKE, settings: { shared: 0 }, ...history })).toBe(10);
});

check.each([
  ["recorded absences", "[...shadows, ...probed]", "[]", ["shadow"]],
  ["the change time in a stamp", /stats\.ctimeMs|milliseconds\(raw, 14\)/g, "0.5", ["editKeepingTime"]],
  ["keeping apart the sources that share a header's state", "header.hasState", "false", ["batch"]],
  ["what a library has read outside its source", "...installed, ...variables, ...outside", "...installed", ["require"]],
  ["the check for __LINE__ in a header whose lines have moved", '["__LINE__"]', "[]", ["remark"]],
  ["the search for uses of a changed macro", ".reach(macros,", ".reach([],", ["remark"]],
  ["the search for other definitions of what a header tests", "file.mayDefine(name)", "false", ["twist"]],
  ["the sizes of a shared library's data", /info,\s*size,\s*elf/g, "info, elf", ["reshape"]],
  ["verifying cache entries", "head[1] !== digestOf(content)", "false", ["damageCache"]],
])("the model fails without %s", async (_, from, to, steps) => {
  await expect(runModel({ binary: mutant(from, to), seed: 1, histories: 3, length: 20, steps })).rejects.toThrow(
    `after [${steps[0]}`,
  );
});

testWithRelease.each(["keep", "switchTree", "install", "bare", "overtake", "require"])(
  "the step %s finds a fault of 46788b1",
  async (step) => {
    // This seed's project begins with nothing that the release gets wrong.
    const history = { binary: releasedBinary("46788b1"), seed: 4, histories: 1, length: 20, steps: [step] };
    await expect(runModel(history)).rejects.toThrow(`after [${step}`);
  },
);
