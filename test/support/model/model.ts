// A project that uses every feature at once, and the state in which a history has left it.
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Project } from "../project.ts";
import { BUILD_FILES } from "../remotes.ts";
import {
  generator,
  HEADERS,
  header,
  MAIN,
  MODES,
  MODULES,
  moduleText,
  NUMBERED,
  pick,
  prebuild,
  REQUIRED,
  SPEEDS,
  STARVE,
  TUNER,
  unit,
} from "./sources.ts";

export const OPTIONS = { level: 1, board: 1, tuned: "off" };

/** A test that tells when it has begun, and runs the program only once it is told to. */
const waiting = (program) => `echo >../begun; read word <../go; ${program} >../tested`;
/** Each passes only if the program does. */
const TESTS = [
  {
    scratch: { self: "<app>" },
    each: { only: { run: `cd "$SMAKE_PROJECT"; ${waiting('"$SMAKE_SCRATCH"/self')} && echo ran`, prints: "^ran" } },
  },
  { run: waiting("<>") },
  { run: waiting("! <>"), fails: true, never_prints: "error" },
];

export class Model {
  files = new Map();
  settings = {
    compiler: "gcc",
    flag: 1,
    define: 1,
    shared: 1,
    type: "static",
    excluded: "none",
    prebuilds: true,
    /** The options in smake.local.yaml. */
    kept: {},
  };
  mode = "default";
  toolchain = [];
  /** The options on the command line. */
  given = {};
  buildFolder = ".smake";
  /** The files of each tree, as the user last left them. */
  trees = new Map();
  past = [];
  /** What a build from scratch gave for each state of the files. */
  answers = new Map();
  serial = 0;

