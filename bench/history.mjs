// Replays the last commits of a git repository, and builds each with smake, ninja, and ninja with ccache.
//
//   npm run bench -- history --repo DIR --sources REGEX [--commits 60] [--compiler gcc] [--flags=-O1] [--libraries=-lm]
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { measure, SMAKE } from "./measure.mjs";

export async function historyFigures(top, jobs, given) {
  const { repo, sources, commits = 60, compiler = "gcc", flags = "-O1", libraries = "" } = given;
  if (!repo || !sources)
    throw new Error("history needs --repo and --sources, a regular expression for the paths to compile");
  const root = join(top, "history/tree");
  rmSync(join(top, "history"), { recursive: true, force: true });
  execFileSync("git", ["clone", "--quiet", "--shared", "--no-checkout", resolve(repo), root]);
  const git = (...words) => execFileSync("git", words, { cwd: root, encoding: "utf8" }).trim().split("\n");
  const env = { SMAKE_CACHE_DIR: join(top, "history/smake-cache"), CCACHE_DIR: join(top, "history/ccache") };
  const tools = [
    { name: "smake", argv: [process.execPath, SMAKE, "build", jobs], program: ".smake/targets/app" },
    { name: "ninja", argv: ["ninja", jobs, "-f", "plain.ninja"], program: "out-plain/app" },
    { name: "ninja + ccache", argv: ["ninja", jobs, "-f", "ccache.ninja"], program: "out-ccache/app" },
  ].map((tool) => ({ ...tool, milliseconds: 0 }));

  const counts = { compiled: 0, cached: 0, kept: 0 };
  let [unbuilt, unlike] = [0, 0];
  // The first commit that builds is built from scratch, so the clock starts after it.
  let firstBuilt;
  let lastOutput = "";
  const steps = git("rev-list", "--first-parent", "--reverse", `-${Number(commits) + 1}`, "HEAD");
  for (const [step, commit] of steps.entries()) {
    git("checkout", "--quiet", "--force", "--detach", commit);
    const paths = git("ls-files").filter((path) => new RegExp(sources).test(path));
    writeBuildFiles(root, paths, { compiler, flags, libraries });
    const programs = new Map();
    // Every other round goes backwards, so that a machine that slows down favours no tool.
    for (const tool of step % 2 === 0 ? tools : tools.toReversed()) {
      // A build that fails counts too, since the work that it gets done is spared at the next commit.
      const result = await measure(tool.argv, root, env, { mayFail: true });
      if (result.status === 0) programs.set(tool, readFileSync(join(root, tool.program), "latin1"));
      lastOutput = result.output;
      if (firstBuilt === undefined) continue;
      tool.milliseconds += result.milliseconds;
      for (const [, count, word] of tool.name === "smake"
        ? result.output.matchAll(/(\d+) (compiled|cached|kept)\b/g)
        : [])
        counts[word] += Number(count);
    }
    const [ours, plain, cached] = tools.map((tool) => programs.get(tool));
    if (ours !== plain) throw new Error(`smake's program differs from ninja's at ${commit}`);
    if (plain === undefined) unbuilt++;
    else firstBuilt ??= step;
    if (cached !== plain) unlike++;
  }
  if (firstBuilt === undefined)
    throw new Error(`None of the commits builds. Check --sources and --flags.\n${lastOutput}`);

  const timed = steps.length - 1 - firstBuilt;
  console.log(`\n${timed} commits up to ${steps.at(-1).slice(0, 8)}, ${compiler} ${flags} (${jobs})`);
  for (const { name, milliseconds } of tools)
    console.log(
      `  ${name.padEnd(18)}${(milliseconds / 1000).toFixed(1).padStart(7)} s  ${(milliseconds / tools[1].milliseconds).toFixed(2)} × ninja`,
    );
  console.log(
    `  smake: ${Object.entries(counts)
      .map(([word, count]) => `${count} ${word}`)
      .join(", ")}`,
  );
  console.log(`  smake's program had the bytes of ninja's at each commit, and ccache's differed at ${unlike}.`);
  console.log(`  No tool could build ${unbuilt} of the commits.`);
}

function writeBuildFiles(root, paths, { compiler, flags, libraries }) {
  const write = (name, text) => {
    const path = join(root, name);
    if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
  };
  const app = { compiler, flags, sources: paths, ...(libraries && { libraries }) };
  write("smake.yaml", JSON.stringify({ builds: { app } }));
  // smake gives gcc this flag, and gcc writes its flags into the debug information.
  const same = /clang/.test(compiler) ? "" : "-fno-canonical-system-headers ";
  for (const [name, launcher] of Object.entries({ plain: "", ccache: "ccache " })) {
    const objects = paths.map((path) => `out-${name}/${path}.o`);
    const lines = [
      `builddir = out-${name}`,
      `rule cc\n  command = ${launcher}${compiler} ${same}${flags} -MD -MF $out.d -c $in -o $out\n  depfile = $out.d\n  deps = gcc`,
      `rule link\n  command = ${compiler} ${flags} $in -o $out ${libraries}`,
      ...paths.map((path, i) => `build ${objects[i]}: cc ${path}`),
      `build out-${name}/app: link ${objects.join(" ")}`,
    ];
    write(`${name}.ninja`, `${lines.join("\n")}\n`);
  }
}
