// Compares smake with ninja, make and ninja with ccache. docs/performance.md has the method and the results.
//
//   npm run bench -- [--runs N] [--dir DIR] [--tools smake,ninja] [WORKLOAD...]
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkFigures } from "./checks.mjs";
import { chainFigures, smallFigures } from "./edges.mjs";
import { historyFigures } from "./history.mjs";
import { exactPeak, measure, median, SMAKE } from "./measure.mjs";
import { moduleFigures } from "./modules.mjs";
import { archiveFigures, manyLibrariesFigures, requiresFigures, sideBySideFigures } from "./requires.mjs";
import { headerFigures, sharedLibraryFigures } from "./spared.mjs";
import { googletestTree, leveldbTree, standInCompiler, syntheticTree } from "./trees.mjs";
import { watchFigures } from "./watch.mjs";

const text = { type: "string" };
const options = Object.fromEntries(
  "runs dir tools repo sources commits compiler flags libraries".split(" ").map((name) => [name, text]),
);
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const top = values.dir ? resolve(values.dir) : mkdtempSync(join(tmpdir(), "smake-bench-"));
mkdirSync(top, { recursive: true });
const jobs = `-j${availableParallelism()}`;
// Node raises the limit on open files, and the other tools would inherit that and link slowly. This is the usual one.
execFileSync("prlimit", [`--pid=${process.pid}`, "--nofile=1024:"]);
/** What src/toolchain/speedups.ts sets for compilers, to show how much of a gain is due to that. */
const LARGE_HEAP = ["hugetlb=1", "top_pad=16777216", "mmap_threshold=33554432", "trim_threshold=67108864"]
  .map((setting) => `glibc.malloc.${setting}`)
  .join(":");

const smake = (...args) => ({
  argv: [process.execPath, SMAKE, "build", jobs, ...args],
  folder: ".smake",
  program: ".smake/targets/app",
  cache: "smake-cache",
});
const TOOLS = {
  smake: smake(),
  "smake, pch: auto": smake("-f", "pch.yaml"),
  "smake --fast": smake("--fast"),
  ninja: { argv: ["ninja", jobs], folder: "out-ninja", program: "out-ninja/app" },
  "smake, lld": smake("-f", "lld.yaml"),
  "smake, glob": smake("-f", "glob.yaml"),
  "ninja, lld": { argv: ["ninja", jobs, "-f", "lld.ninja"], folder: "out-ninja", program: "out-ninja/app" },
  "ninja, large heap": {
    argv: ["env", `GLIBC_TUNABLES=${LARGE_HEAP}`, "ninja", jobs],
    folder: "out-ninja",
    program: "out-ninja/app",
  },
  make: { argv: ["make", jobs], folder: "out-make", program: "out-make/app" },
  "ninja + ccache": {
    argv: ["ninja", jobs, "-f", "ccache.ninja"],
    folder: "out-ccache",
    program: "out-ccache/app",
    cache: "ccache",
  },
  "empty Node": { argv: [process.execPath, fileOfNothing()] },
};
const EVERY = ["smake", "ninja", "make", "ninja + ccache"];

function fileOfNothing() {
  appendFileSync(join(top, "empty.cjs"), "");
  return join(top, "empty.cjs");
}

const envFor = (root, more) => ({
  SMAKE_CACHE_DIR: join(root, "../caches/smake-cache"),
  CCACHE_DIR: join(root, "../caches/ccache"),
  ...more,
});
const remove = (root, path) => path && rmSync(join(root, path), { recursive: true, force: true });

const PREPARE = {
  nothing() {},
  cold(root, { folder, cache }) {
    remove(root, folder);
    remove(root, cache && `../caches/${cache}`);
  },
  warm: (root, { folder }) => remove(root, folder),
  // A real change, which each tool must compile and link. The program's output stays the same.
  edit: (root, _, serial) => appendFileSync(join(root, "src/mod3/unit60.c"), `int edit_${Date.now()}_${serial};\n`),
  flags: (root, { argv }) => change(root, argv.at(-1), /-fuse-ld=lld.*/, `-fuse-ld=lld -Wl,--defsym=n${Date.now()}=0`),
  // ninja has no globs, so its file is edited, and the time for that is not counted.
  add(root, { argv }) {
    const source = `src/added/n${Date.now()}.c`;
    const isNinja = argv[0] === "ninja";
    const path = isNinja ? source.replace("src", "out-ninja") : source;
    mkdirSync(dirname(join(root, path)), { recursive: true });
    appendFileSync(join(root, path), `int n${Date.now()};\n`);
    if (isNinja) change(root, "lld.ninja", /^build out-ninja\/app: link/m, `build ${path}.o: cc ${path}\n$& ${path}.o`);
  },
};

