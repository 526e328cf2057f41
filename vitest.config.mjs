import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  plugins: [
    {
      name: "scripts as text",
      transform: (text, path) => (/\.(sh|cmake|c)$/.test(path) ? `export default ${JSON.stringify(text)}` : undefined),
    },
  ],
  test: {
    // `npm run test:slow` runs the model test, the wide tables and the real projects.
    include: [`test/**/*.${mode === "slow" ? "slow" : "test"}.ts`],
    reporters: ["dot"],
    maxWorkers: availableParallelism(),
    // These only stop a hung test. None is a measure of speed.
    testTimeout: 300_000,
    expect: { poll: { timeout: 60_000, interval: 20 } },
  },
}));
