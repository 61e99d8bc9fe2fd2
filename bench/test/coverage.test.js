import { expect, test } from "vitest";
import { refutesConfidence, tally } from "../src/coverage.js";
import { FAMILIES } from "../src/known-laws.js";

test("plans and bounds from samples hold for the true laws as often as stated", async () => {
  const total = { tables: 0, plans: 0, unsafe: 0, invalid: 0 };
  for (const family of FAMILIES) {
    const tables = Math.round(family.tables / 3);
    const counts = await tally(family, tables);
    expect(refutesConfidence(Math.max(counts.unsafe, counts.invalid), tables), family.name).toBe(false);
    if (family === FAMILIES[0]) expect(counts.excess).toBeLessThan(0.07);
    for (const [key, count] of Object.entries({ ...counts, tables })) total[key] += count;
  }
  expect(total.plans).toBeGreaterThan(0.95 * total.tables);
  expect(refutesConfidence(Math.max(total.unsafe, total.invalid), total.tables)).toBe(false);
}, 200_000);

test("the same count refutes plans that take the table for the whole", async () => {
  const { unsafe } = await tally(FAMILIES[2], 12, false);
  expect(refutesConfidence(unsafe, 12)).toBe(true);
});
