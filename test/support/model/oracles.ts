// What must hold after each step of a history.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { generator, MODES, MODULES, prebuild } from "./sources.ts";

/** What the project's own commands write into a tree. */
const GENERATED = /^(\.smake\/|gen\/table\.[ch]$|stamp\/stamp\.h$|src\/tune\.h$|lib\.txt$)/;
/** What the history itself puts beside the trees. */
const BESIDE = /^(project|twin|remote|machine|bare|tools|cache|usr|out\d|scratch|time|begun|go|tested|stamp\.\d+)$/;

/** Runs the program as plain unbatched compiler calls make it, which owe nothing to smake. */
export async function fromScratch(model) {
  const { flag, define, shared, excluded, prebuilds, type, modules, postlinks } = model.settings;
  const { level, board, tuned } = model.options();
  const tree = model.tree();
  const probed = Number(model.files.has("second/probe.h"));
  const traced = level === 2 || (probed && model.mode !== "debug") ? "-DTRACED" : "";
  const passedOn = [`-DOUTER=${define}`, "", "-DINNER"][shared];
  const value = shared === 1 ? level : `${board}${define}`;
  const flags = `${passedOn} ${model.toolchain.length > 0 ? "-DMARKED" : ""} ${traced} -DBOARD=${board} -DLIB_BOARD=${board} -DHAVE_PROBE=${probed} -DFLAG=${flag} -DDEFINE=${define} -DPUBLIC=${shared} ${MODES[model.mode]} ${model.files.has("opt/deep/feature.so") ? "-DFOUND" : ""}`;
  const library = type === "static" ? "../scratch/lib.a" : "lib/*.c";
  // A shared library starts before the program does.
  const sources = `${type === "shared" ? library : ""} src/main.c src/plain?.c ${model
    .units()
    .filter((name) => name !== excluded)
    .join(" ")} ../scratch/table.c ${type === "shared" ? "" : library} ../remote/remote.c`;
  const includes = `-Ifirst -Isecond -Ilast -I${prebuilds ? "../scratch" : "stamp"} -Ilib/include -iquote ../scratch/gen ${tuned === "on" ? "-iquote ../scratch/src" : ""}`;
  const archive = `(cd ../scratch && gcc -pipe -c -DLIB_BOARD=${board} -DPUBLIC=${shared} -I../${tree}/lib/include ../${tree}/lib/*.c && ar rcs lib.a *.o) && `;
  const inOrder = [...MODULES.flatMap((k) => model.named(new RegExp(`/m${k}\\.c`))), "modules/entry.cc"];
  const modular = `(mkdir ../scratch/m && cd ../scratch/m && g++ -std=c++20 -fmodules-ts -DFLAG=${flag} -c -xc++ ${inOrder.map((name) => `../../${tree}/${name}`).join(" ")}) && `;
  const required = model.settings.upperSystem ? "-DREQUIRED -Ivendor/core vendor/core/core.c vendor/upper/upper.c" : "";
  const compile = `${modules ? modular : ""}${type === "static" ? archive : ""}gcc -pipe ${modules ? "-DMODULAR ../scratch/m/*.o" : ""} ${required} ${flags} $(pkg-config --cflags thing) ${includes} ${sources.replace("scratch/", "scratch/gen/")} -o ../scratch/app`;
  const embed = `echo "static const char blob[] = \\"$(cat blob.txt)\\";" >../scratch/gen/smake_embed.h`;
  // The sources are copied, since smake may have left a header among them.
  const tuning = `cp -R src ../scratch; rm -f ../scratch/src/tune.h; ${tuned === "on" ? `echo "#define TUNE ${10 * board}" >../scratch/src/tune.h` : ":"}`;
  const marking = !postlinks
    ? ""
    : `sed -i 's/APP_RAW/APP_SET/; ${type === "objects" ? "" : "s/LIB_RAW/LIB_SET/"}' ../scratch/app && `;
  const script = `rm -rf ../scratch; mkdir -p ../scratch/gen; ${tuning}; ${prebuild("../scratch")}; ${generator("../scratch/gen")}; ${embed}; sed "1d; s/@level@/${value}/" config.in >../scratch/gen/config.h; ${compile.replaceAll(" src/", " ../scratch/src/")} && ${marking}../scratch/app`;
  const state = JSON.stringify([script, tree, [...model.files].sort()]);
  if (!model.answers.has(state)) model.answers.set(state, await model.p.spawn("/bin/sh", ["-c", script]).done);
  return model.answers.get(state);
}

