import { expect, test } from "vitest";
import { bernsteinPhi, definePhi, flattenPhi, identityPhi, requireFlatPhi, tightestPhi } from "../src/internal.js";

const root = definePhi({ name: "root", value: (t) => 1 + Math.sqrt(t), slope: (t) => 0.5 / Math.sqrt(t) });

test.each([identityPhi, tightestPhi, bernsteinPhi])("the $name φ meets conditions (a) to (c)", (phi) => {
  expect(definePhi(phi).flat).toBe(phi.flat);
});

test.each([
  [/condition \(a\)/, (t) => t - 0.1, () => 1],
  [/condition \(b\): it falls/, (t) => t * Math.exp(-t / 3), (t) => (1 - t / 3) * Math.exp(-t / 3)],
  [/condition \(b\): it does not rise/, (t) => Math.min(t, 0.5), (t) => Number(t < 0.5)],
  [/condition \(c\)/, (t) => t * t, (t) => 2 * t],
  [/slope that does not match/, Math.log1p, () => 1],
  [/no finite number/, Math.log, (t) => 1 / t],
  [/needs functions/, Math.sqrt, undefined],
])("a φ is refused with %s", (message, value, slope) => {
  expect(() => definePhi({ value, slope })).toThrow(message);
});

test.each([identityPhi, bernsteinPhi, root])(
  "Proposition 2: φ° of the $name φ is in the class, under φ, and equal at 1",
  (phi) => {
    const flattened = definePhi(flattenPhi(phi));
    expect(flattened.flat).toBe(true);
    expect(flattened.value(1)).toBeCloseTo(phi.value(1), 15);
    for (let t = 0; t < 5; t += 0.01) expect(flattened.value(t)).toBeLessThanOrEqual(phi.value(t) + 1e-15);
  },
);

test("only a flat φ passes for Corollary 2", () => {
  expect(() => requireFlatPhi(flattenPhi(root), "lp")).not.toThrow();
  expect(() => requireFlatPhi(root, "lp")).toThrow(/constant past 1/);
});
