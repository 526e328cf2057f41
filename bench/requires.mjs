// What `requires` costs once its libraries are in the store: with nothing to do, and in a second project.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, measure, SMAKE } from "./measure.mjs";

export async function requiresFigures(top) {
  const root = join(top, "requires");
  rmSync(root, { recursive: true, force: true });
  cpSync("/usr/src/googletest", join(root, "googletest"), { recursive: true });
  execFileSync("sh", ["-c", "git init -q && git add -A && git -c user.name=a -c user.email=a@localhost commit -qm a"], {
    cwd: join(root, "googletest"),
  });
  const project = (name, text) => {
    mkdirSync(join(root, name));
    writeFileSync(join(root, name, "smake.yaml"), text);
    writeFileSync(join(root, name, "main.cpp"), `#include <gtest/gtest.h>\nTEST(${name}, Holds) {}\n`);
    return () =>
      measure([process.execPath, SMAKE, "build"], join(root, name), { SMAKE_CACHE_DIR: join(root, "cache") });
  };
  const requiring =
    "requires: { gtest: { git: ../googletest, with: { BUILD_GMOCK: off } } }\nbuilds: { app: { sources: main.cpp, dependencies: gtest } }";
  const [first, second] = [project("first", requiring), project("second", requiring)];
  const plain = project("plain", "builds: { app: { sources: main.cpp, libraries: [gtest_main, gtest] } }");
  const firsts = [await first(), await second(), await plain()];
  if (/building gtest/.test(firsts[1].output)) throw new Error("the second project has built the library again");
  for (const again of [first, first, plain, plain]) await again();
  const idle = await inTurn(41, { first, plain });
  const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(3)} s`;
  const [one, two, without] = firsts.map(({ milliseconds }) => seconds(milliseconds));
  console.log(`\nOne test with googletest under 'requires', against the installed library
  first build: ${one}; in a second project ${two} (${/\d+ compiled/.exec(firsts[1].output)}); without 'requires' ${without}
  nothing to do (median of 41): ${seconds(idle.first)}  ${(idle.first / idle.plain).toFixed(2)} × without 'requires' (${seconds(idle.plain)})`);
}
