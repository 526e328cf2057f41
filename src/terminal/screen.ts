// Standard error as a log with a few live lines at its foot.
import { stripVTControlCharacters } from "node:util";
import picocolors from "picocolors";
import { isForeground } from "../process/self.ts";

export type ColorChoice = "auto" | "always" | "never";
export type Colors = ReturnType<typeof picocolors.createColors>;

const HIDE_CURSOR = "\x1b[?25l";
const SHOW_CURSOR = "\x1b[?25h";
const ERASE_LINE_END = "\x1b[K";
const ERASE_BELOW = "\r\x1b[J";

export function wantsColor(choice: ColorChoice, stream: NodeJS.WriteStream): boolean {
  if (choice !== "auto") return choice === "always";
  return !!stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

export class Screen {
  readonly colors: Colors;
  /** Whether lines can be redrawn. */
  readonly isLive: boolean;
  private readonly stream = process.stderr;
  private render: (() => readonly string[]) | undefined;
  private drawn: string | undefined;
  private held: string[] | undefined;
  private mayBeUnfinished = false;

  constructor(color: ColorChoice) {
    this.colors = picocolors.createColors(wantsColor(color, this.stream));
    this.isLive = !!this.stream.isTTY && process.env.TERM !== "dumb";
    // Whoever was reading has gone, as in `smake 2>&1 | head`. The build is still worth finishing.
    this.stream.on("error", () => {});
    if (!this.isLive) return;
    this.stream.on("resize", () => this.drawn !== undefined && this.draw(ERASE_BELOW));
    process.on("exit", () => this.erase());
  }

  /** One less than the terminal has, since some wrap as soon as the last column is written. */
  get columns(): number {
    return Math.max(1, (this.stream.columns || 80) - 1);
  }

  get rows(): number {
    return this.stream.rows || 24;
  }

  /** Adds whole lines to the log, above the live ones. */
  print(text: string): void {
    if (this.held) return void this.held.push(text);
    if (this.mayBeUnfinished) this.startLine();
    const visible = this.colors.isColorSupported ? text : stripVTControlCharacters(text);
    const lines = visible.endsWith("\n") ? visible : `${visible}\n`;
    if (this.drawn === undefined) this.stream.write(lines);
    else this.draw(ERASE_BELOW + lines);
  }

  /** Keeps back what is printed, until `release`. */
  hold(): void {
    this.held ??= [];
  }

  release(): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const text of held) this.print(text);
  }

  /** A program has had the terminal, so the next message makes sure of a line of its own. */
  expectUnfinishedLine(): void {
    this.mayBeUnfinished = true;
  }

  /** Sets what the live lines show, or with undefined removes them. Each must fit `columns`. */
  show(render: (() => readonly string[]) | undefined): void {
    this.render = render;
    if (render === undefined) this.erase();
    else this.refresh();
  }

  refresh(): void {
    if (!this.isLive || !this.render || !isForeground()) return;
    // The live lines would wipe out what an earlier command has left on this one.
    if (this.drawn === undefined) this.startLine();
    this.draw("");
  }

  /** Takes the live lines away until the next refresh, and gives the cursor back. */
  erase(): void {
    if (this.drawn !== undefined) this.stream.write(ERASE_BELOW + SHOW_CURSOR);
    this.drawn = undefined;
  }

  /** Moves to a new line only if a program has left one unfinished: a line of spaces wraps only in that case. */
  startLine(): void {
    this.mayBeUnfinished = false;
    if (this.isLive && this.drawn === undefined && isForeground()) {
      this.stream.write(`${" ".repeat(this.columns + 1)}\r${ERASE_LINE_END}`);
    }
  }

  clear(): void {
    if (this.drawn !== undefined) this.draw("\x1b[H\x1b[2J\x1b[3J");
  }

  /**
   * The cursor rests at the start of the live lines, so they can be erased however a resize has rewrapped them.
   * New text overwrites the old in one write, which does not flicker.
   */
  private draw(before: string): void {
    const lines = (this.render?.() ?? []).slice(0, Math.max(1, this.rows - 1));
    const frame = `\r${lines.join(`${ERASE_LINE_END}\r\n`)}\x1b[J\r${lines.length > 1 ? `\x1b[${lines.length - 1}A` : ""}`;
    if (before !== "" || frame !== this.drawn) {
      this.stream.write((this.drawn === undefined ? HIDE_CURSOR : "") + before + frame);
    }
    this.drawn = frame;
  }
}
