import { appendFileSync, renameSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { gatedCompiler, hold } from "../../support/gate.ts";
import { app, isAlive, printing, project, SMAKE, testWith } from "../../support/project.ts";
import { terminal } from "../../support/terminal.ts";

const value = (n) => `#define V ${n}\n`;
const USES_V = printing("V", '#include "v.h"');
/** Prints V and its process id, then waits. */
const server = (before = "") =>
  `#include <signal.h>\n#include <stdio.h>\n#include <unistd.h>\n#include "v.h"\nint main(void) { ${before}; printf("%d %d\\n", V, getpid()); fflush(0); for (;;) pause(); }`;

function watching(p, args = "run --watch", smake = p.start(args)) {
  onTestFinished(async () => {
    smake.child.kill("SIGTERM");
    expect((await smake.done).status).toBe(143);
  });
  const passes = () => smake.stderr.match(/watching for changes/g)?.length ?? 0;
  return Object.assign(smake, {
    passes,
    prints: (n) => smake.says(new RegExp(`(^|\\n)${n}\\b.*\\n$`), "stdout"),
    /** Makes a change and waits for the build that it causes. */
    async after(change) {
      const before = passes();
      await change();
      await expect.poll(passes).toBeGreaterThan(before);
    },
  });
}

describe.each(["run --watch", "run --watch --poll"])("smake %s", (args) => {
  test("sees saves by rename and in two parts, and builds the last", async () => {
    const p = project({ "smake.yaml": app(), "main.c": USES_V, "v.h": value(1) });
    const w = watching(p, args);
    await w.prints(1);
    const save = (n) => {
      p.write({ "v.h.tmp": value(n) });
      renameSync(p.path("v.h.tmp"), p.path("v.h"));
    };
    for (const n of [2, 3]) {
      save(n);
      await w.prints(n);
    }
    for (let n = 4; n <= 30; n++) save(n);
    await w.prints(30);
    await w.after(() => p.write({ "v.h": "#define V " }));
    appendFileSync(p.path("v.h"), "31\n");
    await w.prints(31);
  });

  test("sees a missing header appear, a folder come back, a shadow and a new source", async () => {
    const p = project({
      "smake.yaml": app({ sources: "src/**/*.c", idirs: "early, ../late/deep" }),
      "src/main.c": printing("V + more", '#include "v.h"\nint more;'),
    });
    const w = watching(p, args);
    await w.says("failed");
    p.write({ "../late/deep/v.h": value(1) });
    await w.prints(1);
    p.remove("../late");
    p.write({ "../late/deep/v.h": value(2) });
    await w.prints(2);
    p.write({ "../late/deep/v.h": value(3) });
    await w.prints(3);
    p.write({ "early/v.h": value(4) });
    await w.prints(4);
    p.write({ "src/a/b/new.c": "extern int more;\n__attribute__((constructor)) static void f(void) { more = 10; }" });
    await w.prints(14);
  });
});

test("a header behind a link is followed", async () => {
  const p = project({ "smake.yaml": app(), "main.c": USES_V, "../a/real.h": value(1), "../b/real.h": value(3) });
  p.link("v.h", "../a/real.h");
  const w = watching(p);
  await w.prints(1);
  for (const [n, change] of [
    [2, () => p.write({ "../a/real.h": value(2) })],
    [3, () => p.link("v.h", "../b/real.h")],
    [4, () => p.write({ "../b/real.h": value(4) })],
  ]) {
    change();
    await w.prints(n);
  }
});

test("a save in place is seen under CHOKIDAR_USEPOLLING", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1) });
  p.env.CHOKIDAR_USEPOLLING = "true";
  const w = watching(p);
  for (const n of [2, 3]) {
    await w.prints(n - 1);
    p.write({ "main.c": printing(n) });
  }
  await w.prints(3);
});

