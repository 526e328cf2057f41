// Single key presses, and the terminal's modes around a program that may not put them back.
import { spawnSync } from "node:child_process";
import { isForeground } from "../process/self.ts";

const SIGNAL_KEYS = new Map<string, NodeJS.Signals>([
  ["\x03", "SIGINT"],
  ["\x1a", "SIGTSTP"],
  ["\x1c", "SIGQUIT"],
]);

/** Leaves the alternate screen, stops mouse reports and application keys, and resets colours and the cursor. */
const UNDO_FULL_SCREEN = "\x1b[?1047l\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\x1b[?1l\x1b[0m\x1b[?25h";

function stty(setting: string): string {
  // Another process group may have the terminal, and stty must not be stopped for that.
  return (
    spawnSync("/bin/sh", ["-c", 'trap "" TTOU; stty "$0"', setting], {
      stdio: ["inherit", "pipe", "ignore"],
      encoding: "utf8",
    }).stdout?.trim() ?? ""
  );
}

export class Keyboard {
  private readonly modes = isForeground() ? stty("-g") : "";
  private listening = false;

  /** Standard input must be a terminal. */
  constructor(onKey: (key: string) => void) {
    process.stdin.on("error", () => {});
    process.stdin.setEncoding("utf8").on("data", (keys: string) => {
      // The letters in an arrow key's sequence are not commands.
      for (const key of keys.startsWith("\x1b") ? "" : keys) {
        const signal = SIGNAL_KEYS.get(key);
        if (signal) process.kill(process.pid, signal);
        else onKey(key);
      }
    });
    process.stdin.pause();
    process.prependListener("SIGTSTP", () => this.read(false));
    process.on("SIGCONT", () => this.read(this.listening));
  }

  listen(): void {
    this.listening = true;
    this.read(true);
  }

  /** Leaves the keys to someone else. */
  release(): void {
    this.read(false);
    this.listening = false;
  }

  private read(wanted: boolean): void {
    const raw = wanted && isForeground();
    if (raw !== process.stdin.isRaw) process.stdin.setRawMode(raw)[raw ? "resume" : "pause"]();
  }

  /** After a program has had the terminal. */
  restoreModes(): void {
    if (!isForeground()) return;
    if (this.modes !== "") stty(this.modes);
    if (process.stderr.isTTY && process.env.TERM !== "dumb") process.stderr.write(UNDO_FULL_SCREEN);
  }
}
