// The projects that are measured. Each has a smake.yaml, a build.ninja and a Makefile for the same commands.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const GOOGLETEST = "/usr/src/googletest/googletest";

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
  const named = (folder, pattern) =>
    readdirSync(join(root, folder))
      .filter((name) => pattern.test(name))
      .map((name) => `${folder}/${name}`);
  const sources = [...named("src", /^gtest(?!-all).*\.cc$/), ...named("samples", /^sample[1-8](_unittest)?\.cc$/)];
  const compile = "g++ -O0 -g -I. -Iinclude";
  const objects = (folder) => sources.map((path) => `${folder}/${path}.o`).join(" ");
  const write = (name, lines) => writeFileSync(join(root, name), `${lines.join("\n")}\n`);
  write("smake.yaml", [
    "builds:",
    "  - app:",
    "    - compiler: g++",
    "    - flags: -O0 -g",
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
