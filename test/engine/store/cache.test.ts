import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { app, printing, project } from "../../support/project.ts";

const simple = () => project({ "smake.yaml": app(), "main.c": printing(1) });
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const statistics = async (p) => JSON.parse((await p.ok("cache --json")).stdout);

test("a rebuild after clean compiles nothing, until the cache is cleared", async () => {
  const p = simple();
  await p.sh("smake && smake clean");
  expect(await p.expectOutput(1)).toMatchObject({ compiled: [], cached: ["main.c"] });
  expect((await p.ok("cache")).stdout).toMatch(/size +[\d.]+ KiB of 5.0 GiB\nhits +1\nmisses +1\n/);
  p.write({ "../cache/mine": "" });
  await p.sh("smake clean && smake cache clear");
  expect(readdirSync(p.cache)).toEqual(["mine"]);
  expect((await p.ok()).compiled).toEqual(["main.c"]);
});

test("--no-cache neither writes nor reads", async () => {
  const p = simple();
  await p.ok("--no-cache");
  expect(p.exists("../cache")).toBe(false);
  await p.sh("smake clean && smake && smake clean");
  expect((await p.ok("--no-cache")).compiled).toEqual(["main.c"]);
});

test("it is in the XDG folder by default, and private", async () => {
  const p = simple();
  await p.ok([], { env: { SMAKE_CACHE_DIR: "", XDG_CACHE_HOME: p.path("../xdg") } });
  expect(statSync(p.path("../xdg/smake")).mode & 0o777).toBe(0o700);
});

test("a compile that builds share runs once", async () => {
  const builds = Object.fromEntries(["a", "b", "c"].map((name) => [name, { sources: "main.c" }]));
  const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": printing(1) });
  expect(await p.ok("-j3")).toMatchObject({ compiled: ["main.c"], cached: ["main.c", "main.c"] });
});

test("a damaged entry is compiled again", async () => {
  const p = simple();
  for (const damage of [(bytes) => bytes.fill(1, bytes.length - 2), (bytes) => bytes.subarray(0, 30), () => ""]) {
    await p.sh("smake && smake clean");
    for (const path of filesIn(p.cache)) writeFileSync(path, damage(readFileSync(path)));
    expect((await p.expectOutput(1)).compiled).toEqual(["main.c"]);
  }
});

test("editing a restored object does not reach the cache", async () => {
  const p = simple();
  await p.sh("smake && smake clean && smake && echo junk >>.smake/builds/app/obj/main.c.o");
  expect((await p.expectOutput(1)).cached).toEqual(["main.c"]);
});

test("a cache that cannot be written fails no build", async () => {
  const p = simple();
  p.write({ "../cache": "a file" });
  await p.expectOutput(1);
});

test("it is trimmed to its size, oldest first", async () => {
  const p = project({ "smake.yaml": app({ type: "objects" }) });
  p.env.SMAKE_CACHE_SIZE = "100K";
  const version = (n) => p.write({ "main.c": `char data[30000] = {${n}};` });
  for (const n of [1, 2, 3, 4, 5, 6]) {
    version(n);
    await p.ok();
    expect((await statistics(p)).bytes).toBeLessThanOrEqual(100 * 1024);
  }
  version(5);
  expect((await p.ok()).cached).toEqual(["main.c"]);
  version(1);
  expect((await p.ok()).compiled).toEqual(["main.c"]);
  expect(await p.refuses("cache", { env: { SMAKE_CACHE_SIZE: "lots" } })).toContain("not a size");
});

test("several smakes can fill it at once", async () => {
  const p = simple();
  const copies = ["../a", "../b", "../c", "../d"];
  for (const copy of copies) await p.sh(`cp -R . ${copy}`);
  await Promise.all(copies.map((cwd) => p.expectOutput(1, "run", { cwd })));
  expect((await p.expectOutput(1)).cached).toEqual(["main.c"]);
  const { hits, misses } = await statistics(p);
  expect(hits + misses).toBe(5);
});
