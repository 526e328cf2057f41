// Where the texts of two headers are judged to make no difference, the preprocessor must give the same tokens for both.
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect } from "vitest";
import { digestOf } from "../../../src/base/digest.ts";
import { Precedents } from "../../../src/engine/kinds/precedents.ts";
import { HeaderEdits } from "../../../src/engine/track/header-edits.ts";
import { Preprocessed } from "../../../src/source/preprocessed.ts";
import { FileTable } from "../../../src/world/files.ts";
import { inScratch, testWith } from "../../support/project.ts";
import { holds, holdsAsync } from "../../support/properties.ts";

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

const definition = fc
  .tuple(fc.constantFrom("A", "B", "C", "D"), value)
  .map(([macro, body]) => `#define ${macro} ${body}`);
const test = fc.oneof(condition, fc.constantFrom("#ifdef D", "#if E", "#ifndef E"));
const branch = fc.oneof({ weight: 4, arbitrary: definition }, simple, fc.constant("/* /* */"));
const choice = fc.tuple(test, branch, branch);
const written = ([head, first, second]) => `${head}\n${first}\n#else\n${second}\n#endif`;
/** Two versions that differ in one line. */
const editedChoice = fc
  .tuple(choice, choice, fc.nat(2))
  .map(([old, other, at]) => [written(old), written(old.with(at, other[at]))]);
const unedited = fc.oneof(definition, choice.map(written)).map((each) => [each, each]);
const surroundings = fc.oneof(
  { weight: 4, arbitrary: fc.constant("") },
  { weight: 2, arbitrary: fc.constantFrom("#define D 1", "#define E 1") },
  definition,
  choice.map(written),
  fc.constantFrom('#include "f.h"', '#pragma GCC diagnostic ignored "-Wcomment"', "#pragma GCC poison D"),
);
const source = fc.tuple(surroundings, surroundings, fc.constantFrom("", "A", "B"));
const guard = fc.constantFrom(["#ifndef G\n#define G", "#endif"], ["#pragma once", ""], ["", ""]);

testWith("gcc", "clang").each(["gcc", "clang"])(
  "with %s, a source that goes by another's answer could have given it",
  async (compiler) => {
    const p = inScratch();
    const preprocess = (name, header, ...flags) => {
      p.write({ "f.h": header });
      const { stdout, stderr } = spawnSync(compiler, ["-E", "-Wcomment", ...flags, name], { encoding: "utf8" });
      return stderr === "" ? stdout : undefined;
    };
    const runs = Number(process.env.PROPERTY_RUNS ?? 1000);
    let followers = 0;
    await holdsAsync(
      runs,
      guard,
      fc.array(unedited, { maxLength: 1 }),
      fc.oneof({ weight: 4, arbitrary: editedChoice }, fc.tuple(branch, branch)),
      fc.array(unedited, { maxLength: 1 }),
      fc.tuple(source, source),
      async ([top, bottom], first, edit, last, sources) => {
        const pairs = [[top, top], ...first, edit, ...last, [bottom, bottom]];
        const [old, now] = [0, 1].map((i) => `${pairs.map((each) => each[i]).join("\n")}\n`);
        const [a, b] = sources.map(([before, after, use]) => `${before}\n#include "f.h"\n${after}\n${use}\n`);
        p.write({ "a.c": a, "b.c": b, "f.h": now });
        const files = new FileTable();
        const edits = new HeaderEdits(files, { earlierText: () => Buffer.from(old) });
        const precedents = new Precedents(edits, files);
        const ask = (name) => {
          const question = { read: [name, "f.h"], edited: [["f.h", digestOf(old)]], facts: [], flagMacros: "" };
          const action = { rule: {}, operands: [], inputs: [name] };
          return precedents.for(action, { inputs: [] }, question, edits.judge(question));
        };
        const leader = old !== now && ask("b.c") && ask("a.c");
        if (!leader) return;
        const [earlier, present] = [old, now].map((header) => preprocess("a.c", header, "-dD"));
        if (earlier === undefined || present === undefined) return;
        const parsed = (text) => new Preprocessed(text, (name) => (/^(\.\/)?f\.h$/.test(name) ? "f.h" : undefined));
        leader.offer(Promise.resolve({ old: parsed(earlier), now: parsed(present) }));
        if (!(await ask("b.c").verdict)) return;
        const [before, after] = [old, now].map((header) => preprocess("b.c", header, "-P")?.replace(/\s+/g, " "));
        if (before === undefined) return;
        expect(after).toBe(before);
        followers++;
      },
    );
    expect(followers).toBeGreaterThan(runs / 60);
  },
);
