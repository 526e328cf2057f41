// `npm run corpus [-- add|import] [NAME...]` tries `smake add` and `smake import` on real libraries, and prints a table for each.
// docs/requires.md and docs/from-cmake.md have the methods. The folders of those that fail are kept.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { archiveOf, fetchArchives } from "../scripts/debian-sources.mjs";
import { compareImport } from "./import-oracle.mjs";
import { IMPORTED, LIBRARIES, programFor, WIDER } from "./libraries.mjs";

const SMAKE = fileURLToPath(new URL("../dist/smake.cjs", import.meta.url));
const LEAST_SHARE = 0.95;
const LEAST_ALIKE = 0.8;
const FURTHER = { release: ["-m", "release"], aarch64: ["-t", "aarch64-linux-gnu"] };

const words = process.argv.slice(2);
const [parts, chosen] = [true, false].map((isPart) => words.filter((word) => /^(add|import)$/.test(word) === isPart));
const unknown = chosen.find((name) => !(name in LIBRARIES || name in IMPORTED));
if (unknown) throw new Error(`the corpus has no ${unknown}`);

const top = mkdtempSync(`${tmpdir()}/smake-corpus-`);
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);
const heading = (...cells) => [cells, cells.map(() => "---")].map((each) => row(...each));

/** Returns whether it works, in each of the ways that it is tried. */
function tryLibrary(name) {
  const [library, cwd, began] = [LIBRARIES[name], `${top}/${name}/app`, performance.now()];
  mkdirSync(cwd, { recursive: true });
  const smake = (...words) => {
    const env = { ...process.env, SMAKE_CACHE_DIR: `${top}/${name}/cache` };
    const result = spawnSync(process.execPath, [SMAKE, ...words], { cwd, env, encoding: "utf8" });
    writeFileSync(`${top}/${name}/log`, `$ smake ${words.join(" ")}\n${result.stderr}${result.stdout}`, { flag: "a" });
    return result;
  };

  smake("init", ...(library.language === "cpp" ? ["--cxx"] : []));
  const added = smake("add", archiveOf(name));
  writeFileSync(`${cwd}/src/main.${library.language}`, programFor(library));
  const runs = (...words) => smake("run", ...words).stdout === "works\n";
  const results = [runs()];
  const seconds = Math.round((performance.now() - began) / 1000);
  if (WIDER.includes(name)) results.push(...Object.values(FURTHER).map((words) => runs(...words)));

  const entry = readFileSync(`${cwd}/smake.yaml`, "utf8");
  const way = [/subdir: ([^,} ]+)/, /system: (\w+)/, /(build): /].flatMap((key) => key.exec(entry)?.[1] ?? []);
  const header = [...added.stderr.matchAll(/#include <(.+?)>/g)].at(-1)?.[1] ?? "";
  const verdicts = [0, 1, 2].map((i) => (i >= results.length ? "" : results[i] ? "works" : "FAILS"));
  row(name, way.join(", ") || "headers", header, seconds, ...verdicts);
  if (results.every((works) => works)) rmSync(`${top}/${name}`, { recursive: true });
  return results;
}

function tryImport(name) {
  mkdirSync(`${top}/import-${name}/source`, { recursive: true });
  spawnSync("tar", ["-xf", archiveOf(name), "--strip-components=1"], { cwd: `${top}/import-${name}/source` });
  const result = compareImport(`${top}/import-${name}`, IMPORTED[name], SMAKE);
  const { builds, seconds, named, found, silent, working, options } = result;
  const unnamed = silent.slice(0, 4).map(({ kind, key }) => `${kind} ${key}`);
  row(
    name,
    builds ? "yes" : "NO",
    seconds,
    `${working} of ${options}`,
    named.length,
    found.length,
    unnamed.join(", ") || "none",
  );
  if (builds && named.length + found.length === 0) rmSync(`${top}/import-${name}`, { recursive: true });
  return result;
}

/** Each prints its table, and returns whether its goal is met. */
const PARTS = {
  add(names) {
    heading("library", "built by", "header shown", "seconds", "default", ...Object.keys(FURTHER));
    const results = names.map(tryLibrary);
    const [working, further] = [results.filter(([works]) => works).length, results.flatMap((each) => each.slice(1))];
    console.log(`\n${working} of ${results.length} work with nothing else typed.`);
    console.log(`${further.filter((works) => works).length} of ${further.length} further builds work.\n`);
    return working >= LEAST_SHARE * results.length;
  },
  import(names) {
    heading("project", "builds", "seconds", "options", "differences named", "found by the oracle", "silent");
    const results = names.map(tryImport);
    const sum = (count) => results.reduce((total, each) => total + Number(count(each)), 0);
    const alike = sum(({ builds, named, found }) => builds && named.length + found.length === 0);
    const silent = sum(({ builds, named, silent }) => silent.length > 0 || (!builds && named.length === 0));
    console.log(`\n${alike} of ${results.length} have no difference, and ${silent} a silent one.`);
    console.log(`${sum(({ working }) => working)} of ${sum(({ options }) => options)} options are carried over.\n`);
    return silent === 0 && alike >= LEAST_ALIKE * results.length;
  },
};

for (const [part, all] of Object.entries({ add: LIBRARIES, import: IMPORTED })) {
  const names = Object.keys(all).filter((name) => chosen.length === 0 || chosen.includes(name));
  if (names.length === 0 || (parts.length > 0 && !parts.includes(part))) continue;
  fetchArchives(names);
  const absent = names.filter((name) => !archiveOf(name));
  if (absent.length > 0) console.log(`These could not be downloaded: ${absent.join(", ")}.`);
  if (absent.length === names.length || !PARTS[part](names.filter(archiveOf))) process.exitCode = 1;
}
if (readdirSync(top).length > 0) console.log(`The logs are in ${top}.`);
else rmSync(top, { recursive: true });
