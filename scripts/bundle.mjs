// Writes dist/. Loading code is most of what smake itself costs in a small build, so this bundles it and compiles it.
import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build } from "esbuild";

/** The chunks that nearly every rebuild needs share a file, and so do those that nearly every new plan needs. */
const TOGETHER = {
  main: /^src\/(cli\/main|engine\/store\/(drift|stored-plan)|workflow\/steps\/(execute|launch)|launch\/sequence)\.ts/,
  planning: /^src\/(workflow\/steps\/(select|prebuild|plan)|project\/yaml\/read)\.ts/,
};

export async function bundle(version, buildId) {
  rmSync("dist", { recursive: true, force: true });
  const common = {
    bundle: true,
    platform: "node",
    target: "node20",
    loader: { ".sh": "text", ".cmake": "text", ".c": "text" },
    define: { SMAKE_VERSION: JSON.stringify(version), SMAKE_BUILD_ID: JSON.stringify(buildId) },
  };
  // The entry is CommonJS because starting Node's ES module loader costs a quarter of an empty process.
  await build({
    ...common,
    entryPoints: ["src/cli/entry.ts"],
    outfile: "dist/smake.cjs",
    format: "cjs",
    banner: { js: "#!/usr/bin/env node" },
  });
  chmodSync("dist/smake.cjs", 0o755);
  // Each dynamic import becomes a chunk of its own, read only when its feature is used.
  const { outputFiles, metafile } = await build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outdir: "dist",
    format: "esm",
    splitting: true,
    mainFields: ["module", "main"],
    metafile: true,
    write: false,
  });
  writeChunks(outputFiles, fileNames(metafile.outputs));
  await writeSchema(common);
}

/** The name of the file for each chunk, by the chunk's name. */
function fileNames(outputs) {
  const names = new Map();
  const place = (path, file) => {
    if (names.has(basename(path, ".js"))) return;
    names.set(basename(path, ".js"), file);
    for (const each of outputs[path].imports)
      if (each.kind === "import-statement" && !each.external) place(each.path, file);
  };
  for (const [file, pattern] of Object.entries(TOGETHER)) {
    for (const [path, { entryPoint = "" }] of Object.entries(outputs)) if (pattern.test(entryPoint)) place(path, file);
  }
  return (chunk) => names.get(chunk) ?? chunk;
}

/** Each file is one object with a function for each of its chunks. src/cli/chunks.ts loads them. */
function writeChunks(outputFiles, fileOf) {
  const compiled = `dist/compiled-${process.versions.v8}-${process.platform}-${process.arch}`;
  mkdirSync(compiled);
  const files = new Map();
  for (const { path, text } of outputFiles) {
    const chunk = basename(path, ".js");
    const code = asCommonJs(text).replace(
      /"\.\/([\w-]+-[A-Z\d]{8})\.js"/g,
      (_, other) => `"./${fileOf(other)}#${other}"`,
    );
    files.set(fileOf(chunk), `${files.get(fileOf(chunk)) ?? ""}"${chunk}"(module, require) {\n${code}},\n`);
  }
  for (const [file, functions] of files) {
    const code = asAscii(`"use strict";\n({\n${functions}});\n`);
    writeFileSync(`dist/${file}.js`, code);
    writeFileSync(`${compiled}/${file}`, bytecodeOf(code));
  }
}

/** esbuild splits only ES modules, and its own CommonJS would put two getters into each call between chunks. */
function asCommonJs(chunk) {
  return chunk
    .replace(
      /^import (\{[^}]*\}) from (".*");$/gm,
      (_, names, from) => `const ${names.replaceAll(" as ", ": ")} = require(${from});`,
    )
    .replace(/^import \* as (\S+) from (".*");$/gm, "const $1 = require($2);")
    .replace(/^import (\S+) from ("[^.].*");$/gm, "const $1 = require($2);")
    .replace(/^import (".*");$/gm, "require($1);")
    .replace(/^export default (.*);$/gm, "module.exports = { default: $1 };")
    .replace(
      /^export (\{[^}]*\});$/gm,
      (_, names) => `module.exports = ${names.replace(/(\S+) as ([\w$]+)/g, "$2: $1")};`,
    )
    .replace(/\bimport\(("[^"]*")\)/g, "Promise.resolve($1).then(require)");
}

/** esbuild escapes strings, but not regular expressions and comments. */
function asAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** V8 would otherwise compile each function only when it is first called. It takes bytecode only under the same flags. */
function bytecodeOf(code) {
  setFlagsFromString("--no-lazy");
  const script = new Script(code);
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

async function writeSchema(common) {
  const { outputFiles } = await build({
    ...common,
    entryPoints: ["src/project/schema.ts"],
    format: "esm",
    write: false,
  });
  const { projectSchema } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  writeFileSync("dist/smake.schema.json", `${JSON.stringify(projectSchema(), undefined, 2)}\n`);
}