/** Expects the result of a request to be that of `fromScratch`. Returns whether that succeeds. */
export async function expectAsFromScratch(model, built, expected) {
  const { status, stdout, stderr } = expected ?? (await fromScratch(model));
  expect({ status: built.status, prints: built.stdout }, built.stderr + stderr).toEqual({ status, prints: stdout });
  return status === 0;
}

const digestOf = (path) => createHash("sha256").update(fs.readFileSync(path)).digest("hex");

/** Each file, link and folder below `top`, with its content and mode. */
export function snapshot(top, name = "") {
  const [path, stats] = [join(top, name), fs.lstatSync(join(top, name))];
  if (stats.isSymbolicLink()) return { [name]: `link to ${fs.readlinkSync(path)}` };
  if (stats.isFile()) return { [name]: `${stats.mode} ${digestOf(path)}` };
  return Object.assign({ [name]: "folder" }, ...fs.readdirSync(path).map((each) => snapshot(top, join(name, each))));
}

/** The digests of the program, and of each of the project's libraries that it loads. */
function resultsOf({ p, buildFolder }) {
  const program = p.path(`${buildFolder}/targets/app`);
  const loaded = execFileSync("ldd", [program], { encoding: "utf8" }).match(/\/\S+/g);
  return [program, ...loaded.filter((path) => path.startsWith(p.top))].map(digestOf);
}

/** The results of a first build with an empty cache. It is made at the very same path, which debug information names. */
async function cleanResults(model) {
  const { p } = model;
  const state = JSON.stringify([
    [...model.files].sort(),
    model.mode,
    model.toolchain,
    model.given,
    model.buildFolder,
    p.root,
  ]);
  if (model.answers.has(state)) return model.answers.get(state);
  fs.renameSync(p.top, `${p.top}.aside`);
  try {
    p.write(Object.fromEntries(model.files));
    const { status, stderr } = await model.request("build").done;
    expect(status, stderr).toBe(0);
    return model.answers.set(state, resultsOf(model)).get(state);
  } finally {
    fs.rmSync(p.top, { recursive: true });
    fs.renameSync(`${p.top}.aside`, p.top);
  }
}

function expectUserFilesUntouched(model) {
  const { p, settings } = model;
  for (const [tree, files] of new Map(model.trees).set(model.tree(), model.files)) {
    const root = join(p.top, tree);
    const isChecked = (name) => (tree === model.tree() || !name.startsWith("../")) && !GENERATED.test(name);
    const wanted = Object.fromEntries([...files].filter(([name]) => isChecked(name)));
    const present = fs
      .readdirSync(root, { recursive: true })
      .filter((name) => isChecked(name) && fs.lstatSync(join(root, name)).isFile());
    const names = [...new Set([...present, ...Object.keys(wanted)])];
    expect(Object.fromEntries(names.map((name) => [name, fs.readFileSync(join(root, name), "utf8")]))).toEqual(wanted);
  }
  expect(fs.readdirSync(p.top).filter((name) => !BESIDE.test(name))).toEqual([]);
  expect(fs.readdirSync(p.path("../remote")).sort()).toEqual([
    "remote.c",
    ...(settings.isRemoteBare ? [] : ["smake.yaml"]),
  ]);
}

/** Builds and runs the program, and holds every oracle. Returns whether the project can be built as it is. */
export async function check(model) {
  const isBuilt = await expectAsFromScratch(model, await model.request("run").done);
  if (isBuilt) {
    const { stderr } = await model.request("run", "--explain").done;
    expect(stderr).toMatch(/: up to date$/m);
    expect(stderr).not.toMatch(/^library /m);
    // Which sources share a batch follows from the history, and so do a batch's bytes.
    if (!model.hasBatches()) expect(resultsOf(model)).toEqual(await cleanResults(model));
    model.past.push([new Map(model.files), model.settings, model.given]);
  }
  expectUserFilesUntouched(model);
  return isBuilt;
}
