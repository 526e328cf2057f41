import fc from "fast-check";
import { expect, test } from "vitest";
import { implied } from "../../src/base/item.ts";
import { Conditions } from "../../src/import/conditions.ts";
import { Drafts } from "../../src/import/draft/draft.ts";
import { evaluate, parseCondition } from "../../src/project/condition.ts";

const TURNS = ["a", "b", "c", "d"].map((name) => ({
  kind: "option",
  name,
  value: "ON",
  holds: name,
  holdsNot: `not ${name}`,
}));
const turnsOf = (bits) => TURNS.filter((_, i) => bits & (1 << i));

test("the condition that is written holds in just the runs that had the setting", () => {
  fc.assert(
    fc.property(fc.array(fc.boolean(), { minLength: 16, maxLength: 16 }), (table) => {
      const conditions = new Conditions();
      for (const bits of [...table.keys()].sort((a, b) => turnsOf(a).length - turnsOf(b).length)) {
        const drafts = new Drafts(new Set());
        drafts.helper("build").add(["defines"], table[bits] ? ["X"] : []);
        conditions.learn(turnsOf(bits), drafts);
      }
      const condition = conditions.merged[0].settings.find(({ value }) => value === "X")?.condition;
      const holds = (bits) =>
        condition === "" ||
        (condition !== undefined &&
          evaluate(
            parseCondition(implied(condition)),
            (name) => `${turnsOf(bits).some((turn) => turn.name === name)}`,
          ));
      expect([...table.keys()].map(holds)).toEqual(table);
    }),
    { seed: 1 },
  );
});
