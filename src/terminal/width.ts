// Fitting text to columns, where a character may take none, one or two.
import stringWidth from "string-width";
import { printable } from "./format.ts";

export { stringWidth };

const locale = process.env.LC_ALL || process.env.LC_CTYPE || process.env.LANG || "";
export const IS_UNICODE: boolean = /utf-?8/i.test(locale);
const ELLIPSIS = IS_UNICODE ? "…" : "~";

/** Cuts plain text to `width`, keeping its start or, as suits a path, its end. */
export function fit(text: string, width: number, keep: "start" | "end" = "start"): string {
  const clean = printable(text);
  if (stringWidth(clean) <= width) return clean;
  if (width < 1) return "";
  const characters = [
    ...new Intl.Segmenter().segment(keep === "start" ? clean.slice(0, 1000) : clean.slice(-1000)),
  ].map(({ segment }) => segment);
  let kept = "";
  let room = width - 1;
  for (const character of keep === "start" ? characters : characters.reverse()) {
    room -= stringWidth(character);
    if (room < 0) break;
    kept = keep === "start" ? kept + character : character + kept;
  }
  return keep === "start" ? kept + ELLIPSIS : ELLIPSIS + kept;
}
