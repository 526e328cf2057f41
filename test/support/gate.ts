// A compiler that waits for the test's word, so that a test can act in mid-compile without sleeping.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";

/** Writes the compiler and returns its path. It stops only where `hold` has asked it to. */
export function gatedCompiler(project, real = "gcc") {
  project.write({
    "../gated-cc": `#!/bin/sh
for word; do case $last in -c) name=\${word##*/};; -E) name=\${word##*/}.i;; esac; last=$word; done
pause() { gate='${project.top}'/gates/$name.$1; if [ -p "$gate" ]; then echo $$ >>"$gate.pids"; read -r word <"$gate"; fi; }
pause before
${real} "$@" || exit
pause after
`,
  });
  return join(project.top, "gated-cc");
}

/** Holds compiles of the source `name`, "before" or "after" the real compiler has run. NAME.i stands for preprocessing it. */
export function hold(project, name, when = "before") {
  const gate = join(project.top, "gates", `${name}.${when}`);
  mkdirSync(join(project.top, "gates"), { recursive: true });
  rmSync(`${gate}.pids`, { force: true });
  execFileSync("mkfifo", [gate]);
  const arrivals = () => {
    try {
      return readFileSync(`${gate}.pids`, "utf8").split("\n").slice(0, -1).map(Number);
    } catch {
      return [];
    }
  };
  return {
    arrivals,
    /** Resolves to the compiler's process id once `count` compiles have come. */
    async reached(count = 1) {
      await expect.poll(() => arrivals().length).toBeGreaterThanOrEqual(count);
      return arrivals()[count - 1];
    },
    /** Lets the waiting compile go on, and holds no later one. */
    async release() {
      const pipe = await open(gate, "w");
      rmSync(gate);
      await pipe.write("go\n");
      await pipe.close();
    },
    remove: () => rmSync(gate),
  };
}
