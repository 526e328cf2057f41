import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { describe, expect, test } from "vitest";
import { isShort, limitedMemory, usableCores } from "../../src/process/machine.ts";
import { gatedCompiler, hold } from "../support/gate.ts";
import { app, isAlive, printing, processState, project, SMAKE, testWith } from "../support/project.ts";

/** main.c is the larger, and so is compiled first. */
function gated(target) {
  const p = project({ "main.c": printing("n", "extern int n;"), "slow.c": "int n = 1;" });
  p.write({ "smake.yaml": app({ sources: "main.c, slow.c", compiler: gatedCompiler(p) }, target) });
  return p;
}

describe("signals during a build", () => {
  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
    ["SIGKILL", "SIGKILL"],
  ])("%s ends the compilers and keeps finished work", async (signal, status) => {
    const p = gated();
    const gate = hold(p, "slow.c", "after");
    const smake = p.start("-j1 --no-cache");
    const compiler = await gate.reached();
    p.write({ ".smake/builds/app/obj/slow.c.o": "half" });
    smake.child.kill(signal);
    expect((await smake.done).status).toBe(status);
    await expect.poll(() => isAlive(compiler)).toBe(false);
    gate.remove();
    expect((await p.expectOutput(1, "run --no-cache")).compiled).toEqual(["slow.c"]);
  });

  test("a compiler that ignores TERM is killed", async () => {
    const p = gated();
    p.edit("../gated-cc", "\n", "\ntrap '' TERM\n");
    const gate = hold(p, "slow.c");
    const smake = p.start();
    const compiler = await gate.reached();
    smake.child.kill("SIGTERM");
    expect((await smake.done).status).toBe(143);
    await expect.poll(() => isAlive(compiler)).toBe(false);
  });

  test("compilers stop and go on with smake", async () => {
    const p = gated();
    const gate = hold(p, "slow.c");
    const smake = p.start();
    const compiler = await gate.reached();
    smake.child.kill("SIGTSTP");
    await expect.poll(() => processState(compiler) + processState(smake.child.pid)).toBe("TT");
    smake.child.kill("SIGCONT");
    await gate.release();
    expect((await smake.done).status).toBe(0);
  });
});

describe("one pool and one lock", () => {
  test("independent targets compile at the same time", async () => {
    const p = project({ "a.c": printing(1), "b.c": printing(2) });
    p.write({ "smake.yaml": `default_compiler: ${gatedCompiler(p)}\nbuilds: {a: {sources: a.c}, b: {sources: b.c}}` });
    const gates = [hold(p, "a.c"), hold(p, "b.c")];
    const smake = p.start("-j2");
    for (const gate of gates) await gate.reached();
    for (const gate of gates) await gate.release();
    expect((await smake.done).linked).toEqual(["a", "b"]);
  });

  test("a second smake waits, says so, and repeats nothing", async () => {
    const p = gated();
    const gate = hold(p, "slow.c");
    const first = p.start("--no-cache");
    await gate.reached();
    const second = p.start("--no-cache");
    await second.says(`waiting for another smake (process ${first.child.pid})`);
    await gate.release();
    expect(await second.done).toMatchObject({ status: 0, compiled: [], linked: [] });
  });

  test("a running program holds no lock and can be relinked", async () => {
    const p = project({
      "smake.yaml": app({}, { postbuild: "<>" }),
      "main.c": '#include <stdio.h>\n#include <unistd.h>\nint main(void) { puts("up"); fflush(0); pause(); }',
    });
    const running = p.start();
    await running.says("up", "stdout");
    p.write({ "main.c": printing(2) });
    await p.expectOutput(2);
    running.child.kill("SIGTERM");
    expect((await running.done).status).toBe(143);
  });

  test("a generator that runs smake on its own project is refused, not waited for", async () => {
    const p = project({ "main.c": printing(1) });
    const run = `'${process.execPath}' '${SMAKE}' && touch x.h`;
    p.write({ "smake.yaml": app({ generate: [{ run, outputs: "x.h" }] }) });
    expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("same project") });
  });
});

