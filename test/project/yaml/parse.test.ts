import fc from "fast-check";
import { expect, test } from "vitest";
import { SmakeError } from "../../../src/base/diagnostic.ts";
import { parseYaml } from "../../../src/project/yaml/parse.ts";
import { sample } from "../../support/project.ts";
import { holds, textOf } from "../../support/properties.ts";

test("a mangled project file parses or gets an error on one of its own lines", () => {
  const original = fc.constantFrom(sample("wrapped-strings.yaml"), sample("short-indent.yaml"));
  holds(500, original, fc.nat(), fc.nat(6), textOf(" \n\t-:'\"[]{},&*|>#!a"), (text, place, cut, insert) => {
    const mangled = text.slice(0, place % text.length) + insert + text.slice((place % text.length) + cut);
    try {
      parseYaml("f", mangled, []);
    } catch (error) {
      expect(error).toBeInstanceOf(SmakeError);
      const { line, lineText } = error.diagnostics[0].place;
      expect(mangled.split("\n")[line - 1]).toBe(lineText);
    }
  });
});

test("a long list reads as the same list would with a blank after each item, wherever it stands", () => {
  const names = fc.array(fc.constantFrom("a.c", "src/b-1.cc", "null", ".x", "1", "c++/d"), {
    minLength: 30,
    maxLength: 60,
    size: "max",
  });
  const head = fc.constantFrom("a:\n", "a: |\n", "a: x\n", 'a: "x\n', "a: [\n", "a:\n  - - y\n", "a:\n  - z: w\n", "");
  const tail = fc.constantFrom("", "    more\n", '  "\n', "  ]\n", "b: 1\n", "  - q: r\n");
  const plain = ({ text, items, entries, at }) => [
    text,
    at()?.line,
    at()?.column,
    items?.map(plain),
    entries?.map(({ value }) => plain(value)),
  ];
  const read = (text) => {
    try {
      return plain(parseYaml("f", text, []));
    } catch (error) {
      return error.diagnostics[0].message;
    }
  };
  holds(300, head, names, tail, (before, list, after) => {
    // A trailing blank changes no value in a list, and keeps the lines from being taken for a long one.
    const text = (end) => `${before}${list.map((name) => `  - ${name}${end}\n`).join("")}${after}`;
    expect(JSON.stringify(read(text(""))).replaceAll(" ", "")).toBe(
      JSON.stringify(read(text(" "))).replaceAll(" ", ""),
    );
  });
});
