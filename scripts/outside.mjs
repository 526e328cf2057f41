// Fetches the packages whose C and C++ code the slow tests and the benchmark build. None is installed or run.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { IN_TESTS } from "../bench/libraries.mjs";
import { fetchArchives } from "./debian-sources.mjs";

const PACKAGES = { "node-expat": "2.4.1", leveldown: "6.1.1" };

for (const [name, version] of Object.entries(PACKAGES)) {
  const cwd = fileURLToPath(new URL(`../node_modules/.outside/${name}`, import.meta.url));
  if (existsSync(`${cwd}/package.json`)) continue;
  mkdirSync(cwd, { recursive: true });
  const archive = execFileSync("npm", ["pack", "--silent", `${name}@${version}`], { cwd, encoding: "utf8" }).trim();
  execFileSync("tar", ["-xf", archive, "--strip-components=1"], { cwd });
  rmSync(`${cwd}/${archive}`);
}

if (existsSync("/etc/apt/sources.list.d")) fetchArchives(IN_TESTS);
