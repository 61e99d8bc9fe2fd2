import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{packages,apps}/*/test/**/*.test.{js,ts}", "{bench/,reproduce/,}test/**/*.test.{js,ts}"],
    // Built packages load as they do for users, and their hot loops escape the test runner's import wrappers.
    server: { deps: { external: [/\/dist\//] } },
    // A bound that a solution beats, or a method that fails, is then an error and not a warning.
    env: { CHANCEBOUND_STRICT: "1" },
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 300_000,
    reporters: ["default", "json"],
    outputFile: { json: "node_modules/.cache/test-results.json" },
  },
});
