// Test results in the JUnit XML that CI services read.
import { stripVTControlCharacters } from "node:util";
import type { TestResult } from "./tests.ts";

function escaped(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd")
    .replace(/[&<>"]/g, (char) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[char] ?? "&quot;")
    .replaceAll("\r", "&#13;");
}

/** An XML reader turns a tab or a line end in an attribute into a space, unless it is written as a number. */
function attribute(text: string): string {
  return escaped(text).replace(/[\t\n]/g, (char) => `&#${char.charCodeAt(0)};`);
}

export function junitReport(results: readonly TestResult[]): string {
  const seconds = (milliseconds: number): string => (milliseconds / 1000).toFixed(3);
  const failures = results.filter(({ problem }) => problem).length;
  const skipped = results.filter(({ isSkipped }) => isSkipped).length;
  const totals = `tests="${results.length}" failures="${failures}"${skipped > 0 ? ` skipped="${skipped}"` : ""} time="${seconds(results.reduce((sum, result) => sum + result.milliseconds, 0))}"`;
  const cases = results.flatMap(({ name, problem, isSkipped, output, milliseconds }) => [
    `    <testcase name="${attribute(name)}" classname="smake" time="${seconds(milliseconds)}">`,
    ...(isSkipped ? ["      <skipped/>"] : []),
    problem
      ? `      <failure message="${attribute(problem)}">${escaped(output)}</failure>`
      : `      <system-out>${escaped(output)}</system-out>`,
    "    </testcase>",
  ]);
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite name="smake" ${totals}>`,
    ...cases,
    "  </testsuite>",
    "</testsuites>",
  ];
  return `${lines.join("\n")}\n`;
}

export function isJunitReport(text: string): boolean {
  return /^\s*<(\?xml|testsuite)/.test(text) && text.includes("<testsuite");
}
