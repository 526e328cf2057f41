// Times a command and takes its peak memory. Linux only.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Set SMAKE_UNDER_TEST to measure another version. */
export const SMAKE = process.env.SMAKE_UNDER_TEST ?? fileURLToPath(new URL("../dist/smake.cjs", import.meta.url));

// With extra certificates set, every Node process takes twice as long to start.
const { NODE_EXTRA_CA_CERTS: _certificates, MAKEFLAGS: _make, ...inherited } = process.env;
export const ENV = inherited;

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A field of /proc/PID/status in MB, or 0 if the process has gone. */
export function memoryOf(pid, field) {
  try {
    return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

/** `megabytes` is the tool's own peak, without its compilers, sampled ten times a second. */
export function measure([program, ...args], cwd, env = {}, { mayFail = false } = {}) {
  return new Promise((resolve, reject) => {
    const began = performance.now();
    const child = spawn(program, args, { cwd, env: { ...ENV, ...env }, stdio: ["ignore", "pipe", "pipe"] });
    let output = "";
    let megabytes = 0;
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output = (output + text).slice(-4000);
      });
    }
    const sampler = setInterval(() => {
      megabytes = Math.max(megabytes, memoryOf(child.pid, "VmHWM"));
    }, 100);
    child.on("error", reject).on("close", (status) => {
      clearInterval(sampler);
      if (status === 0 || mayFail) resolve({ milliseconds: performance.now() - began, megabytes, output, status });
      else reject(new Error(`${program} ${args.join(" ")} failed in ${cwd}:\n${output}`));
    });
  });
}

/** The exact peak, from GNU time, for a command that starts no other and is too short to sample. */
export async function exactPeak(argv, cwd, env) {
  const { output } = await measure(["time", "-f", "peak %M", ...argv], cwd, env);
  return Number(/peak (\d+)/.exec(output)[1]) / 1024;
}

/** Runs the named pieces of work in turn, every other round backwards, and gives each one's median time. */
export async function inTurn(runs, works) {
  const times = new Map(Object.keys(works).map((name) => [name, []]));
  for (let run = 0; run < runs; run++) {
    for (const name of run % 2 === 0 ? Object.keys(works) : Object.keys(works).toReversed()) {
      times.get(name).push((await works[name]()).milliseconds);
    }
  }
  return Object.fromEntries([...times].map(([name, all]) => [name, median(all)]));
}
