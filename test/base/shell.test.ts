import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { needsShell, quote, rawWords, readQuoting, unquote } from "../../src/base/shell.ts";
import { substitute } from "../../src/launch/placeholders.ts";
import { holds, textOf } from "../support/properties.ts";

const wordsBySh = (text) =>
  execFileSync("sh", ["-c", `printf '%s\\0' x ${text}`], { encoding: "utf8" })
    .split("\0")
    .slice(1, -1);
const NASTY = "ab '\"\\$`#&;*()é\n";

describe("shell words", () => {
  test("quoted words come back from sh, and from our own reader", () => {
    holds(100, fc.array(textOf(NASTY)), (words) => {
      const line = words.map(quote).join(" ");
      expect(wordsBySh(line)).toEqual(words);
      expect(rawWords(line).map(unquote)).toEqual(words);
    });
  });

  test("text that needs no shell is split as sh splits it", () => {
    holds(200, textOf("ab  '\"\\,"), (text) => {
      fc.pre(!readQuoting(text).unclosed && !rawWords(text).some(needsShell));
      expect(rawWords(text).map(unquote)).toEqual(wordsBySh(text));
    });
  });

  test("a path stays itself inside any quoting", () => {
    holds(100, textOf(NASTY, 1), (path) => {
      expect(wordsBySh(substitute(`<> '<>' "<>" "$(printf %s. <>)"`, path))).toEqual([path, path, path, `${path}.`]);
    });
  });
});
