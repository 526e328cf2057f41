// Edits after which smake leaves work out: harmless ones to headers, and a function's body in a shared library.
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, measure, SMAKE } from "./measure.mjs";
import { syntheticTree } from "./trees.mjs";

const row = (times, peer) =>
  `smake ${(times.smake / 1000).toFixed(2)} s, ${peer} ${(times[peer] / 1000).toFixed(2)} s: ${(times.smake / times[peer]).toFixed(2)} × ${peer}`;

export async function headerFigures(top, jobs, runs = 3) {
  rmSync(join(top, "headers"), { recursive: true, force: true });
  const root = syntheticTree(join(top, "headers"), "cxx", 60);
  const change = (name, from, to) =>
    writeFileSync(join(root, name), readFileSync(join(root, name), "utf8").replace(from, to));
  for (const name of ["smake.yaml", "build.ninja"]) change(name, /-O0,? -g/, "-O2");
  const tools = {
    smake: () =>
      measure([process.execPath, SMAKE, "build", jobs], root, { SMAKE_CACHE_DIR: join(top, "headers/cache") }),
    ninja: () => measure(["ninja", jobs], root),
  };
  const after = (edit) =>
    Object.fromEntries(Object.entries(tools).map(([name, build]) => [name, () => edit() ?? build()]));
  let serial = 0;
  const harmless = () => {
    for (const name of readdirSync(join(root, "include")))
      appendFileSync(join(root, "include", name), `/* A remark. */\n#define UNUSED_${++serial} 1\n`);
  };

  console.log(`\n60 C++ sources at -O2 (${jobs})`);
  console.log(`  a clean build, once                         ${row(await inTurn(1, tools), "ninja")}`);
  console.log(`  a comment and a macro added to each header  ${row(await inTurn(runs, after(harmless)), "ninja")}`);
  const real = () => change("include/common.h", /SEED \d+/, `SEED ${++serial}`);
  console.log(`  a macro changed that every source uses      ${row(await inTurn(runs, after(real)), "ninja")}`);
}

export async function sharedLibraryFigures(top, jobs, runs = 15) {
  const root = join(top, "shared-library");
  const names = Array.from({ length: 40 }, (_, i) => `user${i}`);
  let serial = 0;
  const edit = () => writeFileSync(join(root, "core.c"), `int core(int n) { return n + ${++serial}; }\n`);
  rmSync(root, { recursive: true, force: true });
  mkdirSync(join(root, "users"), { recursive: true });
  for (const name of names)
    writeFileSync(join(root, `users/${name}.c`), "int core(int);\nint main(int n, char **v) { return core(n) < 0; }\n");
  writeFileSync(
    join(root, "smake.yaml"),
    "builds:\n  core: { type: shared, sources: core.c }\n  users: { each: users/*.c, dependencies: core }\n",
  );
  const programs = names.map((name) => `executable('${name}', 'users/${name}.c', link_with: core)\n`);
  writeFileSync(
    join(root, "meson.build"),
    `project('p', 'c')\ncore = shared_library('core', 'core.c')\n${programs.join("")}`,
  );
  edit();
  await measure(["meson", "setup", "--buildtype=plain", "out"], root);
  const works = {
    smake: () =>
      edit() ??
      measure([process.execPath, SMAKE, "build", jobs], root, { SMAKE_CACHE_DIR: join(top, "caches/shared") }),
    Meson: () => edit() ?? measure(["ninja", "-C", "out", jobs], root),
  };
  await inTurn(2, works);
  console.log(`\nA function's body edited in a shared library of 40 programs (${jobs}, median of ${runs})`);
  console.log(`  ${row(await inTurn(runs, works), "Meson")}`);
}
