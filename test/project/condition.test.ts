import fc from "fast-check";
import { expect, test } from "vitest";
import { SmakeError } from "../../src/base/diagnostic.ts";
import { implied } from "../../src/base/item.ts";
import { evaluate, parseCondition } from "../../src/project/condition.ts";
import { holds } from "../support/properties.ts";

/** A condition without needless brackets, and the same in JavaScript, whose operators bind in the same order. */
const { either } = fc.letrec((tie) => {
  const joined = (name, word, sign) =>
    fc
      .array(tie(name), { minLength: 1, maxLength: 3 })
      .map((parts) => [parts.map(([a]) => a).join(` ${word} `), parts.map(([, b]) => b).join(sign)]);
  return {
    either: joined("both", "or", "||"),
    both: joined("single", "and", "&&"),
    single: fc.oneof(
      { maxDepth: 3, depthIdentifier: "condition" },
      fc.constantFrom(
        ["a", "a"],
        ["b", "b"],
        ["android", "android"],
        ["x == 'p q'", "(x=='p q')"],
        ["x!=or1", "(x!='or1')"],
      ),
      tie("single").map(([a, b]) => [`not ${a}`, `!${b}`]),
      tie("either").map(([a, b]) => [`(${a})`, `(${b})`]),
    ),
  };
});

test("a condition means what the same expression means in JavaScript, and an open name is never guessed", () => {
  holds(300, either, fc.boolean(), fc.boolean(), fc.constantFrom("p q", "or1"), ([text, code], a, b, x) => {
    const truth = (android) => new Function("a", "b", "android", "x", `return ${code}`)(a, b, android, x);
    const answer = (android) =>
      evaluate(parseCondition(implied(text)), (name) => ({ a: `${+a}`, b: b ? "on" : "", x, android })[name]);
    expect([answer("1"), answer("0")]).toEqual([truth(true), truth(false)]);
    if (answer(undefined) !== undefined)
      expect([truth(true), truth(false)]).toEqual([answer(undefined), answer(undefined)]);
  });
});

test("any other text is refused with a message", () => {
  const words = fc.array(
    fc.constantFrom("a", "not", "and", "or", "(", ")", "==", "!=", "!", "&&", '"', "'b'", "<", "é"),
    { maxLength: 8 },
  );
  holds(1000, words, (list) => {
    try {
      expect(typeof evaluate(parseCondition(implied(list.join(" "))), () => "1")).toBe("boolean");
    } catch (error) {
      expect(error).toBeInstanceOf(SmakeError);
    }
  });
});

test("64 levels are read and 65 refused, however long the text", () => {
  const nested = (depth, opening = "(", closing = ")") => implied(`${opening.repeat(depth)}a${closing.repeat(depth)}`);
  expect(evaluate(parseCondition(nested(64)), () => "1")).toBe(true);
  for (const text of [nested(65), nested(1e6), nested(1e6, "not ", "")])
    expect(() => parseCondition(text)).toThrow("deeper than 64");
  expect(evaluate(parseCondition(implied(Array(1e5).fill("a").join(" and "))), () => "1")).toBe(true);
});
