// Gets the release archives of libraries from Debian's source packages, which hold them without Debian's patches.
// apt is given a list of sources of its own, so the machine's settings stay as they are.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const TOP = fileURLToPath(new URL("../node_modules/.outside/debian", import.meta.url));

/** Undefined if it has not been fetched. */
export function archiveOf(name) {
  const files = existsSync(`${TOP}/${name}`) ? readdirSync(`${TOP}/${name}`) : [];
  const file = files.find((each) => /\.orig\.tar\.(gz|xz|bz2)$/.test(each));
  return file && `${TOP}/${name}/${file}`;
}

export function fetchArchives(names) {
  const missing = names.filter((name) => !archiveOf(name));
  if (missing.length === 0) return;

  for (const folder of ["parts", "lists/partial"]) mkdirSync(`${TOP}/.apt/${folder}`, { recursive: true });
  const parts = readdirSync("/etc/apt/sources.list.d").map((name) => `sources.list.d/${name}`);
  for (const name of ["sources.list", ...parts].filter((each) => existsSync(`/etc/apt/${each}`))) {
    const text = readFileSync(`/etc/apt/${name}`, "utf8");
    if (!text.includes("debian")) continue;
    writeFileSync(`${TOP}/.apt/parts/${name.replace(/.*\//, "")}`, text.replace(/^(Types: )?deb(?=\s)/gm, "$1deb-src"));
  }
  const settings = { "Etc::SourceParts": "parts", "Etc::SourceList": "none", "State::Lists": "lists", Cache: "" };
  const options = Object.entries(settings).flatMap(([key, path]) => ["-o", `Dir::${key}=${TOP}/.apt/${path}`]);
  execFileSync("apt-get", [...options, "-qq", "update"]);

  for (const name of missing) {
    mkdirSync(`${TOP}/${name}`, { recursive: true });
    // This can fail over Debian's own patches although the archive has come, which is enough.
    const command = [...options, "-qq", "source", "--download-only", "--only-source", "--tar-only", name];
    spawnSync("apt-get", command, { cwd: `${TOP}/${name}` });
  }
}
