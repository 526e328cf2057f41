// A real terminal with an interactive shell in it, through a tmux server of the test's own.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { SMAKE } from "./project.ts";

export async function terminal(project, columns = 100, rows = 30) {
  project.write({ "../bin/smake": `#!/bin/sh\nexec '${process.execPath}' '${SMAKE}' "$@"\n` });
  const env = { ...project.env, PATH: `${project.top}/bin:${project.env.PATH}`, PS1: "prompt$ " };
  const tmux = (...args) =>
    execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", join(project.top, "tmux"), ...args], {
      env,
      encoding: "utf8",
    });
  tmux(
    "new-session",
    "-d",
    "-x",
    String(columns),
    "-y",
    String(rows),
    "-c",
    project.root,
    "env",
    "PS1=prompt$ ",
    "bash",
    "--norc",
  );
  onTestFinished(() => void tmux("kill-server"));
  const screen = (...options) => tmux("capture-pane", "-p", ...options).trimEnd();
  const shows = (pattern) => expect.poll(() => screen()).toMatch(pattern);
  await shows(/prompt\$/);
  return {
    screen,
    shows,
    press: (...keys) => tmux("send-keys", "--", ...keys),
    type: (line) => tmux("send-keys", "-l", `${line}\n`),
    resize: (width) => tmux("resize-window", "-x", String(width), "-y", String(rows)),
    cursorIsVisible: () => tmux("display", "-p", "#{cursor_flag}").trim() === "1",
  };
}
