import { readFileSync, statSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Journal } from "../../../src/engine/store/journal.ts";
import { groupOf } from "../../../src/engine/track/headers.ts";
import { FileTable } from "../../../src/world/files.ts";
import { inScratch } from "../../support/project.ts";
import { holds } from "../../support/properties.ts";

describe("the journal", () => {
  const fact = fc.tuple(fc.string({ unit: "grapheme", maxLength: 4 }), fc.string({ maxLength: 3 }));
  const run = fc
    .record({
      // A long list is stored as its changes.
      inputs: fc.oneof(
        fc.array(fact, { maxLength: 2 }),
        fc.array(fc.constantFrom(["a", "1"], ["b", "2"]), { minLength: 16, maxLength: 16 }),
      ),
      discovered: fc.array(fc.array(fact, { maxLength: 2 }), { maxLength: 3 }),
    })
    .map(({ inputs, discovered }) => ({
      status: "ok",
      command: "c",
      context: inputs.length > 0 ? { tool: inputs[0][1] } : {},
      outputs: [],
      milliseconds: 1,
      inputs,
      discovered: discovered.map((facts) => ({ id: groupOf(facts).id, facts })),
    }));
  const history = fc.array(fc.tuple(fc.constantFrom("a", "b", "c"), fc.option(run, { nil: undefined })), {
    minLength: 1,
  });
  const runsOf = (journal) =>
    Object.fromEntries([...journal.past.numbers.keys()].map((name) => [name, journal.runOf(name)]));
  const reopened = () => runsOf(new Journal(new FileTable()));

  test("after any damage it reads as some earlier state, and can be written again", () => {
    const p = inScratch();
    holds(200, history, fc.nat(), fc.option(fc.integer({ min: 1, max: 255 })), (records, place, flip) => {
      p.write({ ".smake/journal": "" });
      const journal = new Journal(new FileTable());
      const states = [{}];
      for (const [output, value] of records) {
        journal.record(output, value);
        states.push(runsOf(journal));
      }
      journal.close();
      expect(reopened()).toEqual(states.at(-1));
      const bytes = readFileSync(".smake/journal");
      bytes[place % bytes.length] ^= flip ?? 0;
      writeFileSync(".smake/journal", flip ? bytes : bytes.subarray(0, place % bytes.length));
      const survived = reopened();
      expect(states).toContainEqual(survived);

      const healed = new Journal(new FileTable());
      const extra = records.findLast(([, value]) => value)?.[1];
      healed.record("new", extra);
      healed.close();
      expect(reopened()).toEqual({ ...survived, new: extra });
    });
  });

  test("it stays small over thousands of builds", () => {
    inScratch();
    for (let build = 0; build < 3000; build++) {
      const journal = new Journal(new FileTable());
      journal.record("a.o", {
        status: "ok",
        command: "c",
        context: {},
        inputs: [],
        outputs: [],
        milliseconds: 1,
        discovered: [groupOf([["v.h", `${build}`]])],
      });
      journal.close();
      expect(statSync(".smake/journal").size).toBeLessThan(40_000);
    }
  });
});
