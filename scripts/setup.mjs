// Makes a checkout runnable: installs the packages if they are missing, and bundles src/ if dist/ is out of date.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// To install a git URL, npm clones it and runs `npm install` in the clone. Under --global that inner command is global
// too, and leaves a link to the short-lived clone where the package is about to be unpacked.
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global_prefix) {
  const installed = join(process.env.npm_config_global_prefix, "lib/node_modules", process.env.npm_package_name);
  if (existsSync(installed) && lstatSync(installed).isSymbolicLink() && realpathSync(installed) === process.cwd()) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
if (!packages.every((name) => existsSync(`node_modules/${name}/package.json`))) {
  // During `npm install --global GIT_URL`, npm hands its own settings down to this script.
  const here = ["--global=false", "--location=project", "--prefix=.", "--dry-run=false"];
  execFileSync("npm", ["ci", "--prefer-offline", "--include=dev", "--ignore-scripts", ...here], {
    stdio: ["ignore", 2, 2],
  });
}

const sources = readdirSync("src", { recursive: true }).filter((path) => /\.(ts|sh|cmake|c)$/.test(path));
const hash = createHash("sha256");
for (const path of [
  "package.json",
  "package-lock.json",
  "scripts/bundle.mjs",
  ...sources.map((p) => `src/${p}`).sort(),
]) {
  hash.update(path).update(readFileSync(path));
}
const buildId = hash.digest("hex").slice(0, 16);

// The bytecode in dist/ is of use to one version of Node.js alone.
const stamp = `${buildId} ${process.version}`;

if (!existsSync("dist/build-id") || readFileSync("dist/build-id", "utf8") !== stamp) {
  const { bundle } = await import("./bundle.mjs");
  await bundle(manifest.version, buildId);
  writeFileSync("dist/build-id", stamp);
}