  constructor(numbers, binary) {
    this.p = new Project();
    this.binary = binary;
    if ((numbers[2] >> 2) % 2) this.given = { board: 2 };
    this.p.env.PKG_CONFIG_PATH = this.p.path("pc");
    this.set("src/main.c", MAIN);
    this.p.env.PATH = `${this.p.top}/tools:${this.p.env.PATH}`;
    this.set(
      "../tools/as",
      `#!/bin/sh\n[ ! -e '${this.p.path(STARVE)}' ] || kill -9 $$\nPATH=\${PATH#*:} exec as "$@"\n`,
    );
    this.p.env.C_INCLUDE_PATH = `${this.p.top}/machine/near:${this.p.top}/machine/far`;
    this.set(".git/HEAD", "ref: refs/heads/main\n");
    this.set("smake.local.yaml", "# Mine.\r\nversion: 1\r\n");
    this.set("data/readme", "");
    this.p.write({ "../usr/bin/app": "#!/bin/sh\n", "../usr/share/mine": "" });
    for (const [i, name] of Object.keys(NUMBERED).entries()) this.set(name, NUMBERED[name](pick(numbers, i)));
    for (const k of HEADERS) this.set(`last/h${k}.h`, header(k, pick(numbers, k)));
    for (const k of MODULES) this.set(`modules/m${k}.cppm`, moduleText(k, pick(numbers, k)));
    this.set("modules/entry.cc", 'import m2;\nextern "C" int modular() { return v2; }\n');
    for (const n of numbers.slice(0, 1 + (numbers[0] % 3))) this.addUnit(n, n);
    this.configure({
      compiler: pick(["gcc", "gcc", "clang"], numbers[1]),
      prebuilds: numbers[2] % 3 === 0,
      speed: pick(SPEEDS, numbers[3]),
      type: pick(["static", "shared"], numbers[5]),
      postlinks: (numbers[5] >> 1) % 2 === 0,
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
  /** Starts a command with the mode, toolchain, options and build folder that the history has come to. */
  request = (verb, ...args) =>
    this.start(
      verb,
      "app",
      "-m",
      this.mode,
      ...(this.settings.speed === "fast" ? ["--fast"] : []),
      ...this.toolchain,
      ...Object.entries(this.given).map(([name, value]) => `${name}=${value}`),
      ...(this.buildFolder === ".smake" ? [] : ["-B", this.buildFolder]),
      ...args,
    );
  options = () => ({ ...OPTIONS, ...this.settings.kept, ...this.given });
  hasBatches = () => ["unity", "fast"].includes(this.settings.speed);
  tree = () => basename(this.p.root);

  addUnit(n, m) {
    if (this.units().length >= 4) return;
    const isCxx = (n >> 1) % 3 > 0;
    this.set(`src/${pick(["", "sub/"], n)}unit${++this.serial}.${isCxx ? "cc" : "c"}`, unit(this.serial, m, isCxx));
  }

  configure(changes) {
    this.settings = { ...this.settings, ...changes };
    const { compiler, flag, define, shared, type, excluded, prebuilds, speed, modules, postlinks, isRemoteBare } =
      this.settings;
    const { upperSystem } = this.settings;
    const builds = {
      lib: {
        type,
        sources: "lib/*.c",
        flags: "-DLIB_BOARD=$board",
        postlink:
          postlinks && type !== "objects"
            ? { run: "sed -i s/LIB_RAW/LIB_SET/ <> && echo $board >lib.txt", outputs: "lib.txt" }
            : undefined,
        unity: speed === "unity",
        public: { idirs: "lib/include", defines: `PUBLIC=${shared}` },
        ...[
          { interface: { defines: `OUTER=${define}` }, private: { dependencies: "inner" }, pic: true },
          {},
          { dependencies: "inner", filename: `core-${define}.${type === "shared" ? "so" : "a"}` },
        ][shared],
      },
      inner: { type: "static", public: { defines: "INNER" } },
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
        flags: `-DFLAG=${flag} -DBOARD=$board`,
        postlink: postlinks ? "sed -i s/APP_RAW/APP_SET/ <>" : undefined,
        defines: { DEFINE: define, ...(upperSystem && { REQUIRED: 1 }) },
        packages: "thing",
        find: { "feature.so": { path: "opt", thisPathOnly: true, flags: "-DFOUND" } },
        generate: [{ run: generator("gen"), inputs: "table.txt", outputs: "gen/table.c, gen/table.h" }],
        dependencies: `lib, ../remote${modules ? ", modules" : ""}${upperSystem ? ", upper" : ""}`,
        configure: { "config.h": "config.in" },
        ...(shared !== 1 && { values: { level: `@board@${define}` }, all: false }),
        when: {
          "level == 2 or HAVE_PROBE and mode != debug": { defines: "TRACED" },
          tuned: { generate: { run: TUNER, outputs: "src/tune.h" } },
        },
        embed: { blob: "blob.txt" },
        unity: speed === "unity",
        pch: speed === "pch" && "lib/include/lib.h",
      },
      other: { extends: "app", flags: MODES.other },
    };
    const app = {
      builds: { default: "app", other: "other" },
      test: TESTS[shared],
      install: {
        files: { data: "share/app" },
        ...(shared !== 1 && { cmake: { package: "Model", targets: `Model::app${define}` } }),
      },
      prebuild: prebuilds ? { default: prebuild("stamp"), other: prebuild("stamp") } : undefined,
    };
    const inner = { install: { pkgconfig: { inner: { Cflags: `-DINNER=${define}` } } } };
    const [options, checks] = [
      { ...OPTIONS, tuned: false },
      { HAVE_PROBE: { header: "probe.h", flags: "-Ifirst -Isecond" } },
    ];
    this.set("../remote/smake.yaml", isRemoteBare ? undefined : "builds: {remote: {type: static, sources: remote.c}}");
    this.set(
      "smake.yaml",
      JSON.stringify({
        default_compiler: compiler,
        toolchains: { marked: { extends: "clang-22", flags: "-DMARKED" } },
        requires: upperSystem && {
          core: { path: "vendor/core" },
          upper: { path: "vendor/upper", system: upperSystem },
        },
        options,
        checks,
        builds,
        targets: { app, ...(shared !== 1 && { inner }) },
      }),
    );
    if (!prebuilds) this.set("stamp/stamp.h", "#define STAMP 0\n");
  }

  addRequired(n) {
    for (const [name, text] of Object.entries(REQUIRED)) this.set(name, text(n));
    this.set("../machine/far/core.h", "#define CORE 0\nint core(void);\n");
    this.set("vendor/upper/upper.h", "");
    for (const [name, systems] of Object.entries({ core: ["configure"], upper: Object.keys(BUILD_FILES) }))
      for (const system of systems)
        for (const [file, text] of Object.entries(BUILD_FILES[system](name, [`${name}.c`])))
          this.set(`vendor/${name}/${file}`, text);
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

  damage(folder, pattern, n, m) {
    const all = readdirSync(folder, { recursive: true })
      .sort()
      .map((name) => join(folder, name));
    const paths = all.filter((path) => pattern.test(path) && statSync(path).isFile());
    for (const path of n % 2 ? paths : paths.slice(n % paths.length).slice(0, 1)) {
      const bytes = readFileSync(path);
      chmodSync(path, statSync(path).mode | 0o200);
      writeFileSync(
        path,
        m % 3
          ? bytes.fill(m % 251, Math.floor((bytes.length * (50 + (m % 50))) / 100))
          : bytes.subarray(0, m % (bytes.length || 1)),
      );
    }
  }
}