describe("commands", () => {
  test("a job ends when its process does, though a child holds its output", async () => {
    const p = project({
      "smake.yaml": app({ compiler: "./wrap" }),
      "main.c": printing(1),
      wrap: '#!/bin/sh\ncat never &\necho $! >>pids\nexec gcc "$@"\n',
    });
    await p.sh("mkfifo never");
    try {
      await p.expectOutput(1);
    } finally {
      for (const pid of p.read("pids").trim().split("\n")) if (isAlive(pid)) process.kill(Number(pid));
    }
  });

  test("a link line past the system's limit goes through a response file", async () => {
    const folder = Array(15)
      .fill(`${"it's long ".repeat(24)}x`)
      .join("/");
    const objects = Array.from({ length: 700 }, (_, i) => `${folder}/${i}.o`);
    const p = project({ "smake.yaml": app({ sources: ["main.c", ...objects] }), "main.c": printing(1), "empty.c": "" });
    await p.sh("cc -c empty.c");
    const empty = readFileSync(p.path("empty.o"));
    p.write(Object.fromEntries(objects.map((name) => [name, empty])));
    await p.expectOutput(1);
  });

  test("output that nobody reads any more is no error", async () => {
    const p = project({ "smake.yaml": app(), "main.c": printing(1) });
    for (const args of ["build", "build", "build", "list"]) {
      const smake = p.start(args);
      smake.child.stdout.destroy();
      smake.child.stderr.destroy();
      expect((await smake.done).status).toBe(0);
    }
    expect(await p.sh(".smake/targets/app")).toBe("1");
  });

  test.each(["<>", "true && <>"])("a program that dies of a signal in '%s' is named", async (postbuild) => {
    const p = project({
      "smake.yaml": app({}, { postbuild }),
      "main.c": "#include <signal.h>\nint main(void) { raise(SIGSEGV); }",
    });
    expect(await p.smake()).toMatchObject({ status: 139, stderr: expect.stringContaining("SIGSEGV") });
  });

  test("each compiler's messages stay together, and colour does not split the cache", async () => {
    const noisy = (name) => Array.from({ length: 40 }, () => `#warning from_${name}\n`).join("");
    const p = project({
      "smake.yaml": app({ sources: "a.c, b.c", type: "objects" }),
      "a.c": noisy("a"),
      "b.c": noisy("b"),
    });
    const plain = await p.ok("-j2");
    expect(plain.stderr.match(/(?<=from_)./g).join("")).toMatch(/^(a+b+|b+a+)$/);
    expect(plain.stderr).not.toContain("\x1b");
    await p.ok("clean");
    const coloured = await p.ok("--color always");
    expect(coloured.stderr).toContain("2 cached");
    expect(coloured.stderr).toContain("\x1b[01;35m");
  });

  test("a disk that fills up fails the build, and the next run heals it", async () => {
    const p = project({
      "smake.yaml": app({ sources: "main.c, big.c" }),
      "main.c": printing("big[0]", "extern char big[];"),
      "big.c": "char big[200000] = {1};",
    });
    expect(await p.sh("trap '' XFSZ; ulimit -f 16; smake 2>&1 | tail -n 2")).toContain("failed to build");
    await p.expectOutput(1);
  });
});

describe("the machine's limits", () => {
  test.each([
    [
      "version 2, set on a parent",
      {
        "proc/self/cgroup": "0::/a/b\n",
        "sys/fs/cgroup/a/b/cpu.max": "max 100000\n",
        "sys/fs/cgroup/a/cpu.max": "50000 100000\n",
      },
      1,
    ],
    [
      "version 1",
      {
        "proc/self/cgroup": "3:cpu,cpuacct:/x\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "100000\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
      },
      1,
    ],
    ["none", { "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "max 100000\n" }, availableParallelism()],
  ])("a CPU quota: %s", (_, files, cores) => {
    expect(usableCores(project(files).root)).toBe(cores);
  });

  test("memory is short near a container's limit", () => {
    const withUse = (anon) =>
      project({
        "proc/self/cgroup": "0::/\n",
        "sys/fs/cgroup/memory.max": "400000000\n",
        "sys/fs/cgroup/memory.stat": `anon ${anon}\nfile 300000000\n`,
      });
    expect([1e6, 3.9e8].map((anon) => limitedMemory(withUse(anon).root).some(isShort))).toEqual([false, true]);
  });

  testWith("taskset")("the default -j follows the affinity mask", async () => {
    const p = project({
      "smake.yaml": app({ sources: "a.c, b.c, c.c", type: "objects", compiler: "./alone" }),
      "a.c": "",
      "b.c": "",
      "c.c": "",
    });
    p.write({
      alone: '#!/bin/sh\ncase "$*" in *" -c "*) mkdir busy || exit; gcc "$@"; rmdir busy;; *) gcc "$@";; esac\n',
    });
    await p.sh("taskset -cp \"$(taskset -cp $$ | sed 's/.*: //; s/[-,].*//')\" $$ && smake");
    expect(p.list(".smake/builds/app/obj")).toHaveLength(3);
  });
});
