import { expect, test } from "vitest";
import { refutesConfidence, tally } from "../src/coverage.js";
import { FAMILIES } from "../src/known-laws.js";

const TABLES = 12;

test("plans and bounds from samples hold for the true laws as often as stated", async () => {
  const total = { tables: 0, plans: 0, unsafe: 0, invalid: 0 };
  for (const family of FAMILIES) {
    const counts = await tally(family, TABLES, { gap: family === FAMILIES[0] ? 0.5 : 0.02 });
    expect(refutesConfidence(Math.max(counts.unsafe, counts.invalid), TABLES), family.name).toBe(false);
    if (family === FAMILIES[0]) expect(counts.excess).toBeLessThan(0.07);
    for (const [key, count] of Object.entries({ ...counts, tables: TABLES })) total[key] += count;
  }
  expect(total.plans).toBeGreaterThan(0.95 * total.tables);
  expect(refutesConfidence(Math.max(total.unsafe, total.invalid), total.tables)).toBe(false);
}, 200_000);

test("the same count refutes plans that take the table for the whole", async () => {
  const { unsafe } = await tally(FAMILIES[2], TABLES, { sample: false, gap: 0 });
  expect(refutesConfidence(unsafe, TABLES)).toBe(true);
});
