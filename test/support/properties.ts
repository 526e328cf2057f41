// Seeded property tests.
import fc from "fast-check";

export const holds = (numRuns, ...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns });
export const textOf = (alphabet, minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...alphabet), minLength, maxLength: 12 });
export const holdsAsync = (numRuns, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 7, numRuns });
