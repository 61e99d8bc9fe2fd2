import { expect, test } from "vitest";
import { seededStream } from "../src/internal.js";

function drawn(count, ...path) {
  const draws = new Float64Array(count);
  seededStream(...path).fill(draws);
  return draws;
}

/** Pearson's statistic for pairs on a 32 × 32 grid, in standard deviations from its mean. */
function unevenness(first, second) {
  const counts = new Float64Array(1024);
  for (let i = 0; i < first.length; i++) counts[32 * Math.floor(32 * first[i]) + Math.floor(32 * second[i])]++;
  const expected = first.length / 1024;
  return Math.abs(counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0) - 1023) / Math.sqrt(2046);
}

test("a stream repeats, whether drawn singly or in bulk, and stays inside (0, 1)", () => {
  const [bulk, stream] = [drawn(1000, 7, 1), seededStream(7, 1)];
  expect(bulk.map(() => stream())).toEqual(bulk);
  const stretched = new Float64Array(1000);
  seededStream(7, 1).fill(stretched, { min: -1, max: 3 });
  expect(stretched).toEqual(bulk.map((draw) => 4 * draw - 1));
  expect(bulk.every((draw) => draw > 0 && draw < 1)).toBe(true);
});

test("draws are even and unrelated: to the next, to their own low bits, and to neighbouring streams", () => {
  const count = 400_000;
  const draws = drawn(count + 1, 0, 0);
  const [these, next] = [draws.subarray(0, count), draws.subarray(1)];
  const lowBits = these.map((draw) => (draw * 2 ** 30) % 1);
  for (const other of [next, lowBits, drawn(count, 0, 1), drawn(count, 1, 0), drawn(count, 0)]) {
    expect(unevenness(these, other)).toBeLessThan(4);
  }
  expect(unevenness(lowBits, next)).toBeLessThan(4);
});
