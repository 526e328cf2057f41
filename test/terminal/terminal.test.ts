import fc from "fast-check";
import picocolors from "picocolors";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { renderBar } from "../../src/terminal/progress-bar.ts";
import { gatedCompiler, hold } from "../support/gate.ts";
import { app, printing, project, testWith } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

const WIDE = "遅いファイル.c";

function slowProject() {
  const p = project({ "main.c": printing(1, "#warning mind this"), [WIDE]: "" });
  p.write({ "smake.yaml": app({ sources: ["main.c", WIDE], compiler: gatedCompiler(p) }) });
  return [p, hold(p, WIDE)];
}

test("the bar never overflows", () => {
  const text = fc.string({ unit: "grapheme", maxLength: 30 });
  const progress = fc.tuple(fc.nat(99_999), fc.nat(99_999)).map(([done, more]) => ({ done, total: done + more + 1 }));
  const state = fc.record({
    prefix: text,
    progress: fc.option(progress, { nil: undefined }),
    elapsed: fc.nat(),
    millisecondsLeft: fc.nat(),
    running: fc.array(text, { maxLength: 4 }),
  });
  const fits = (bar, columns) => stringWidth(renderBar(bar, columns, picocolors.createColors(true))) <= columns;
  fc.assert(fc.property(state, fc.integer({ min: 1, max: 200 }), fits), { seed: 1, numRuns: 300 });
});

testWith("tmux")("the bar follows a resize, diagnostics stay above it, and it gives way to a summary", async () => {
  const [p, gate] = slowProject();
  const t = await terminal(p, 120);
  t.type("smake");
  await t.shows(/mind this.*\napp █+░+ +33% 1\/3 \d+s left 遅いファイル\.c$/s);
  expect(t.screen("-e")).toContain("\x1b[35m");
  t.resize(40);
  await t.shows(/\napp █+░+ 1\/3 .*$/);
  expect(t.screen().match(/░ /g)).toHaveLength(1);
  await gate.release();
  await t.shows(/smake: built app.*prompt\$$/s);
  expect([t.screen().includes("░"), t.cursorIsVisible()]).toEqual([false, true]);
});

testWith("tmux")("the bar leaves an earlier command's unfinished line standing", async () => {
  const [p, gate] = slowProject();
  const t = await terminal(p);
  t.type("printf %s%s un finished; smake");
  await t.shows(/^unfinished *\n.*░/ms);
  await gate.release();
  await t.shows(/smake: built app/);
});

testWith("tmux")("the bar moves while the total is unknown", async () => {
  const p = project({ "smake.yaml": app({ flags: "$(cat wait)" }), "main.c": printing(1) });
  await p.sh("mkfifo wait");
  const t = await terminal(p);
  t.type("smake");
  await t.shows(/app ░*█+░* planning/);
  await expect.poll(() => t.screen()).not.toBe(t.screen());
  t.press("C-c");
  await t.shows(/interrupted.*prompt\$$/s);
  expect(t.cursorIsVisible()).toBe(true);
});

testWith("tmux")("Ctrl-Z gives the cursor back", async () => {
  const [p, gate] = slowProject();
  const t = await terminal(p);
  t.type("smake");
  await t.shows(/1\/3 \d+s left/);
  t.press("C-z");
  await t.shows(/Stopped/);
  expect(t.cursorIsVisible()).toBe(true);
  t.type("fg");
  await gate.release();
  await t.shows(/built app/);
});

testWith("tmux").each(["NO_COLOR=1", "TERM=dumb"])("%s turns colour off", async (setting) => {
  const [p, gate] = slowProject();
  gate.remove();
  const t = await terminal(p);
  t.type(`${setting} smake`);
  await t.shows(/mind this.*built app/s);
  expect(t.screen("-e")).not.toContain("\x1b[");
  expect(t.screen().includes("link app")).toBe(setting === "TERM=dumb");
});

testWith("tmux", "gdb")("Ctrl-C under gdb stops the program, and neither gdb nor smake", async () => {
  const p = project({
    "smake.yaml": app({ flags: "-g" }, { postbuild: { debug: "gdb -q <>" } }),
    "main.c": '#include <stdio.h>\nint main(void) { puts("spinning"); for (;;); }',
  });
  const t = await terminal(p);
  t.type("smake -m debug; echo status $?");
  await t.shows(/\(gdb\)$/);
  t.type("run");
  await t.shows(/^spinning/m);
  t.press("C-c");
  await t.shows(/SIGINT.*\(gdb\)$/s);
  t.press("C-c");
  await t.shows(/Quit\n\(gdb\)$/);
  t.type("kill\ny\nquit");
  await t.shows(/status 0/);
});

testWith("tmux").each(["<>", "<> && true"])(
  "a program that handles Ctrl-C decides the status of '%s'",
  async (postbuild) => {
    const p = project({
      "smake.yaml": app({}, { postbuild }),
      "main.c":
        '#include <signal.h>\n#include <stdio.h>\n#include <unistd.h>\nvoid end(int s) { _exit(7); }\nint main(void) { signal(SIGINT, end); puts("ready"); pause(); }',
    });
    const t = await terminal(p);
    t.type("smake; echo status $?");
    await t.shows(/^ready/m);
    t.press("C-c");
    await t.shows(/^status 7/m);
  },
);
