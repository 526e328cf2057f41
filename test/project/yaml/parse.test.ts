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
