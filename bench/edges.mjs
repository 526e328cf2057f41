// Where smake's own cost shows most: a project of three sources, and a long chain of libraries.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { ENV, inTurn, measure, SMAKE } from "./measure.mjs";

const THREE = {
  "smake.yaml": 'builds: { app: { sources: "*.c" } }\n',
  "main.c": '#include <stdio.h>\nint a(void), b(void);\nint main(void) { printf("%d\\n", a() + b()); }\n',
  "a.c": "int a(void) { return 1; }\n",
  "b.c": "int b(void) { return 2; }\n",
};
const milliseconds = (time) => `${time.toFixed(0)} ms`;

function writeTree(root, files) {
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
}

export async function smallFigures(top, runs = 41) {
  const root = join(top, "three");
  const smake = (verb, cwd) =>
    measure([process.execPath, SMAKE, verb], cwd, { SMAKE_CACHE_DIR: join(top, "caches/three") });
  const gcc = (sources) => () => measure(["sh", "-c", `gcc -c ${sources} && gcc main.o a.o b.o -o app`], root);
  const fresh = () => `int n${process.hrtime.bigint()};\n`;
  writeTree(root, { ...THREE, "empty.cjs": "" });
  await gcc("*.c")();
  await smake("run", root);
  const times = await inTurn(runs, {
    node: () => measure([process.execPath, "empty.cjs"], root),
    one: gcc("a.c"),
    all: gcc("*.c"),
    edit() {
      appendFileSync(join(root, "a.c"), fresh());
      return smake("run", root);
    },
    first() {
      const sources = Object.entries(THREE).map(([name, text]) => [name, name.endsWith(".c") ? text + fresh() : text]);
      const other = join(top, `new/${process.hrtime.bigint()}`);
      writeTree(other, Object.fromEntries(sources));
      return smake("build", other);
    },
  });
  rmSync(join(top, "new"), { recursive: true });
  const row = (own, work) =>
    `${milliseconds(own)}: ${(own / (times.node + work)).toFixed(2)} × an empty Node process (${milliseconds(times.node)}) and gcc (${milliseconds(work)})`;
  console.log(`\nThree sources (median of ${runs})
  run after an edit  ${row(times.edit, times.one)}
  a new project      ${row(times.first, times.all)}`);
}

export async function chainFigures(top, runs = 3) {
  const argv = [SMAKE, "-n", "-q"];
  const chain = (length) => {
    const root = join(top, `chain-${length}`);
    const names = Array.from({ length }, (_, i) => `lib${i}`);
    const library = (name, i) =>
      `  ${name}: { type: static, sources: ${name}.c, dependencies: [${names[i - 1] ?? ""}] }\n`;
    writeTree(root, {
      "smake.yaml": `builds:\n${names.map(library).join("")}  app: { sources: main.c, dependencies: ${names.at(-1)} }\n`,
      "main.c": "int main(void) {}\n",
      ...Object.fromEntries(names.map((name) => [`${name}.c`, `int ${name};\n`])),
    });
    return root;
  };
  const [short, long] = [chain(400), chain(4000)];
  const dryRun = (root) => () => measure([process.execPath, ...argv], root);
  const times = await inTurn(runs, { short: dryRun(short), long: dryRun(long) });
  const waits = [];
  for (const share of [0.1, 0.25, 0.4, 0.55, 0.7]) {
    const child = spawn(process.execPath, argv, { cwd: long, env: ENV, stdio: "ignore" });
    const ended = once(child, "close");
    await delay(share * times.long);
    const sent = performance.now();
    child.kill("SIGINT");
    await ended;
    waits.push(performance.now() - sent);
  }
  console.log(`\nA dry run of a chain of static libraries (median of ${runs})
  400: ${milliseconds(times.short)}; 4,000: ${milliseconds(times.long)}, ${(times.long / times.short).toFixed(1)} times as long
  the longest of ${waits.length} waits for Ctrl-C: ${milliseconds(Math.max(...waits))}`);
}
