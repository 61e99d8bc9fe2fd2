import { seededRandom } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { clusteringPValue } from "../src/clustering.js";

/** The share of tables whose marked rows get a p-value of at most 2%. `chance` sees the row and the last mark. */
function alarms(rows, chance) {
  const random = seededRandom(rows);
  let count = 0;
  for (let table = 0; table < 1000; table++) {
    const marked = [];
    for (let row = 0; row < rows; row++) if (random() < chance(row, marked.at(-1))) marked.push(row);
    if (clusteringPValue(marked, rows) <= 0.02) count++;
  }
  return count / 1000;
}

test.each([
  [30, 0.5],
  [100, 0.1],
  [1000, 0.02],
])("%i independent rows raise no more alarms than the p-value says", (rows, share) => {
  expect(alarms(rows, () => share)).toBeLessThanOrEqual(0.02);
});

test("runs and seasons are found", () => {
  expect(alarms(500, (row, last) => (last === row - 1 ? 0.5 : 0.03))).toBeGreaterThan(0.9);
  expect(alarms(1000, (row) => (row % 500 < 70 ? 0.3 : 0.005))).toBeGreaterThan(0.9);
});
