// A clean build of C++ modules in layers, against a build.ninja that has their order written out and scans nothing.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, measure, SMAKE } from "./measure.mjs";

const [LAYERS, WIDTH] = [10, 20];
const range = (n) => Array.from({ length: n }, (_, i) => i);
const nameOf = (layer, i) => `m${layer}_${i % WIDTH}`;

function writeTree(root) {
  mkdirSync(join(root, "src"), { recursive: true });
  const compile = (source, name, imports) =>
    `build out/${name}.o${name === "main" ? "" : ` | out/${name}.pcm`}: ${name === "main" ? "cxx" : "module"} ${source} | ${imports.map((each) => `out/${each}.pcm`).join(" ")}\n  name = ${name}`;
  const sum = (imports) => imports.map((each) => ` + ${each}(x)`).join("");
  const importing = (imports) => imports.map((each) => `import ${each};\n`).join("");
  const builds = [];
  for (const layer of range(LAYERS)) {
    for (const i of range(WIDTH)) {
      const name = nameOf(layer, i);
      const imports = layer === 0 ? [] : [0, 1, 7].map((step) => nameOf(layer - 1, i + step));
      const text = `export module ${name};\n${importing(imports)}export unsigned ${name}(unsigned x) { return x * ${i + 1}u${sum(imports)}; }\n`;
      writeFileSync(join(root, `src/${name}.cppm`), text);
      builds.push(compile(`src/${name}.cppm`, name, imports));
    }
  }
  const top = range(WIDTH).map((i) => nameOf(LAYERS - 1, i));
  const main = `#include <stdio.h>\n${importing(top)}int main() { unsigned x = 1; printf("%u\\n", x${sum(top)}); }\n`;
  writeFileSync(join(root, "src/main.cpp"), main);
  writeFileSync(
    join(root, "smake.yaml"),
    "builds: { app: { compiler: clang++-22, sources: src/*, flags: -std=c++20 } }\n",
  );
  const objects = [...range(LAYERS).flatMap((layer) => range(WIDTH).map((i) => nameOf(layer, i))), "main"];
  const command = "command = clang++-22 -std=c++20 -fprebuilt-module-path=out -MD -MF $out.d -c $in -o $out";
  const lines = [
    "builddir = out",
    `rule cxx\n  ${command}\n  depfile = $out.d\n  deps = gcc`,
    `rule module\n  ${command} -fmodule-output=out/$name.pcm\n  depfile = $out.d\n  deps = gcc`,
    "rule link\n  command = clang++-22 $in -o $out",
    ...builds,
    compile("src/main.cpp", "main", top),
    `build out/app: link ${objects.map((name) => `out/${name}.o`).join(" ")}`,
  ];
  writeFileSync(join(root, "build.ninja"), `${lines.join("\n")}\n`);
}

export async function moduleFigures(top, jobs, runs = 5) {
  const root = join(top, "modules");
  writeTree(root);
  const afresh = (folders, argv) => () => {
    for (const folder of folders) rmSync(join(root, folder), { recursive: true, force: true });
    return measure(argv, root, { SMAKE_CACHE_DIR: join(root, "cache") });
  };
  const { smake, ninja } = await inTurn(runs, {
    smake: afresh([".smake", "cache"], [process.execPath, SMAKE, "build", jobs]),
    ninja: afresh(["out"], ["ninja", jobs]),
  });
  const [ours, theirs] = [await measure([".smake/targets/app"], root), await measure(["out/app"], root)];
  if (ours.output !== theirs.output) throw new Error("the programs disagree");
  console.log(`\nClean, ${LAYERS * WIDTH} modules in ${LAYERS} layers, clang 22, empty cache (${jobs}, median of ${runs})
  smake ${(smake / 1000).toFixed(2)} s, ninja ${(ninja / 1000).toFixed(2)} s: ${(smake / ninja).toFixed(2)} × ninja`);
}
