// Fitting text to columns, where a character may take none, one or two.
import stringWidth from "string-width";
import { printable } from "./format.ts";

export { stringWidth };

const locale = process.env.LC_ALL || process.env.LC_CTYPE || process.env.LANG || "";
export const IS_UNICODE: boolean = /utf-?8/i.test(locale);
const ELLIPSIS = IS_UNICODE ? "…" : "~";

/** Cuts plain text to `width`. */
export function fit(text: string, width: number): string {
  const clean = printable(text);
  if (stringWidth(clean) <= width) return clean;
  if (width < 1) return "";
  let kept = "";
  let room = width - 1;
  for (const { segment } of new Intl.Segmenter().segment(clean.slice(0, 1000))) {
    room -= stringWidth(segment);
    if (room < 0) break;
    kept += segment;
  }
  return kept + ELLIPSIS;
}
