// Puts random projects through random histories, and holds the oracles after each step.
import fc from "fast-check";
import { expect } from "vitest";
import { Model } from "./model.ts";
import { check } from "./oracles.ts";
import { STEPS } from "./steps.ts";

/** Runs `histories` histories of `length` steps, and returns how many steps were checked. */
export async function runModel({
  binary,
  settings = {},
  seed,
  histories,
  length,
  steps = [...Object.keys(STEPS), "edit", "remark", "shadow", "give", "changeProject", "require"],
}) {
  const number = fc.noBias(fc.nat(1_000_000));
  const step = fc.tuple(fc.noBias(fc.constantFrom(...steps)), number, number);
  const history = fc.tuple(
    fc.array(number, { minLength: 6, maxLength: 6 }),
    fc.array(step, { minLength: length, maxLength: length }),
  );
  let checked = 0;
  for (const [index, [numbers, script]] of fc.sample(history, { seed, numRuns: histories }).entries()) {
    const model = new Model(numbers, binary);
    model.configure(settings);
    const done = [];
    try {
      expect(await check(model)).toBe(true);
      for (const [name, n, m] of script) {
        done.push(name);
        await STEPS[name](model, n, m);
        // A history may break the build. smake must then fail too, and recover when the break is undone.
        if (!(await check(model))) {
          STEPS.revert(model, model.past.length - 1);
          expect(await check(model)).toBe(true);
        }
        checked++;
      }
    } catch (error) {
      throw new Error(`seed ${seed}, history ${index}, after [${done.join(", ")}]: ${error.message}`, { cause: error });
    } finally {
      await model.p.dispose();
    }
  }
  return checked;
}