function change(root, file, from, to) {
  writeFileSync(join(root, file), readFileSync(join(root, file), "utf8").replace(from, to));
}

/** Runs the tools in turn, `runs` times over, and prints each one's median against that of `baseline`. */
async function compare({ title, root, prepare, usualRuns, tools = EVERY, more = [], baseline = "ninja" }) {
  const names = [...tools, ...more].filter(
    (name) => !values.tools || name === baseline || values.tools.split(",").includes(name.split(/,| -/)[0]),
  );
  const env = envFor(root);
  const runs = Number(values.runs ?? usualRuns);
  for (const name of prepare === "cold" ? [] : names) {
    if (prepare === "warm") PREPARE.warm(root, TOOLS[name]);
    if (prepare !== "warm" || TOOLS[name].cache) for (const _ of [1, 2]) await measure(TOOLS[name].argv, root, env);
  }
  if (prepare === "warm") await measure(["ccache", "--zero-stats"], root, env);
  const samples = new Map(names.map((name) => [name, []]));
  const answers = new Set();
  for (let run = 0; run < runs; run++) {
    // Every other round goes backwards, so that a machine that slows down favours no tool.
    for (const [i, name] of (run % 2 === 0 ? names : names.toReversed()).entries()) {
      const tool = TOOLS[name];
      PREPARE[prepare](root, tool, `${run}_${i}`);
      samples.get(name).push(await measure(tool.argv, root, env));
      if (tool.program && run === 0) answers.add(await answerOf(root, tool));
    }
  }
  if (answers.size !== 1) throw new Error(`the programs disagree: ${[...answers].join(" / ")}`);
  // Without its direct mode ccache preprocesses each source, takes three times as long, and would flatter smake.
  if (
    prepare === "warm" &&
    /^preprocessed_cache_hit\s+[1-9]/m.test((await measure(["ccache", "--print-stats"], root, env)).output)
  )
    throw new Error("ccache has not used its direct mode; check its settings");
  const timesOf = (name) => samples.get(name).map(({ milliseconds }) => milliseconds);
  const timeOf = (name) => median(timesOf(name));
  console.log(`\n${title} (${jobs}, median of ${runs})`);
  for (const name of names) {
    const peak =
      prepare === "nothing"
        ? await exactPeak(TOOLS[name].argv, root, env)
        : Math.max(...samples.get(name).map(({ megabytes }) => megabytes));
    printRow(name, timesOf(name), `${(timeOf(name) / timeOf(baseline)).toFixed(2)} × ${baseline}`, peak);
  }
}

function printRow(name, times, ratio, megabytes) {
  const seconds = (milliseconds) => (milliseconds / 1000).toFixed(3);
  const range = `(${seconds(Math.min(...times))} to ${seconds(Math.max(...times))})`;
  const time = `${seconds(median(times)).padStart(8)} s ${range.padEnd(22)}`;
  console.log(`  ${name.padEnd(18)}${time}${ratio.padEnd(24)}${megabytes.toFixed(0).padStart(4)} MB`);
}

/** The checksum that a synthetic program prints, or googletest's count of passed tests. */
async function answerOf(root, { program }) {
  return (await measure([join(root, program)], root)).output.trim().split("\n").at(-1);
}

