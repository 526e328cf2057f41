// The progress bar as one line of text.
import { basename } from "node:path";
import type { Progress } from "../action/events.ts";
import { formatDuration } from "./format.ts";
import type { Colors } from "./screen.ts";
import { fit, IS_UNICODE, stringWidth } from "./width.ts";

export interface BarState {
  readonly prefix: string;
  /** Undefined while the total is unknown. */
  readonly progress: Progress | undefined;
  readonly elapsed: number;
  readonly millisecondsLeft: number | undefined;
  /** The longest-running first. */
  readonly running: readonly string[];
}

const [FULL, EMPTY] = IS_UNICODE ? ["█", "░"] : ["#", "-"];
/** Narrower than this, the percentage goes: the bar and the count say the same. */
const ROOM_FOR_PERCENTAGE = 59;
const STEP_MILLISECONDS = 80;

export function renderBar(state: BarState, columns: number, colors: Colors): string {
  const { progress, millisecondsLeft } = state;
  const barWidth = Math.max(3, Math.min(30, Math.floor(columns / (columns < ROOM_FOR_PERCENTAGE ? 5 : 4))));
  if (columns < barWidth) return "";
  const parts = [progress ? filledBar(progress, barWidth, colors) : movingBar(state.elapsed, barWidth, colors)];
  let room = columns - barWidth;
  const add = (text: string, paint: (text: string) => string = String, where: "push" | "unshift" = "push"): void => {
    const needed = stringWidth(text) + 1;
    if (text === "" || needed > room) return;
    room -= needed;
    parts[where](paint(text));
  };

  if (progress && columns >= ROOM_FOR_PERCENTAGE) {
    add(`${Math.floor((100 * progress.done) / progress.total)}%`.padStart(4));
  }
  add(progress ? `${progress.done}/${progress.total}` : "planning");
  add(fit(state.prefix, Math.min(24, Math.floor(columns / 5), room - 1)), colors.bold, "unshift");
  if (millisecondsLeft !== undefined) {
    add(
      `${millisecondsLeft < 59_000 ? `${Math.ceil(millisecondsLeft / 1000)}s` : formatDuration(millisecondsLeft)} left`,
    );
  }
  const whole = state.running.join(", ");
  if (room > 5) {
    add(
      fit(stringWidth(whole) < room ? whole : state.running.map((label) => basename(label)).join(", "), room - 1),
      colors.dim,
    );
  }
  return parts.join(" ");
}

function filledBar({ done, total }: Progress, width: number, colors: Colors): string {
  const filled = Math.floor((width * done) / total);
  return colors.green(FULL.repeat(filled)) + colors.dim(EMPTY.repeat(width - filled));
}

function movingBar(elapsed: number, width: number, colors: Colors): string {
  const block = Math.ceil(width / 5);
  const span = width - block;
  const start = Math.abs(((Math.floor(elapsed / STEP_MILLISECONDS) + span) % (2 * span)) - span);
  return colors.dim(EMPTY.repeat(start)) + colors.cyan(FULL.repeat(block)) + colors.dim(EMPTY.repeat(span - start));
}
