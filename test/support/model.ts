// Puts a random project through a random history. After each step smake's program must print what a build from
// scratch prints, and one more run must do nothing. That build is plain unbatched compiler calls, which owe nothing to smake.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { Project } from "./project.ts";

const HEADERS = [0, 1, 2];
const SHADOWING_FOLDERS = ["src", "first", "second"];
const MODES = { default: "", other: "-DOTHER", release: "-DNDEBUG", debug: "" };

const SPEEDS = ["plain", "unity", "unity", "pch", "fast"];

const pick = (list, n) => list[n % list.length];
const digit = (n) => (n % 9) + 1;

function header(k, n) {
  const next = k + 1 < HEADERS.length && n % 2 ? k + 1 : undefined;
  const more =
    next === undefined ? ["", ""] : [`#include ${n % 4 === 1 ? `"h${next}.h"` : `<h${next}.h>`}\n`, ` + 3 * H${next}`];
  return `#ifndef H${k}\n${more[0]}#define H${k} (${digit(n)}${more[1]})\n#endif\n`;
}

/** Each unit folds its number into `total` before main, so the order of initializers and each source's state show. */
function unit(id, n, isCxx) {
  const k = pick(HEADERS, n);
  const optional = `#if __has_include("optional.h")\n  total += 1000;\n#endif\n`;
  const counts = (n >> 2) % 3 === 0;
  const includes = `#include "h${k}.h"\n${counts ? "#include <count.h>\n" : ""}extern long total;\n`;
  const body = `{\n  total = total * 3 % 1000003 + H${k} * ${digit(n)}${counts ? " + 100 * count()" : ""};\n${n % 2 ? optional : ""}  return 0;\n}\n`;
  if (!isCxx || (n >> 4) % 4 === 0) return `${includes}__attribute__((constructor)) static int add${id}(void) ${body}`;
  return `${includes}static int add${id}(void) ${body}static int added${id} = add${id}();\n`;
}

/** A member of the library that the program may never ask for. */
function extra(n) {
  const runs = `extern long total;\n__attribute__((constructor)) static void runs(void) { total += ${digit(n)}; }\n`;
  return `int extra = ${digit(n)};\n${n % 3 === 0 ? runs : ""}`;
}

const MODULES = [0, 1, 2];

/** A C++ module may import those with lower numbers, one of them under an `#if`. */
function moduleText(k, n) {
  const imports = MODULES.filter((lower) => lower < k && (n >> lower) % 2);
  const lines = imports.map(
    (lower) =>
      `#if ${lower} == 0 || FLAG == 1\nimport m${lower};\n#define V${lower} + 3 * v${lower}\n#else\n#define V${lower}\n#endif\n`,
  );
  return `export module m${k};\n${lines.join("")}export inline constexpr int v${k} = ${digit(n)}${imports.map((lower) => ` V${lower}`).join("")};\n`;
}

const MAIN = `#include <lib.h>
#include "table.h"
#include "stamp.h"
#include "config.h"
#include "smake_embed.h"
int printf(const char *, ...);
int remote(void);
extern const int table;
long total;
int plain1(void), plain2(void);
int main(void) {
  plain1();
  plain2();
#ifdef OTHER
  printf("other ");
#endif
#ifdef NDEBUG
  printf("release ");
#endif
#ifdef FOUND
  printf("found ");
#endif
#ifdef MARKED
  printf("marked ");
#endif
#ifdef MODULAR
  int modular(void);
  printf("%d ", modular());
#endif
#ifdef TRACED
  printf("traced ");
#endif
  printf("%s %d ", (const char *)blob, CONFIGURED);
  printf("%ld %d %d %d %d %d %d %d %d %d\\n", total, FLAG, DEFINE, PUBLIC, PACKAGE, lib(), remote(), table, TABLE, STAMP);
}
`;

/** Files with one number in them, by name. */
const NUMBERED = {
  "lib/lib.c": (n) => `#include <lib.h>\nint lib(void) { return LIB * ${digit(n)} + PUBLIC; }\n`,
  "lib/include/lib.h": (n) => `#define LIB ${digit(n)}\nint lib(void);\n`,
  "../remote/remote.c": (n) => `int remote(void) { return ${digit(n)}; }\n`,
  "lib/extra.c": extra,
  "lib/needs.c": (n) => (n % 2 ? "extern int extra;\nint *needs = &extra;\n" : `int needs = ${digit(n)};\n`),
  ...Object.fromEntries(
    [1, 2].map((id) => [
      `src/plain${id}.c`,
      (n) =>
        `#include <count.h>\nextern long total;\nint plain${id}(void) { return total += count() * ${digit(n)}; }\n`,
    ]),
  ),
  "last/count.h": (n) =>
    `#pragma once\nstatic inline int count(void) { ${n % 2 ? "static " : ""}int calls = ${digit(n)}; return ++calls; }\n`,
  "table.txt": (n) => `${digit(n)}`,
  "config.in": (n) => `#cmakedefine01 HAVE_PROBE\n#define CONFIGURED (@level@ * 100 + HAVE_PROBE * 10 + ${digit(n)})\n`,
  "blob.txt": (n) => `${digit(n)}`,
  "stamp.txt": (n) => `${digit(n)}`,
  "pc/thing.pc": (n) => `Name: thing\nDescription: a package\nVersion: 1\nCflags: -DPACKAGE=${digit(n)}\n`,
};

