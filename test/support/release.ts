// The smakes that have been released, bundled from the repository's history.
import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { project, REPOSITORY } from "./project.ts";

/** Each release adds its commit. */
export const RELEASES = ["bf78e4d", "46788b1"];

const hasHistory = RELEASES.every((id) => spawnSync("git", ["cat-file", "-e", id], { cwd: REPOSITORY }).status === 0);

/** `test`, skipped in a copy without those commits. In CI nothing is skipped. */
export const testWithRelease = test.skipIf(!process.env.CI && !hasHistory);

/** The path of its bundle, which lasts until the test ends. */
export function releasedBinary(commit) {
  const { root } = project();
  const archive = execFileSync("git", ["archive", commit, "src", "scripts", "package.json", "package-lock.json"], {
    cwd: REPOSITORY,
    maxBuffer: 1 << 26,
  });
  execFileSync("tar", ["-x"], { cwd: root, input: archive });

  symlinkSync(join(REPOSITORY, "node_modules"), join(root, "node_modules"));
  const script = 'await (await import("./scripts/bundle.mjs")).bundle("released", process.argv[1])';
  execFileSync(process.execPath, ["--input-type=module", "-e", script, commit], { cwd: root });
  return join(root, "dist/smake.cjs");
}

/** The command that runs it, as shell text. */
export const releasedSmake = (commit) => `'${process.execPath}' '${releasedBinary(commit)}'`;
