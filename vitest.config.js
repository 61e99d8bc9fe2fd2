import { configDefaults, defineConfig } from "vitest/config";

/** What the quick tier leaves out: installs, the browser, the command line, and the longest property tests. */
const SLOW = [
  "test/{packaging,browser,snippets,commands,failures,everyday-models}.test.js",
  "{bench,reproduce}/**",
  "**/{planted,fuzz,threads,extensions,laws,laws-judge}.test.js",
  "packages/certify/test/{levels,tables}.test.js",
];

export default defineConfig(({ mode }) => ({
  test: {
    exclude: [...configDefaults.exclude, ...(mode === "quick" ? SLOW : [])],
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
}));