test("a broken project file is reported, and mending it is seen", async () => {
  const p = project({ "smake.yaml": "builds: [", "main.c": printing("N") });
  const w = watching(p, "watch");
  await w.says("never closed");
  p.write({ "smake.yaml": app({ flags: "-DN=1" }, { postbuild: "<>" }) });
  await w.prints(1);
  await w.after(() => p.edit("smake.yaml", "main.c", "mian.c"));
  expect(w.stderr).toContain("did you mean 'main.c'");
  p.write({ "smake.yaml": app({ flags: "-DN=1" }, { postbuild: "<> && echo 2" }) });
  await w.prints(2);
});

test("a source is watched although the first prebuild fails", async () => {
  const p = project({ "smake.yaml": app({}, { prebuild: "cc -fsyntax-only main.c" }), "main.c": "#error" });
  const w = watching(p);
  await w.says("watching for changes");
  p.write({ "main.c": printing(1) });
  await w.prints(1);
});

test("logs, generated files and a prebuild's output start no build", async () => {
  const generate = [{ run: "cp in v.h", inputs: "in", outputs: "v.h" }];
  const p = project({
    "smake.yaml": app(
      { sources: "*.c", generate },
      { prebuild: 'echo "int stamp = $$;" >stamp.c', postbuild: "echo >log.$$; echo >>log; <>" },
    ),
    "main.c": USES_V,
    in: value(1),
  });
  const w = watching(p);
  for (const n of [1, 2, 3]) {
    await w.prints(n);
    p.write({ in: value(n + 1) });
  }
  await w.prints(4);
  expect([w.stdout, w.passes()]).toEqual(["1\n2\n3\n4\n", 4]);
});

test("a save cancels the compiles that it makes stale, and only those", async () => {
  const p = project({ "main.c": USES_V, "v.h": value(1), "other.c": "" });
  p.write({ "smake.yaml": app({ sources: "main.c, other.c", compiler: gatedCompiler(p) }) });
  const [main, other] = [hold(p, "main.c", "after"), hold(p, "other.c")];
  const w = watching(p, "run -w -j2");
  const stale = await main.reached();
  await other.reached();
  p.write({ "v.h": value(2) });
  await main.reached(2);
  expect(isAlive(stale)).toBe(false);
  await main.release();
  await other.release();
  await w.prints(2);
  expect([w.stdout, other.arrivals().length]).toEqual(["2\n", 1]);
});

test("the program runs on through a failed build and through one that leaves it the same", async () => {
  const p = project({ "smake.yaml": app(), "main.c": server(), "v.h": value(1) });
  const w = watching(p);
  await w.prints(1);
  const pid = w.stdout.split(" ")[1].trim();
  await w.after(() => p.write({ "v.h": "#error" }));
  await w.after(() => p.write({ "v.h": `/* mended */\n${value(1)}` }));
  expect([isAlive(pid), w.stderr.match(/cannot compile/g).length]).toEqual([true, 1]);
  p.write({ "v.h": value(2) });
  await w.prints(2);
  expect([isAlive(pid), w.stdout.match(/\n/g).length]).toEqual([false, 2]);
});

test("a program that ignores TERM is gone, with its orphans, before the next one starts", async () => {
  const orphan =
    'signal(SIGTERM, SIG_IGN); if (!fork()) { setsid(); if (fork()) _exit(0); fprintf(stderr, "orphan %d\\n", getpid()); for (;;) pause(); }';
  const p = project({ "smake.yaml": app(), "main.c": server(orphan), "v.h": value(1) });
  const w = watching(p);
  await w.prints(1);
  await w.says(/orphan \d+\n/);
  const pids = [w.stdout.split(" ")[1].trim(), /orphan (\d+)/.exec(w.stderr)[1]];
  p.write({ "v.h": value(2) });
  await w.prints(2);
  expect(pids.map(isAlive)).toEqual([false, false]);
});

