// The status frame of watch mode, as lines of text.
import { stripVTControlCharacters } from "node:util";
import type { Finished } from "../action/events.ts";
import { formatDuration } from "./format.ts";
import { type BarState, renderBar } from "./progress-bar.ts";
import type { Colors } from "./screen.ts";
import { fit, IS_UNICODE, stringWidth } from "./width.ts";

export interface FrameState {
  readonly title: string;
  /** Such as "building", "ready" or "failed". */
  readonly state: string;
  readonly tone: "green" | "yellow" | "red";
  readonly lastBuildMilliseconds: number | undefined;
  readonly bar: BarState | undefined;
  readonly errors: readonly string[];
  readonly hasKeys: boolean;
}

const MOST_ERRORS = 3;
const KEYS = ["r rebuild  m mode  c clear  q quit", "r m c  q quit"];

export function renderFrame(frame: FrameState, columns: number, rows: number, colors: Colors): string[] {
  const time = frame.lastBuildMilliseconds === undefined ? "" : `  ${formatDuration(frame.lastBuildMilliseconds)}`;
  const right = fit(frame.state + time, Math.max(columns - 6, Math.floor(columns / 2)));
  const left = fit(frame.title, columns - stringWidth(right) - 2);
  const gap = columns - stringWidth(left) - stringWidth(right);
  const rule = gap < 3 ? " ".repeat(Math.max(0, gap)) : ` ${(IS_UNICODE ? "─" : "-").repeat(gap - 2)} `;
  const lines = [
    colors.bold(left) + colors.dim(rule) + colors[frame.tone](right),
    ...(frame.bar ? [renderBar({ ...frame.bar, prefix: "" }, columns, colors)] : []),
    ...frame.errors
      .slice(0, Math.min(MOST_ERRORS, Math.max(0, rows - 4)))
      .map((error) => colors.red(fit(error, columns))),
  ];
  const keys = frame.hasKeys ? KEYS.find((text) => text.length <= columns) : undefined;
  return keys ? [...lines, colors.dim(keys)] : lines;
}

/** The lines of a failed action's output that state an error. */
export function errorLines({ job, output = "", problem }: Finished): string[] {
  const lines = stripVTControlCharacters(output)
    .split("\n")
    .filter(
      (line) =>
        /\berror\b.*:|undefined (reference|symbol)|multiple definition|cannot find/.test(line) &&
        !/^\s+\d* *\|/.test(line),
    );
  return lines.length > 0 ? lines : [`${job.label}: ${problem}`];
}
