import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    reporters: ["dot"],
    maxWorkers: availableParallelism(),
    // These only stop a hung test. None is a measure of speed.
    testTimeout: 300_000,
    expect: { poll: { timeout: 60_000, interval: 20 } },
  },
});