test("a changed shared library restarts the program, even after smake clean", async () => {
  const builds = { lib: { type: "shared", sources: "lib.c" }, app: { sources: "main.c", dependencies: "lib" } };
  const p = project({
    "smake.yaml": JSON.stringify({ builds }),
    "lib.c": "int n = 1;",
    "main.c": printing("n", "extern int n;"),
  });
  const w = watching(p);
  await w.prints(1);
  await p.ok("clean");
  p.write({ "lib.c": "int n = 2;" });
  await w.prints(2);
});

test("tests can be watched", async () => {
  const p = project({ "smake.yaml": app({}, { test: true }), "main.c": "int main(void) { return 1; }" });
  const w = watching(p, "test --watch");
  await w.says("0 passed, 1 failed");
  p.edit("main.c", "1", "0");
  await w.says("1 passed, 0 failed");
});

testWith("make").each([
  ["smake.json", '{"build": {"flags": "-DN=1"}}'],
  ["Smakefile", "PROJNAME = a\nCCOPTS += -DN=1\n"],
  ["Smakefile", "PROJNAME = a\nCCOPTS += -DN=1\nown: ; @true\n"],
])("a project of another format can be watched: %s %#", async (name, text) => {
  const p = project({ [name]: text, "src/main.c": printing("N + V", '#include "v.h"'), "src/v.h": value(10) });
  const w = watching(p);
  await w.prints(11);
  p.write({ "src/v.h": value(20) });
  await w.prints(21);
  p.edit(name, "N=1", "N=2");
  await w.prints(22);
  expect(w.stdout).toBe("11\n21\n22\n");
});

test("an unknown target is a bad call", async () => {
  expect(await project({ "smake.yaml": app() }).refuses("watch ap")).toContain("did you mean 'app'");
});

testWith("unshare")("at inotify's limit it says so and polls", async () => {
  const p = project({ "smake.yaml": app(), "main.c": USES_V, "v.h": value(1) });
  // The limit is lowered in a user namespace of the test's own.
  const script = 'echo 1 >/proc/sys/user/max_inotify_watches && exec "$@"';
  const w = watching(
    p,
    undefined,
    p.spawn("unshare", ["-Ur", "sh", "-c", script, "sh", process.execPath, SMAKE, "run", "-w"]),
  );
  await w.says("polling instead");
  await w.prints(1);
  p.write({ "v.h": value(2) });
  await w.prints(2);
});

