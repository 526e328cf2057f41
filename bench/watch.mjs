// Watch mode: the delay from a save to the compiler's start, CPU use at rest, and growth over many rebuilds.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { ENV, measure, median, memoryOf, SMAKE } from "./measure.mjs";

const SAVES = 9;
const REBUILDS = 500;

async function watching(root, env, work) {
  const child = spawn(process.execPath, [SMAKE, "build", "--watch"], {
    cwd: root,
    env: { ...ENV, ...env },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const next = async (pattern) => {
    let text = "";
    while (!pattern.test(text)) text += await once(child.stderr, "data");
    return text;
  };
  try {
    await next(/watching for changes/);
    await delay(2000);
    await work(child.pid, next);
  } finally {
    child.kill();
    await once(child, "close");
  }
}

let serial = 0;
const save = (root) => appendFileSync(join(root, "src/mod3/unit60.c"), `int saved_${Date.now()}_${serial++};\n`);
const cpuTicks = (pid) =>
  readFileSync(`/proc/${pid}/stat`, "utf8")
    .split(" ")
    .slice(13, 15)
    .reduce((sum, ticks) => sum + Number(ticks), 0);

export async function watchFigures(large, small, env) {
  const ninja = [];
  for (let run = 0; run < 12; run++) ninja.push((await measure(["ninja"], large)).milliseconds);
  const noop = median(ninja.slice(1));

  // The launcher prints the time at which it, and so the compiler, is started.
  const launcher = join(large, "../clock");
  execFileSync("cc", ["-xc", "-o", launcher, "-"], {
    input:
      '#include <stdio.h>\n#include <time.h>\n#include <unistd.h>\nint main(int n, char **v) { struct timespec t; clock_gettime(CLOCK_REALTIME, &t); dprintf(1, "started %.1f\\n", t.tv_sec * 1e3 + t.tv_nsec / 1e6); execvp(v[1], v + 1); }',
  });
  await watching(large, { ...env, SMAKE_LAUNCHER: launcher }, async (pid, next) => {
    const delays = [];
    for (let i = 0; i < SAVES; i++) {
      const saved = Date.now();
      save(large);
      delays.push(Number(/started ([\d.]+)/.exec(await next(/watching for changes/))[1]) - saved);
      await delay(500);
    }
    console.log(`\nWatching 10,000 sources (median of ${SAVES})`);
    console.log(
      `  save to compiler's start  ${median(delays).toFixed(0)} ms, ${(median(delays) / noop).toFixed(2)} × ninja's ${noop.toFixed(0)} ms with nothing to do`,
    );
    // The garbage collector works for some seconds after the last build.
    await delay(20_000);
    const before = cpuTicks(pid);
    await delay(10_000);
    console.log(
      `  at rest                   ${(cpuTicks(pid) - before) * 10} ms of CPU in 10 s, ${memoryOf(pid, "VmRSS").toFixed(0)} MB`,
    );
  });

  await watching(small, env, async (pid, next) => {
    console.log("\nWatching 100 sources");
    for (let rebuild = 1; rebuild <= REBUILDS; rebuild++) {
      save(small);
      await next(/watching for changes/);
      if (rebuild % 100 === 0) {
        console.log(
          `  after ${rebuild} rebuilds  ${memoryOf(pid, "VmRSS").toFixed(0)} MB, ${readdirSync(`/proc/${pid}/fd`).length} open handles`,
        );
      }
    }
  });
}
