// Where the texts of two headers are judged to make no difference, the preprocessor must give the same tokens for both.
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect } from "vitest";
import { digestOf } from "../../../src/base/digest.ts";
import { HeaderEdits } from "../../../src/engine/track/header-edits.ts";
import { FileTable } from "../../../src/world/files.ts";
import { inScratch, testWith } from "../../support/project.ts";
import { holds } from "../../support/properties.ts";

const name = fc.constantFrom("A", "A", "B", "B", "C", "AB");
const value = fc.oneof(
  { weight: 2, arbitrary: fc.constantFrom("0", "1") },
  name,
  fc.constantFrom("P(A, B)", "__COUNTER__", "__LINE__"),
);
const condition = fc.oneof(
  name.map((each) => `#ifdef ${each}`),
  name.map((each) => `#if !defined(${each})`),
  value.map((each) => `#if ${each}`),
);
const simple = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(name, value).map(([macro, body]) => `#undef ${macro}\n#define ${macro} ${body}`) },
  name.map((macro) => `#undef ${macro}`),
  fc.constantFrom("", "/* A\n B */", "// C"),
  value.map((each) => `int n = ${each};`),
);
const { piece } = fc.letrec((tie) => ({
  piece: fc.oneof({ maxDepth: 2 }, simple, tie("group")),
  group: fc
    .tuple(condition, fc.array(tie("piece"), { minLength: 1, maxLength: 2 }), fc.option(tie("piece"), { freq: 2 }))
    .map(([head, body, other]) => [head, ...body, ...(other === null ? [] : ["#else", other]), "#endif"].join("\n")),
}));
const ofA = fc.constantFrom("#undef A", "#undef A\n#define A 0", "#undef A\n#define A 1");
/** Most pieces stand in both versions. */
const pair = fc.oneof({ weight: 3, arbitrary: piece.map((each) => [each, each]) }, fc.tuple(piece, piece));

testWith("gcc")("an edit that is judged harmless changes no token", () => {
  const p = inScratch();
  const tokensWith = (header) => {
    p.write({ "f.h": header });
    const { stdout, stderr } = spawnSync("gcc", ["-E", "-P", "main.c"], { encoding: "utf8" });
    return stderr === "" ? stdout.replace(/\s+/g, " ") : undefined;
  };
  let harmless = 0;
  holds(
    1000,
    fc.array(pair, { maxLength: 2 }),
    fc.tuple(ofA, ofA),
    fc.array(pair, { minLength: 1, maxLength: 3 }),
    (first, edit, last) => {
      const pairs = [...first, edit, ...last];
      const [old, now] = [0, 1].map((i) => `#define P(a, b) a##b\n${pairs.map((each) => each[i]).join("\n")}\n`);
      p.write({ "main.c": '#include "f.h"\nB\n', "f.h": now });
      const edits = new HeaderEdits(new FileTable(), { earlierText: () => Buffer.from(old) });
      const question = { read: ["main.c", "f.h"], edited: [["f.h", digestOf(old)]], flagMacros: "" };
      if (old === now || !edits.judge(question)) return;
      const [before, after] = [old, now].map(tokensWith);
      // smake compiles whenever the preprocessor has anything to say.
      if (before === undefined || after === undefined) return;
      expect(after).toBe(before);
      harmless++;
    },
  );
  expect(harmless).toBeGreaterThan(30);
});
