// A scratch project with a cache of its own, and the real binary to run in it.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";

export const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
export const SMAKE = process.env.SMAKE_UNDER_TEST ?? join(REPOSITORY, "dist/smake.cjs");

/** Expat, once `npm run outside` has fetched it. */
export const EXPAT = join(REPOSITORY, "node_modules/.outside/node-expat/deps/libexpat");

export const sample = (name) => fs.readFileSync(join(REPOSITORY, "test/samples", name), "utf8");

/** A C program that prints one int expression. */
export const printing = (expression, top = "") =>
  `${top}\n#include <stdio.h>\nint main(void) { printf("%d\\n", ${expression}); return 0; }\n`;

/** A project file with the one build `app`. */
export const app = (fields = {}, target) =>
  JSON.stringify({ builds: { app: { sources: "main.c", ...fields } }, targets: target && { app: target } });

export const yaml = (builds, targets) => JSON.stringify({ builds, targets });

/** A compiler that writes each compile's or check's words to the file `calls`. */
export const LOGGING_CC = {
  "logging-cc": '#!/bin/sh\ncase " $* " in *" -c "*) echo "$*" >>"${0%/*}/calls";; esac\nexec gcc "$@"\n',
};

/** `test`, skipped where a tool or file is missing. In CI nothing is skipped. */
export function testWith(...needs) {
  const has = (need) =>
    need[0] === "/" ? fs.existsSync(need) : spawnSync("sh", ["-c", `command -v ${need}`]).status === 0;
  return test.skipIf(!process.env.CI && !needs.every(has));
}

export function isAlive(pid) {
  return /^[^Z]/.test(processState(pid));
}

export function processState(pid) {
  return spawnSync("ps", ["-o", "state=", "-p", String(pid)], { encoding: "utf8" }).stdout.trim();
}

const steps = (log, verb) =>
  [...log.matchAll(new RegExp(`^\\[\\d+/\\d+\\] ${verb} (.*)$`, "gm"))].map((match) => match[1]).sort();

class Running {
  stdout = "";
  stderr = "";

  constructor(child) {
    this.child = child;
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    this.done = once(child, "close").then(([status, signal]) => this.result(status ?? signal));
  }

  result(status) {
    const { stdout, stderr } = this;
    expect(stderr).not.toMatch(/^\s+at .*:\d+:\d+\)?$|fault in smake/m);
    const [compiled, cached, kept, linked, archived, generated] = [
      "compile",
      "cached",
      "kept",
      "link",
      "archive",
      "generate",
    ].map((verb) => steps(stderr, verb));
    return { status, stdout, stderr, compiled, cached, kept, linked, archived, generated };
  }

  says(pattern, stream = "stderr") {
    return expect.poll(() => this[stream]).toMatch(pattern);
  }
}

export class Project {
  #children = [];

  constructor(files = {}, name = "project") {
    this.top = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "smake-test-")));
    this.root = join(this.top, name);
    this.cache = join(this.top, "cache");
    this.env = { PATH: process.env.PATH, HOME: this.top, LANG: "C.UTF-8", TERM: "xterm", SMAKE_CACHE_DIR: this.cache };
    fs.mkdirSync(this.root);
    this.write(files);
  }

  async dispose() {
    for (const { child } of this.#children) child.kill("SIGKILL");
    await fs.promises.rm(this.top, { recursive: true, force: true, maxRetries: 5 });
  }

  path = (name) => join(this.root, name);
  read = (name) => fs.readFileSync(this.path(name), "utf8");
  exists = (name) => fs.existsSync(this.path(name));
  remove = (name) => fs.rmSync(this.path(name), { recursive: true });
  list = (name = "") => fs.readdirSync(this.path(name), { recursive: true }).sort();
  edit = (name, from, to) => this.write({ [name]: this.read(name).replace(from, to) });

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
      if (content.slice(0, 2) === "#!") fs.chmodSync(this.path(name), 0o755);
    }
  }

  link(name, target) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.rmSync(this.path(name), { force: true });
    fs.symlinkSync(target, this.path(name));
  }

  /** Starts a program in a session of its own, so that it has no terminal even if the tests do. */
  spawn(program, args, { cwd = "", env = {}, input } = {}) {
    const child = spawn(program, args, { cwd: this.path(cwd), env: { ...this.env, ...env }, detached: true });
    child.stdin.on("error", () => {}).end(input);
    this.#children.push(new Running(child));
    return this.#children.at(-1);
  }

  start(args = [], options = {}) {
    return this.spawn(process.execPath, [SMAKE, ...(typeof args === "string" ? args.split(" ") : args)], options);
  }

  smake = (args, options) => this.start(args, options).done;

  /** Runs smake and expects success. */
  async ok(args, options) {
    return succeeded(await this.smake(args, options));
  }

  /** Runs smake and expects the status for bad input. Returns what it said. */
  async refuses(args, options) {
    const { status, stderr } = await this.smake(args, options);
    expect(status, stderr).toBe(2);
    return stderr;
  }

  /** Runs a shell command, in which `smake` is the binary under test, and returns its output. */
  async sh(command, options) {
    const script = `smake() { '${process.execPath}' '${SMAKE}' "$@"; }; ${command}`;
    return succeeded(await this.spawn("/bin/sh", ["-c", script], options).done).stdout.trim();
  }

  /** Builds and runs the program, checks what it prints, and checks that one more run does nothing. */
  async expectOutput(expected, args = "run", options = {}) {
    const result = await this.ok(args, options);
    expect(result.stdout.trim(), result.stderr).toBe(String(expected));
    const words = typeof args === "string" ? args.split(" ") : args;
    const { stderr } = await this.ok(["--explain", ...words], options);
    expect(stderr).toMatch(/: up to date$/m);
    expect(stderr).not.toMatch(/^library /m);
    return result;
  }
}

function succeeded(result) {
  expect(result.status, result.stderr + result.stdout).toBe(0);
  return result;
}

/** A project that is removed when the test ends. */
export function project(files, name) {
  const made = new Project(files, name);
  onTestFinished(() => made.dispose());
  return made;
}

/** A project that is the current folder, for tests that call smake's code directly. */
export function inScratch() {
  const [p, home] = [project(), process.cwd()];
  process.chdir(p.root);
  onTestFinished(() => process.chdir(home));
  return p;
}