describe("on a terminal", () => {
  const SAME_MODES = (command) =>
    `modes=$(stty -g); ${command}; echo status $? $(test "$modes" = "$(stty -g)" && echo same)`;

  testWith("tmux")("the frame shows state and errors, fits a resize, and obeys its keys", async () => {
    const p = project({ "smake.yaml": app(), "main.c": USES_V, "v.h": value(1) });
    const t = await terminal(p);
    t.type(SAME_MODES("smake run -w"));
    await t.shows(/^1\napp ─+ ready +[\d.]+s\nr rebuild.*q quit$/m);
    t.press("r");
    await t.shows(/^1\n.*^1\napp ─+ ready/ms);
    t.press("m");
    await t.shows(/^1\napp \(release\) ─+ ready/m);
    p.write({ "v.h": "#error oops" });
    await t.shows(/failed +[\d.]+s\nv.h:1:2: error: #error oops\n/);
    t.press("c");
    await t.shows(/^app \(release\)/);
    t.resize(40);
    await t.shows(/^app \(release\) ─+ failed.*\nv.h:1:2.*\n.*\nr rebuild.*quit$/);
    t.press("q");
    await t.shows(/status 0 same/);
    expect(t.cursorIsVisible()).toBe(true);
  });

  testWith("tmux")("the program gets the keys, and the modes that it spoils are put back", async () => {
    const p = project({
      "smake.yaml": app({}, { postbuild: "stty -echo; echo ask; read word; echo got $word; cat" }),
      "main.c": printing(1),
    });
    const t = await terminal(p);
    t.type(SAME_MODES("smake watch"));
    await t.shows(/^ask$/m);
    t.type("q");
    await t.shows(/got q$/);
    t.press("C-c");
    await t.shows(/q quit$/);
    t.press("C-c");
    await t.shows(/status 130 same/);
  });

  testWith("tmux")("as a background job it builds, and leaves the terminal alone", async () => {
    const t = await terminal(project({ "smake.yaml": app(), "main.c": printing(1) }));
    t.type("smake build -w &");
    await t.shows(/built app/);
    t.type("kill %%; wait %%; echo status $?");
    await t.shows(/status 143/);
    expect(t.screen()).not.toContain("q quit");
  });

  testWith("tmux", "gdb")("a save does not end a debugger", async () => {
    const p = project({ "smake.yaml": app(), "main.c": USES_V, "v.h": value(1) });
    const t = await terminal(p, 100, 80);
    t.type("smake watch -m gdb");
    await t.shows(/\(gdb\)$/);
    t.type("set $mine = 77");
    p.write({ "v.h": value(2) });
    await expect.poll(() => p.sh(".smake/targets/app")).toBe("2");
    t.type("print $mine\nrun");
    await t.shows(/= 77.*^2$/ms);
    // Its messages wait, so that none lands on gdb's prompt.
    expect(t.screen().match(/built app/g)).toHaveLength(1);
    t.type("quit");
    await t.shows(/built app.*built app/s);
  });
});

test("watching goes on when the project's folder is removed and made again", async () => {
  const files = (n) => ({ "tool/smake.yaml": app(), "tool/main.c": printing(n) });
  const p = project(files(1));
  const smake = watching(p, "-C tool run --watch");
  await smake.prints(1);
  await smake.after(() => p.remove("tool"));
  for (const n of [2, 3]) {
    p.write(files(n));
    await smake.prints(n);
  }
});

test("a watched report does not stay green while the tests cannot be built", async () => {
  const p = project({ "smake.yaml": app({ test: true }), "main.c": printing(1) });
  const smake = watching(p, "test --watch --junit r.xml");
  await smake.says(/1 passed/);
  for (const [source, failures] of [
    ["oops", 1],
    [printing(1), 0],
  ]) {
    p.write({ "main.c": source });
    await expect.poll(() => p.read("r.xml")).toContain(`failures="${failures}"`);
  }
});

test("two watches with different generated files do not keep each other building", async () => {
  const generate = { run: "echo '#define V 2' >v.h", outputs: "v.h" };
  const p = project({
    "smake.yaml": app({ idirs: "usual", when: { "mode == debug": { generate } } }),
    "main.c": USES_V,
    "usual/v.h": value(1),
  });
  const plain = watching(p);
  await plain.prints(1);
  const debug = watching(p, "run --watch -m debug");
  await debug.prints(2);
  for (const n of [10, 100]) {
    p.write({ "main.c": printing(`${n} * V`, '#include "v.h"') });
    await Promise.all([plain.prints(n), debug.prints(2 * n)]);
  }
  expect(plain.passes()).toBeLessThan(6);
});

test("a save may cancel a source's own run of the preprocessor, after another's has found a fault", async () => {
  const p = project({
    "main.c": USES_V,
    "other.c": '#include "v.h"\nint other;\n',
    "v.h": `#pragma once\n${value(1)}`,
  });
  p.write({ "smake.yaml": app({ sources: "*.c", flags: "-Wall", compiler: gatedCompiler(p) }) });
  const w = watching(p);
  await w.prints(1);
  const gates = ["main.c.i", "other.c.i"].map((name) => hold(p, name));
  p.write({ "v.h": `#pragma once\n${value(1)}/* /* */\n` });
  const hasArrived = (gate) => gate.arrivals().length > 0;
  await expect.poll(() => gates.some(hasArrived)).toBe(true);
  const [first, second] = hasArrived(gates[0]) ? gates : gates.toReversed();
  await first.release();
  await second.reached();
  second.remove();
  p.write({ "v.h": `#pragma once\n${value(2)}` });
  await w.prints(2);
});
