// Diagnostics and durations as text.
import type { Diagnostic, Place } from "../base/diagnostic.ts";
import type { Colors } from "./screen.ts";

const LONGEST_EXCERPT = 160;

/** Laid out as a compiler's, so that editors jump to the place. */
export function formatDiagnostic({ severity, message, place, remedy }: Diagnostic, colors: Colors): string {
  const paint = { error: colors.red, warning: colors.yellow, note: colors.cyan }[severity];
  const origin = place ? `${place.file}:${place.line}:${place.column}` : "smake";
  return [
    `${colors.bold(`${origin}:`)} ${colors.bold(paint(`${severity}:`))} ${printable(message)}`,
    ...(place ? excerpt(place, paint) : []),
    ...(remedy ? [`  ${remedy}`] : []),
  ].join("\n");
}

function excerpt({ line, column, lineText }: Place, paint: (text: string) => string): string[] {
  const start = column > LONGEST_EXCERPT ? column - LONGEST_EXCERPT / 2 : 0;
  const gutter = String(line).padStart(5);
  const lead = lineText.slice(start, column - 1).replace(/[^\t]/gu, " ");
  const text = lineText
    .slice(start, start + LONGEST_EXCERPT)
    .split("\t")
    .map(printable)
    .join("\t");
  return [`${gutter} | ${text}`, `${" ".repeat(gutter.length)} | ${lead}${paint("^")}`];
}

/** A name can hold anything, including what a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}

export function formatDuration(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)}s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}m${String(whole % 60).padStart(2, "0")}s`;
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/** "no files", "1 file" or "2 files". */
export function counted(count: number, noun: string): string {
  return `${count || "no"} ${noun}${count === 1 ? "" : "s"}`;
}