const generator = (folder) =>
  `echo "const int table = $(cat table.txt);" >${folder}/table.c; echo "#define TABLE $(cat table.txt)" >${folder}/table.h`;
const prebuild = (folder) => `mkdir -p ${folder}; echo "#define STAMP $(cat stamp.txt)" >${folder}/stamp.h`;

class Model {
  files = new Map();
  settings = {
    compiler: "gcc",
    flag: 1,
    define: 1,
    shared: 1,
    type: "static",
    excluded: "none",
    prebuilds: true,
    level: 1,
  };
  mode = "default";
  toolchain = [];
  past = [];
  /** What a build from scratch gave for each state of the files. */
  answers = new Map();
  serial = 0;

  constructor(numbers, binary) {
    this.p = new Project();
    this.binary = binary;
    this.p.env.PKG_CONFIG_PATH = this.p.path("pc");
    this.set("src/main.c", MAIN);
    this.set("../remote/smake.yaml", "builds: {remote: {type: static, sources: remote.c}}");
    for (const [i, name] of Object.keys(NUMBERED).entries()) this.set(name, NUMBERED[name](pick(numbers, i)));
    for (const k of HEADERS) this.set(`last/h${k}.h`, header(k, pick(numbers, k)));
    for (const k of MODULES) this.set(`modules/m${k}.cppm`, moduleText(k, pick(numbers, k)));
    this.set("modules/entry.cc", 'import m2;\nextern "C" int modular() { return v2; }\n');
    for (const n of numbers.slice(0, 1 + (numbers[0] % 3))) STEPS.add(this, n, n);
    this.configure({
      compiler: pick(["gcc", "gcc", "clang"], numbers[1]),
      prebuilds: numbers[2] % 3 === 0,
      speed: pick(SPEEDS, numbers[3]),
      modules: pick([undefined, "g++", undefined, "clang++-22"], numbers[4]),
    });
  }

  set(name, text) {
    if (text !== undefined) this.p.write({ [name]: text });
    else if (this.files.has(name)) this.p.remove(name);
    this.files[text === undefined ? "delete" : "set"](name, text);
  }

  named = (pattern) => [...this.files.keys()].filter((name) => pattern.test(name)).sort();
  units = () => this.named(/^src\/.*unit\d+\.cc?$/);
  start = (...args) => this.p.spawn(process.execPath, [this.binary, ...args]);
  build = (...args) =>
    this.start(
      "run",
      "app",
      "-m",
      this.mode,
      ...(this.settings.speed === "fast" ? ["--fast"] : []),
      ...this.toolchain,
      ...args,
    );

  configure(changes) {
    this.settings = { ...this.settings, ...changes };
    const { compiler, flag, define, shared, type, excluded, prebuilds, speed, level, modules } = this.settings;
    const builds = {
      lib: {
        type,
        sources: "lib/*.c",
        unity: speed === "unity",
        public: { idirs: "lib/include", defines: `PUBLIC=${shared}` },
      },
      modules: {
        type: "static",
        compiler: modules,
        sources: "modules/**/*.c*",
        flags: `-DFLAG=${flag}`,
        public: { defines: "MODULAR" },
      },
      app: {
        sources: "src/**/*.{c,cc}",
        excludes: excluded,
        idirs: "first, second, last, stamp",
        flags: `-DFLAG=${flag}`,
        defines: { DEFINE: define },
        packages: "thing",
        find: { "feature.so": { path: "opt", thisPathOnly: true, flags: "-DFOUND" } },
        generate: [{ run: generator("gen"), inputs: "table.txt", outputs: "gen/table.c, gen/table.h" }],
        dependencies: `lib, ../remote${modules ? ", modules" : ""}`,
        configure: { "config.h": "config.in" },
        when: { "level == 2 or HAVE_PROBE and mode != debug": { defines: "TRACED" } },
        embed: { blob: "blob.txt" },
        unity: speed === "unity",
        pch: speed === "pch" && "lib/include/lib.h",
      },
      other: { extends: "app", flags: MODES.other },
    };
    const app = {
      builds: { default: "app", other: "other" },
      prebuild: prebuilds ? { default: prebuild("stamp"), other: prebuild("stamp") } : undefined,
    };
    const [options, checks] = [{ level: 1 }, { HAVE_PROBE: { header: "probe.h", flags: "-Ifirst -Isecond" } }];
    this.set("smake.local.yaml", level === 1 ? undefined : `options: { level: ${level} }`);
    this.set(
      "smake.yaml",
      JSON.stringify({
        default_compiler: compiler,
        toolchains: { marked: { extends: "clang-22", flags: "-DMARKED" } },
        options,
        checks,
        builds,
        targets: { app },
      }),
    );
    if (!prebuilds) this.set("stamp/stamp.h", "#define STAMP 0\n");
  }

