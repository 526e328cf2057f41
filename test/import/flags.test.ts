import { expect, test } from "vitest";
import { effectiveFlags } from "../../src/import/cmake/flags.ts";

// Both sides of an import's comparison go through this, so that comparison could not show a mistake in it.
test.each([
  ["-O2 -Wshadow -DA=1 -O3 -Wno-shadow -UA", "-O3 -Wno-shadow -UA"],
  ["-Ia -Ib -Ia", "-Ia -Ib"],
  ["-include a.h -include b.h -include a.h", "-include a.h -include b.h"],
  ["-Xclang -a -Xclang -a", "-Xclang -a -Xclang -a"],
])("%s means %s", (words, meaning) => {
  expect(effectiveFlags(words.split(" ")).join(" ")).toBe(meaning);
});
