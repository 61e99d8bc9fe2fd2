import { expect, test } from "vitest";
import { seededRandom, settle, settleUp } from "../src/internal.js";

test("decimals that share a large origin keep their difference", () => {
  const random = seededRandom(1);
  for (let trial = 0; trial < 2000; trial++) {
    const origin = [0, 1e5, 1e8, 1.7e11][trial % 4];
    const [a, b] = [0, 1].map(() => Math.floor(1000 * random()));
    const [first, second] = [(origin + a) / 100, (origin + b) / 100];
    const settled = settle(first - second, first + second);
    expect(Math.abs(settled - (a - b) / 100)).toBeLessThanOrEqual(1e-13 * Math.abs(settled));
  }
});

test("a sum moves by no more than its rounding, and a constant that is no decimal only moves up", () => {
  const size = 2e9;
  for (const sum of [1 / 3, -Math.PI, 1 / 7]) {
    expect(settle(sum, size)).toBe(sum);
    expect(settleUp(sum, size) - sum).toBeGreaterThan(Number.EPSILON * size);
    expect(settleUp(sum, size) - sum).toBeLessThan(3 * Number.EPSILON * size);
  }
  expect(settle(1, 2e15)).toBe(1);
  expect(settle(0.1 + 0.2 - 0.3, 0.6)).toBe(0);
});