  /** Rewrites a file with other content of its kind. */
  rewrite(name, n) {
    const [, k] = /h(\d)\.h$/.exec(name) ?? [];
    this.set(
      name,
      k ? header(Number(k), n) : (NUMBERED[name]?.(n) ?? unit(/\d+/.exec(name)[0], n, name.endsWith(".cc"))),
    );
  }

  editable = () => [...this.named(/h\d\.h$/), ...this.units(), ...Object.keys(NUMBERED)];

  async fromScratch() {
    const { flag, define, shared, excluded, prebuilds, type, level, modules } = this.settings;
    const probed = Number(this.files.has("second/probe.h"));
    const traced = level === 2 || (probed && this.mode !== "debug") ? "-DTRACED" : "";
    const flags = `${this.toolchain.length > 0 ? "-DMARKED" : ""} ${traced} -DHAVE_PROBE=${probed} -DFLAG=${flag} -DDEFINE=${define} -DPUBLIC=${shared} ${MODES[this.mode]} ${this.files.has("opt/deep/feature.so") ? "-DFOUND" : ""}`;
    const library = type === "static" ? "../scratch/lib.a" : "lib/*.c";
    // A shared library starts before the program does.
    const sources = `${type === "shared" ? library : ""} src/main.c src/plain?.c ${this.units()
      .filter((name) => name !== excluded)
      .join(" ")} ../scratch/table.c ${type === "shared" ? "" : library} ../remote/remote.c`;
    const includes = `-Ifirst -Isecond -Ilast -I${prebuilds ? "../scratch" : "stamp"} -Ilib/include -iquote ../scratch/gen`;
    const archive = `(cd ../scratch && gcc -pipe -c -DPUBLIC=${shared} -I../project/lib/include ../project/lib/*.c && ar rcs lib.a *.o) && `;
    const inOrder = [...MODULES.flatMap((k) => this.named(new RegExp(`/m${k}\\.c`))), "modules/entry.cc"];
    const modular = `(mkdir ../scratch/m && cd ../scratch/m && g++ -std=c++20 -fmodules-ts -DFLAG=${flag} -c -xc++ ${inOrder.map((name) => `../../project/${name}`).join(" ")}) && `;
    const compile = `${modules ? modular : ""}${type === "static" ? archive : ""}gcc -pipe ${modules ? "-DMODULAR ../scratch/m/*.o" : ""} ${flags} $(pkg-config --cflags thing) ${includes} ${sources.replace("scratch/", "scratch/gen/")} -o ../scratch/app`;
    const embed = `echo "static const char blob[] = \\"$(cat blob.txt)\\";" >../scratch/gen/smake_embed.h`;
    const script = `rm -rf ../scratch; mkdir -p ../scratch/gen; ${prebuild("../scratch")}; ${generator("../scratch/gen")}; ${embed}; sed "1d; s/@level@/${level}/" config.in >../scratch/gen/config.h; ${compile} && ../scratch/app`;
    const state = JSON.stringify([script, [...this.files].sort()]);
    if (!this.answers.has(state)) this.answers.set(state, await this.p.spawn("/bin/sh", ["-c", script]).done);
    return this.answers.get(state);
  }

  async check() {
    const [built, expected] = [await this.build().done, await this.fromScratch()];
    expect({ status: built.status, prints: built.stdout }, built.stderr + expected.stderr).toEqual({
      status: expected.status,
      prints: expected.stdout,
    });
    if (expected.status !== 0) return false;
    expect((await this.build("--explain").done).stderr).toMatch(/: up to date$/m);
    this.past.push([new Map(this.files), this.settings]);
    return true;
  }

