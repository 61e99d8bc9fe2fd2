import { seededRandom } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { serialCorrelation } from "../src/serial-correlation.js";

/** The share of series that get a p-value of at most 1%. `next` sees a uniform draw and the value before. */
function alarms(rows, next) {
  const random = seededRandom(rows);
  let count = 0;
  for (let series = 0; series < 2000; series++) {
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) values[row] = next(random(), values[row - 1] ?? 0);
    if (serialCorrelation(values).pValue <= 0.01) count++;
  }
  return count / 2000;
}

test.each([
  ["heavy tails", 40, (u) => 1 / u],
  ["ties", 100, (u) => Math.floor(3 * u)],
  ["mostly zeros", 200, (u) => Number(u < 0.25)],
  ["rare events", 200, (u) => Number(u < 0.02)],
])("independent rows with %s raise about as many alarms as the p-value says, at most", (_, rows, next) => {
  expect(alarms(rows, next)).toBeLessThanOrEqual(0.015);
});

test("a series that remembers its past is found", () => {
  expect(alarms(100, (u, before) => 0.6 * before + u - 0.5)).toBeGreaterThan(0.99);
});
