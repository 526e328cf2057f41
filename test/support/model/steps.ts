// The steps of a history. Each takes two random numbers. Some check more than what holds after every step.
import * as fs from "node:fs";
import { open, readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";
import { expectAsFromScratch, fromScratch, snapshot } from "./oracles.ts";
import {
  bareFolder,
  digit,
  HEADERS,
  MODES,
  MODULES,
  moduleText,
  pick,
  REQUIRED,
  SHADOWING_FOLDERS,
  SPEEDS,
  STARVE,
} from "./sources.ts";

const BUILD_FOLDERS = [".smake", "../out1", "../out2"];

function someOption(n, m) {
  const name = pick(["level", "board", "tuned", "tuned"], n);
  return [name, name === "tuned" ? pick(["on", "off", "on"], m) : 1 + (m % 3)];
}

/** Runs `work` as another user of the same tree would: with other options, and perhaps another build folder. */
async function asRival(model, n, work) {
  const { given, buildFolder } = model;
  const { board, tuned } = model.options();
  model.given = { ...given, board: board + 1, tuned: n % 2 ? tuned : tuned === "on" ? "off" : "on" };
  if ((n >> 1) % 3 === 0) model.buildFolder = pick(BUILD_FOLDERS, n >> 3);
  return work().finally(() => Object.assign(model, { given, buildFolder }));
}

export const STEPS = {
  edit: (model, n, m) => model.rewrite(pick(model.editable(), n), m),
  /** Edits a header in a way that may leave every object as it is. */
  remark(model, n, m) {
    if (n % 2) return model.rewrite("last/line.h", m);
    const name = pick(["last/line.h", "last/count.h", "last/line.h", "lib/include/lib.h", "last/h0.h"], n >> 1);
    const text = model.files.get(name);
    model.set(
      name,
      pick([`/* ${m} */\n${text}`, `${text}#define SPARE_${m}\n`, `${text}#if 0\nint x${m};\n#endif\n`], m),
    );
  },
  /** Edits one branch of a header that several sources include. One of them takes the other branch than the rest. */
  twist(model, n, m) {
    for (const id of [1, 2, 3]) {
      const top = `${id === 1 ? "#define FIRST\n" : ""}#include <twist.h>\n`;
      model.set(`src/twist${id}.c`, `${top}int twist${id}(void) { return TWIST; }\n`);
    }
    const numbers = model.files.get("last/twist.h")?.match(/\d+/g) ?? [0, 0];
    const [first, other] = numbers.with(n % 2, m);
    model.set(
      "last/twist.h",
      `#pragma once\n#ifdef FIRST\n#define TWIST ${first}\n#else\n#define TWIST ${other}\n#endif\n`,
    );
  },
  /** Edits a shared library's code, and now and then the size of its data. */
  reshape(model, n, m) {
    // Only gcc gives the program a copy of the library's data.
    model.configure({ type: "shared", ...(n % 4 === 0 && { compiler: pick(["gcc", "gcc", "clang"], n >> 2) }) });
    model.rewrite("lib/lib.c", m);
  },
  async editKeepingTime(model, n, m) {
    const name = pick(model.editable(), n);
    await model.p.sh(`touch -r ${name} ../time`);
    model.set(name, model.files.get(name).replace(/(?<=[ (=]|^)\d(?=[^;]*;?\s*$|[ )])/, digit(m)));
    await model.p.sh(`touch -r ../time ${name}`);
  },
  touch: (model, n) => model.p.sh(`touch ${pick([...model.files.keys()], n)}`),
  revert(model, n) {
    const [files, settings, given] = pick(model.past, n);
    model.given = given;
    for (const name of new Set([...model.files.keys(), ...files.keys()])) model.set(name, files.get(name));
    model.configure({ upperSystem: undefined, ...settings });
  },
  add: (model, n, m) => model.addUnit(n, m),
  rename(model, n) {
    const name = pick(model.units(), n);
    if (name === undefined) return;
    model.set(
      name.includes("sub/") ? name.replace("sub/", "") : name.replace("src/", "src/sub/"),
      model.files.get(name),
    );
    model.set(name, undefined);
  },
  delete: (model, n) =>
    model.set(
      pick(
        n % 8
          ? [...model.units().slice(1), ...model.named(/^(src|first|second)\/h/), "none"]
          : model.named(/^last\/(?!tune)/),
        n >> 3,
      ),
      undefined,
    ),
  shadow: (model, n, m) => model.rewrite(`${pick(SHADOWING_FOLDERS, n)}/h${pick(HEADERS, n >> 2)}.h`, m),
  toggle(model, n) {
    const name = pick(["src/optional.h", "second/optional.h", "opt/deep/feature.so", "second/probe.h"], n);
    model.set(name, model.files.has(name) ? undefined : "\n");
  },
  changeFlags: (model, n, m) => model.configure({ [pick(["flag", "define", "shared"], n)]: m % 3 }),
  changeProject: (model, n, m) =>
    model.configure(
      pick(
        [
          { type: pick(["static", "shared", "objects"], m) },
          { excluded: pick([...model.units(), "none"], m) },
          { compiler: pick(["gcc", "clang"], m) },
          { speed: pick(SPEEDS, m) },
          { postlinks: m % 3 > 0 },
          { isRemoteBare: m % 3 > 0 },
        ],
        n,
      ),
    ),
  batch(model, n, m) {
    model.configure({ speed: pick(["unity", "fast"], n) });
    model.rewrite(pick(["last/count.h", "lib/extra.c", "lib/needs.c"], n >> 1), m);
  },
  /** Edits a module, moves it, gives its file another ending, or removes it. */
  module(model, n, m) {
    const k = pick(MODULES, n);
    for (const name of model.named(new RegExp(`/m${k}\\.c`))) model.set(name, undefined);
    const name = `modules/${pick(["", "", "sub/"], n >> 2)}m${k}.${pick(["cppm", "cppm", "cpp"], n >> 4)}`;
    if (m % 8 > 0) model.set(name, moduleText(k, m >> 3));
    model.configure({ modules: model.settings.modules ?? pick(["g++", "clang++-22"], m) });
  },
  /** Begins to require libraries, changes what they are built from, or has another tool build one. */
  require(model, n, m) {
    const name = pick(Object.keys(REQUIRED), n);
    if (model.settings.upperSystem === undefined) model.addRequired(m);
    else model.set(name, REQUIRED[name](m));
    const upperSystem = pick(["configure", "configure", "cmake", "meson"], m >> 4);
    if (model.settings.upperSystem === undefined || (n >> 3) % 4 === 0) model.configure({ upperSystem });
  },
  switchMode(model, n) {
    model.mode = pick(Object.keys(MODES), n);
    model.toolchain = pick([[], [], [], ["-t", "marked"], ["toolchain=marked"]], n >> 2);
  },
  /** Kills smake as soon as it reports a certain step. Other jobs are then in mid-flight. */
  async kill(model, n, m) {
    model.rewrite(pick(model.editable(), n), m);
    model.configure({ flag: 3 + (m % 1000) });
    const smake = model.request("run", "-j3", "--explain");
    smake.child.stderr.on("data", () => smake.stderr.split("\n").length > 1 + (n % 9) && smake.child.kill("SIGKILL"));
    await smake.done;
    // A header that smake was killed before it could record may be the user's. It then asks them to remove it.
    fs.rmSync(model.p.path("src/tune.h"), { force: true });
  },
  damageState(model, n, m) {
    model.damage(
      model.p.path(model.buildFolder),
      pick([/journal$/, /receipts\/|plans\//, /memos$|tuning$/, /\.o$/, /(targets|bin|lib)\/[^/]+$/], n >> 1),
      n,
      m,
    );
    if (m % 2) STEPS.edit(model, m, n);
  },
  async damageCache(model, n, m) {
    model.damage(model.p.cache, /./, n, m);
    await STEPS.clean(model);
  },
  clean: (model) => model.start("clean", ...(model.buildFolder === ".smake" ? [] : ["-B", model.buildFolder])).done,
  give(model, n, m) {
    const [name, value] = someOption(n, m);
    model.given = (n >> 2) % 4 === 0 ? {} : { ...model.given, [name]: value };
  },
  async keep(model, n, m) {
    const [name, value] = someOption(n, m);
    const { [name]: _, ...others } = model.settings.kept;
    const isForgotten = (n >> 2) % 4 === 0;
    expect((await model.start("config", `${name}=${isForgotten ? "" : value}`).done).status).toBe(0);
    const text = model.p.read("smake.local.yaml");
    expect(text).toMatch(/^# Mine.\r\n(.*\r\n)*$/);
    model.files.set("smake.local.yaml", text);
    model.settings = { ...model.settings, kept: isForgotten ? others : { ...others, [name]: value } };
  },
  switchBuildFolder(model, n) {
    model.buildFolder = pick(BUILD_FOLDERS, n);
  },
  /** Goes on in a second tree, which begins as a copy of the first with all that smake has put there. */
  async switchTree(model) {
    const { p, files } = model;
    const other = model.tree() === "project" ? "twin" : "project";
    if (!p.exists(`../${other}`)) await p.sh(`cp -a . ../${other}`);
    const before = model.trees.get(other) ?? files;
    model.trees.set(model.tree(), new Map(files));
    p.root = join(p.top, other);
    p.env.PKG_CONFIG_PATH = p.path("pc");
    for (const name of before.keys()) if (!files.has(name) && !name.startsWith("../")) p.remove(name);
    for (const [name, text] of files) if (!p.exists(name) || p.read(name) !== text) p.write({ [name]: text });
  },
  async install(model, n) {
    const { p } = model;
    const prefix = p.path("../usr");
    await p.sh("mkdir -p data/empty; ln -sfn ../../../bin/app data/launcher");
    const before = snapshot(prefix);
    const hasDescriptions = model.settings.shared !== 1;
    const words = [...(hasDescriptions ? ["inner"] : []), `PREFIX=${prefix}`];
    const install = async () => {
      const { status, stderr } = await model.request("install", ...words).done;
      expect(status, stderr).toBe(0);
      return snapshot(prefix);
    };
    const installed = await install();
    expect(installed).toMatchObject({
      "share/app/data/empty": "folder",
      "share/app/data/launcher": "link to ../../../bin/app",
    });
    if (hasDescriptions) {
      const { define } = model.settings;
      expect(await p.sh("pkg-config --cflags ../usr/lib/pkgconfig/inner.pc")).toBe(`-DINNER=${define}`);
      expect(await p.sh("cat ../usr/lib/cmake/Model/*")).toContain(`Model::app${define}`);
    }
    if (n % 2) await STEPS.clean(model);
    await expectAsFromScratch(model, await p.spawn(`${prefix}/share/app/data/launcher`, []).done);
    // After a clean, other sources may share a batch.
    if ((n >> 1) % 2 && !(n % 2 && model.hasBatches())) expect(await install()).toEqual(installed);
    await model.request("uninstall", ...words).done;
    expect(snapshot(prefix)).toEqual(before);
  },
  async bare(model, n) {
    const { files, prints } = bareFolder(n);
    for (const [name, text] of Object.entries(files)) model.set(`../bare/${name}`, text);
    const smake = (...args) => model.start("-C", "../bare", ...args).done;
    const built = await smake();
    expect(built.status, built.stderr).toBe(prints === undefined ? 1 : 0);
    if (prints === undefined) return;
    expect((await smake()).stderr).toMatch(/: up to date$/m);
    expect((await smake("run")).stdout).toBe(prints);
  },
  /** Builds with tools that are killed, after a change that calls for compiles, a check or a generator. */
  async starve(model, n, m) {
    if (n % 3 === 0) STEPS.toggle(model, 3);
    else model.rewrite(n % 3 === 1 ? "table.txt" : "../remote/remote.c", m);
    model.p.write({ [STARVE]: "" });
    await model.request("build", "-k", ...(m % 2 ? ["--no-cache"] : [])).done;
    model.p.remove(STARVE);
  },
  /** Another smake builds and runs with other options, between the build of a test and its start. */
  async overtake(model, n) {
    const { p } = model;
    const expected = await fromScratch(model);
    await p.sh("rm -f ../begun ../go ../tested; mkfifo ../begun ../go");
    const testing = model.request("test");
    // Opened for writing too, a pipe neither blocks nor ends, whatever becomes of the test.
    const [begun, go] = await Promise.all(["../begun", "../go"].map((name) => open(p.path(name), "r+")));
    try {
      await Promise.race([begun.read(), testing.done.then(() => begun.write("\n")).catch(() => {})]);
      await asRival(model, n, async () => expectAsFromScratch(model, await model.request("run").done));
    } finally {
      await go.write("\n");
      await testing.done;
      await Promise.all([begun.close(), go.close()]);
    }
    await expectAsFromScratch(
      model,
      { ...(await testing.done), stdout: await readFile(p.path("../tested"), "utf8") },
      expected,
    );
  },
  /** Two smakes with different options start at the same moment. */
  async race(model, n, m) {
    model.rewrite(pick(["table.txt", "lib/lib.c", "stamp.txt"], m), m >> 2);
    const [expected, ofRival] = [await fromScratch(model), await asRival(model, n, () => fromScratch(model))];
    const own = model.request("run");
    await expectAsFromScratch(model, await asRival(model, n, () => model.request("run").done), ofRival);
    await expectAsFromScratch(model, await own.done, expected);
  },
};
