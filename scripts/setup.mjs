// Makes a checkout runnable: installs the packages if they are missing, and bundles src/ if dist/ is out of date.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const packages = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
if (!packages.every((name) => existsSync(`node_modules/${name}/package.json`))) {
  // During `npm install --global GIT_URL`, npm hands its own settings down to this script.
  const here = ["--global=false", "--location=project", "--prefix=.", "--dry-run=false"];
  execFileSync("npm", ["ci", "--include=dev", "--ignore-scripts", ...here], { stdio: ["ignore", 2, 2] });
}

const sources = readdirSync("src", { recursive: true }).filter((path) => path.endsWith(".ts"));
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

if (!existsSync("dist/build-id") || readFileSync("dist/build-id", "utf8") !== buildId) {
  const { bundle } = await import("./bundle.mjs");
  await bundle(manifest.version, buildId);
  writeFileSync("dist/build-id", buildId);
}