  damage(folder, pattern, n, m) {
    const all = readdirSync(folder, { recursive: true })
      .sort()
      .map((name) => join(folder, name));
    const paths = all.filter((path) => pattern.test(path) && statSync(path).isFile());
    for (const path of n % 2 ? paths : paths.slice(n % paths.length).slice(0, 1)) {
      const bytes = readFileSync(path);
      writeFileSync(
        path,
        m % 3
          ? bytes.fill(m % 251, Math.floor((bytes.length * (50 + (m % 50))) / 100))
          : bytes.subarray(0, m % (bytes.length || 1)),
      );
    }
  }
}

export const STEPS = {
  edit: (model, n, m) => model.rewrite(pick(model.editable(), n), m),
  async editKeepingTime(model, n, m) {
    const name = pick(model.editable(), n);
    await model.p.sh(`touch -r ${name} ../time`);
    model.set(name, model.files.get(name).replace(/(?<=[ (=]|^)\d(?=[^;]*;?\s*$|[ )])/, digit(m)));
    await model.p.sh(`touch -r ../time ${name}`);
  },
  touch: (model, n) => model.p.sh(`touch ${pick([...model.files.keys()], n)}`),
  revert(model, n) {
    const [files, settings] = pick(model.past, n);
    for (const name of new Set([...model.files.keys(), ...files.keys()])) model.set(name, files.get(name));
    model.configure(settings);
  },
  add(model, n, m) {
    if (model.units().length < 4) {
      const isCxx = (n >> 1) % 3 > 0;
      model.set(
        `src/${pick(["", "sub/"], n)}unit${++model.serial}.${isCxx ? "cc" : "c"}`,
        unit(model.serial, m, isCxx),
      );
    }
  },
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
        n % 8 ? [...model.units().slice(1), ...model.named(/^(src|first|second)\/h/), "none"] : model.named(/^last/),
        n >> 3,
      ),
      undefined,
    ),
  shadow: (model, n, m) => model.rewrite(`${pick(SHADOWING_FOLDERS, n)}/h${pick(HEADERS, n >> 2)}.h`, m),
  toggle(model, n) {
    const name = pick(["src/optional.h", "second/optional.h", "opt/deep/feature.so", "second/probe.h"], n);
    model.set(name, model.files.has(name) ? undefined : "\n");
  },
  changeFlags: (model, n, m) => model.configure({ [pick(["flag", "define", "shared", "level"], n)]: m % 3 }),
  changeProject: (model, n, m) =>
    model.configure(
      pick(
        [
          { type: pick(["static", "shared", "objects"], m) },
          { excluded: pick([...model.units(), "none"], m) },
          { compiler: pick(["gcc", "clang"], m) },
          { speed: pick(SPEEDS, m) },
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
  switchMode(model, n) {
    model.mode = pick(Object.keys(MODES), n);
    model.toolchain = pick([[], [], ["-t", "marked"]], n >> 2);
  },
  /** Kills smake as soon as it reports a certain step. Other jobs are then in mid-flight. */
  async kill(model, n, m) {
    model.rewrite(pick(model.editable(), n), m);
    model.configure({ flag: 3 + (m % 1000) });
    const smake = model.build("-j3", "--explain");
    smake.child.stderr.on("data", () => smake.stderr.split("\n").length > 1 + (n % 9) && smake.child.kill("SIGKILL"));
    await smake.done;
  },
  damageState(model, n, m) {
    model.damage(
      model.p.path(".smake"),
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
  clean: (model) => model.start("clean").done,
};

/** Runs `histories` histories of `length` steps, and returns how many steps were checked. */
export async function runModel({
  binary,
  seed,
  histories,
  length,
  steps = [...Object.keys(STEPS), "edit", "edit", "shadow"],
}) {
  const number = fc.noBias(fc.nat(1_000_000));
  const step = fc.tuple(fc.noBias(fc.constantFrom(...steps)), number, number);
  const history = fc.tuple(
    fc.array(number, { minLength: 6, maxLength: 6 }),
    fc.array(step, { minLength: length, maxLength: length }),
  );
  let checked = 0;
  for (const [index, [numbers, script]] of fc.sample(history, { seed, numRuns: histories }).entries()) {
    const model = new Model(numbers, binary);
    const done = [];
    try {
      expect(await model.check()).toBe(true);
      for (const [name, n, m] of script) {
        done.push(name);
        await STEPS[name](model, n, m);
        // A history may break the build. smake must then fail too, and recover when the break is undone.
        if (!(await model.check())) {
          STEPS.revert(model, model.past.length - 1);
          expect(await model.check()).toBe(true);
        }
        checked++;
      }
    } catch (error) {
      throw new Error(`seed ${seed}, history ${index}, after [${done.join(", ")}]: ${error.message}`, { cause: error });
    } finally {
      await model.p.dispose();
    }
  }
  return checked;
}