async function scaling() {
  const path = { PATH: `${standInCompiler(top)}:${process.env.PATH}` };
  const roots = [10_000, 100_000].map((count) => syntheticTree(join(top, "stand-in"), "c", count));
  const { argv } = smake("--no-cache");
  const samples = [[], []];
  for (let run = -2; run < 9; run++) {
    for (const [i, root] of roots.entries()) {
      const { milliseconds } = await measure(argv, root, path);
      if (run >= 0) samples[i].push(milliseconds);
    }
  }
  console.log("\nNothing to do, objects from a stand-in compiler (median of 9)");
  for (const [i, name] of ["smake, 10,000", "smake, 100,000"].entries()) {
    printRow(
      name,
      samples[i],
      `${(median(samples[i]) / median(samples[0])).toFixed(1)} × 10,000`,
      await exactPeak(argv, roots[i], path),
    );
  }
}

const WITH_LLD = { tools: ["smake, lld", "ninja, lld"], baseline: "ninja, lld", usualRuns: 15 };
const large = () => syntheticTree(top, "c", 10_000);
const WORKLOADS = {
  "noop-10": () =>
    compare({
      title: "Nothing to do, 10 sources",
      root: syntheticTree(top, "c", 10),
      prepare: "nothing",
      usualRuns: 41,
      more: ["empty Node"],
      baseline: "empty Node",
    }),
  googletest: () =>
    compare({
      title: "Clean, googletest",
      root: googletestTree(top),
      prepare: "cold",
      usualRuns: 9,
      more: ["ninja, large heap", "smake --fast"],
    }),
  leveldb: () =>
    compare({ title: "Clean, LevelDB", root: leveldbTree(top), prepare: "cold", usualRuns: 5, more: ["smake --fast"] }),
  cxx: () =>
    compare({
      title: "Clean, 60 C++ sources",
      root: syntheticTree(top, "cxx", 60),
      prepare: "cold",
      usualRuns: 5,
      more: ["smake, pch: auto", "smake --fast"],
    }),
  warm: () =>
    compare({
      title: "Clean, 1,000 sources, warm cache",
      root: syntheticTree(top, "c", 1000),
      prepare: "warm",
      usualRuns: 3,
      baseline: "ninja + ccache",
    }),
  clean: () => compare({ title: "Clean, 10,000 sources, empty cache", root: large(), prepare: "cold", usualRuns: 1 }),
  noop: () => compare({ title: "Nothing to do, 10,000 sources", root: large(), prepare: "nothing", usualRuns: 101 }),
  edit: () =>
    compare({
      title: "One source edited, 10,000 sources",
      root: large(),
      prepare: "edit",
      usualRuns: 7,
      more: ["ninja, large heap"],
    }),
  "edit-lld": () =>
    compare({ title: "One source edited, 10,000 sources, lld", root: large(), prepare: "edit", ...WITH_LLD }),
  flags: () =>
    compare({ title: "The link flags changed, 10,000 sources, lld", root: large(), prepare: "flags", ...WITH_LLD }),
  add: () =>
    compare({
      title: "A source added under a glob, 10,000 sources, lld",
      root: large(),
      prepare: "add",
      ...WITH_LLD,
      tools: ["smake, glob", "ninja, lld"],
    }),
  history: () => (values.repo || positionals.length > 0 ? historyFigures(top, jobs, values) : undefined),
  headers: () => headerFigures(top, jobs, values.runs),
  "shared-library": () => sharedLibraryFigures(top, jobs, values.runs),
  small: () => smallFigures(top, values.runs),
  chain: () => chainFigures(top, values.runs),
  watch: () => watchFigures(large(), syntheticTree(top, "c", 100), envFor(large())),
  checks: () => checkFigures(top, values.runs),
  requires: () => requiresFigures(top),
  libraries: () => sideBySideFigures(top, values.runs),
  "many-libraries": () => manyLibrariesFigures(top),
  archive: () => archiveFigures(top),
  modules: () => moduleFigures(top, jobs, values.runs),
  scaling,
};

const unknown = positionals.find((name) => !Object.hasOwn(WORKLOADS, name));
if (unknown) {
  console.error(`unknown workload '${unknown}'; the workloads are ${Object.keys(WORKLOADS).join(", ")}`);
  process.exit(2);
}
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. ninja and make use no batches or precompiled headers.`,
);
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(WORKLOADS)) await WORKLOADS[name]();
} finally {
  if (!values.dir) rmSync(top, { recursive: true });
}
