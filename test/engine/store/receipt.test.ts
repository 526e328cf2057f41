import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeReceipt, readReceipt, receiptPath } from "../../../src/engine/store/receipt.ts";
import { inScratch } from "../../support/project.ts";
import { holds } from "../../support/properties.ts";

test("a receipt with any byte changed is not read", () => {
  const p = inScratch();
  const receipt = {
    request: "r",
    premises: [],
    summary: "é",
    paths: "a\0b\0",
    stamps: Float64Array.of(1, 2, 3, 4, -1, 0, 0, 0),
  };
  const bytes = Buffer.from(encodeReceipt(receipt));
  p.write({ [receiptPath("r")]: bytes });
  expect(readReceipt("r")).toEqual(receipt);
  holds(500, fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), (place, flip) => {
    p.write({ [receiptPath("r")]: bytes.map((byte, i) => (i === place ? byte ^ flip : byte)) });
    expect(readReceipt("r")).toBeUndefined();
  });
});
