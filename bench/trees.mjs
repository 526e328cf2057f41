// The projects that are measured. Each has a smake.yaml, a build.ninja and a Makefile for the same commands.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const GOOGLETEST = "/usr/src/googletest/googletest";

const LEVELDB = fileURLToPath(new URL("../node_modules/.outside/leveldown/deps/leveldb/leveldb-1.20", import.meta.url));
const USES_LEVELDB = `#include <cstdio>
#include "leveldb/db.h"
int main() {
  leveldb::DB *db;
  leveldb::Options options;
  options.create_if_missing = true;
  std::string value;
  if (!leveldb::DB::Open(options, "scratch.db", &db).ok()) return 1;
  db->Put({}, "key", "stored");
  db->Get({}, "key", &value);
  std::puts(value.c_str());
  delete db;
}
`;

export function syntheticTree(top, language, count) {
  const root = join(top, `${language}-${count}`);
  const script = fileURLToPath(new URL("make-tree.mjs", import.meta.url));
  if (!existsSync(root)) execFileSync(process.execPath, [script, root, language, String(count)]);
  addVariants(root);
  return root;
}

export function googletestTree(top) {
  const root = join(top, "googletest");
  if (existsSync(root)) return root;
  mkdirSync(root, { recursive: true });
  for (const folder of ["src", "include", "samples"]) {
    cpSync(join(GOOGLETEST, folder), join(root, folder), { recursive: true });
  }
  const named = (folder, pattern) => filesIn(root, folder, pattern);
  const sources = [...named("src", /^gtest(?!-all).*\.cc$/), ...named("samples", /^sample[1-8](_unittest)?\.cc$/)];
  return realTree(root, sources, "-O0 -g");
}

/** Its sources, and a program that stores one value. */
export function leveldbTree(top) {
  const root = join(top, "leveldb");
  if (existsSync(root)) return root;
  execFileSync(process.execPath, [fileURLToPath(new URL("../scripts/outside.mjs", import.meta.url))]);
  cpSync(LEVELDB, root, { recursive: true });
  writeFileSync(join(root, "main.cc"), USES_LEVELDB);
  const library = ["db", "table", "util"].flatMap((folder) =>
    filesIn(root, folder, /^(?!test|.*(_test|_bench|leveldbutil)\.).*\.cc$/),
  );
  const sources = [...library, ...filesIn(root, "port", /^port_posix.*\.cc$/), "main.cc"];
  return realTree(root, sources, "-O0 -g -DLEVELDB_PLATFORM_POSIX -DOS_LINUX");
}

function filesIn(root, folder, pattern) {
  return readdirSync(join(root, folder)).flatMap((name) => (pattern.test(name) ? `${folder}/${name}` : []));
}

function realTree(root, sources, flags) {
  const compile = `g++ ${flags} -I. -Iinclude`;
  const objects = (folder) => sources.map((path) => `${folder}/${path}.o`).join(" ");
  const write = (name, lines) => writeFileSync(join(root, name), `${lines.join("\n")}\n`);
  write("smake.yaml", [
    "builds:",
    "  - app:",
    "    - compiler: g++",
    `    - flags: ${flags}`,
    "    - idirs: ., include",
    `    - sources: ${sources.join(", ")}`,
  ]);
  write("build.ninja", [
    "builddir = out-ninja",
    `rule cc\n  command = ${compile} -MD -MF $out.d -c $in -o $out\n  depfile = $out.d\n  deps = gcc`,
    "rule link\n  command = g++ $in -o $out",
    ...sources.map((path) => `build out-ninja/${path}.o: cc ${path}`),
    `build out-ninja/app: link ${objects("out-ninja")}`,
  ]);
  write("Makefile", [
    `MAKEFLAGS += -r\nOBJECTS := ${objects("out-make")}`,
    "out-make/app: $(OBJECTS)\n\tg++ $^ -o $@",
    `out-make/%.o: %\n\t@mkdir -p $(@D)\n\t${compile} -MD -MP -c $< -o $@`,
    "-include $(OBJECTS:.o=.d)",
  ]);
  addVariants(root);
  return root;
}

function addVariants(root) {
  const derive = (from, to, change) => writeFileSync(join(root, to), change(readFileSync(join(root, from), "utf8")));
  derive("build.ninja", "ccache.ninja", (text) =>
    text.replaceAll("out-ninja", "out-ccache").replace("command = ", "command = ccache "),
  );
  derive("build.ninja", "lld.ninja", (text) => text.replace("@$out.rsp -o $out", "$& -fuse-ld=lld"));
  derive("smake.yaml", "lld.yaml", (text) => text.replace("    - compiler:", "    - linkage_flags: -fuse-ld=lld\n$&"));
  derive("lld.yaml", "glob.yaml", (text) => text.replace(/sources:\n( {6}- .*\n)+/, "sources: src/**/*.c\n"));
  rmSync(join(root, "src/added"), { recursive: true, force: true });
  derive("smake.yaml", "pch.yaml", (text) => text.replace("    - compiler:", "    - pch: auto\n    - compiler:"));
}

/**
 * A compiler that writes empty objects and true depfiles, for trees that gcc would take an hour to build. It serves
 * only to time a run with nothing to do, which reads neither.
 */
export function standInCompiler(top) {
  const folder = join(top, "stand-in");
  mkdirSync(folder, { recursive: true });
  const gcc = execFileSync("sh", ["-c", "command -v gcc"], { encoding: "utf8" }).trim();
  const script = `#!/bin/sh
for word; do case $last in -c) source=$word;; -o) object=$word;; -MF) depfile=$word;; esac; last=$word; done
case "$*" in @*) : >.smake/builds/app/bin/app; exit;; esac
[ -n "$source" ] || exec ${gcc} "$@"
headers=
case $source in src/mod*)
  m=\${source#src/mod}; m=\${m%%/*}
  while headers="$headers include/mod$m.h"; [ $m -gt 0 ]; do m=$((m / 2)); done
  headers="$headers include/common.h"
esac
echo "smake: $source$headers" >"$depfile"
: >"$object"
`;
  if (!existsSync(join(folder, "gcc"))) writeFileSync(join(folder, "gcc"), script, { mode: 0o755 });
  return folder;
}
