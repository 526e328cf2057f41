// Writes dist/. Bundling matters: loading yaml and execa file by file takes longer than a whole up-to-date build.
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

export async function bundle(version, buildId) {
  rmSync("dist", { recursive: true, force: true });
  const common = {
    bundle: true,
    platform: "node",
    target: "node20",
    loader: { ".sh": "text", ".cmake": "text" },
    define: { SMAKE_VERSION: JSON.stringify(version), SMAKE_BUILD_ID: JSON.stringify(buildId) },
  };
  // The entry is CommonJS because starting Node's ES module loader costs a quarter of an empty process.
  await build({
    ...common,
    entryPoints: ["src/cli/entry.ts"],
    outfile: "dist/smake.cjs",
    format: "cjs",
    external: ["./main.js"],
    banner: { js: "#!/usr/bin/env node" },
  });
  chmodSync("dist/smake.cjs", 0o755);
  // Each dynamic import becomes a chunk of its own, read only when its feature is used.
  await build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outdir: "dist",
    format: "esm",
    splitting: true,
    mainFields: ["module", "main"],
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
  });
  await writeSchema(common);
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
