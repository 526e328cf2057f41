// The smake that was last released, bundled from the repository's history.
import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { project, REPOSITORY } from "./project.ts";

/** Moves on with each release. */
const RELEASED = "bf78e4d";

const hasHistory = spawnSync("git", ["cat-file", "-e", RELEASED], { cwd: REPOSITORY }).status === 0;

/** `test`, skipped in a copy without that commit. In CI nothing is skipped. */
export const testWithRelease = test.skipIf(!process.env.CI && !hasHistory);

/** The path of its executable, which lasts until the test ends. */
export function releasedSmake() {
  const { root } = project();
  const archive = execFileSync("git", ["archive", RELEASED, "src", "scripts", "package.json", "package-lock.json"], {
    cwd: REPOSITORY,
    maxBuffer: 1 << 26,
  });
  execFileSync("tar", ["-x"], { cwd: root, input: archive });
  // The release needs execa, which is kept among the development packages for that alone.
  symlinkSync(join(REPOSITORY, "node_modules"), join(root, "node_modules"));
  const script = 'await (await import("./scripts/bundle.mjs")).bundle("released", "released")';
  execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd: root });
  return join(root, "dist/smake.cjs");
}
