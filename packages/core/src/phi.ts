import { InputError, NotApplicableError } from "./errors.js";
import { SUM_MARGIN } from "./tolerances/linear.js";

/**
 * A member of the paper's class Φ: (a) not negative from 0 on, (b) never falling, and rising on [0, 1], (c) concave.
 * Each gives the relaxation E[φ(g / L + 1)] ≥ (1 − ε)·φ(1).
 */
export interface Phi {
  readonly name: string;
  /** φ(t) = φ(1) for all t ≥ 1, as Corollary 2 requires. */
  readonly flat: boolean;
  value(t: number): number;
  /** At a kink, any slope between those on its two sides. */
  slope(t: number): number;
  /** The second derivative. It only speeds up solving, and is found by differences if absent. */
  curvature?(t: number): number;
}

/** Gives the Markov bound. */
export const identityPhi: Phi = { name: "identity", flat: false, value: (t) => t, slope: () => 1 };

/** φ*(t) = min(1, t), the tightest of the class. */
export const tightestPhi: Phi = {
  name: "tightest",
  flat: true,
  value: (t) => Math.min(1, t),
  slope: (t) => (t < 1 ? 1 : 0),
};

/** φβ(t) = 1 − exp(−t). */
export const bernsteinPhi: Phi = {
  name: "bernstein",
  flat: false,
  value: (t) => -Math.expm1(-t),
  slope: (t) => Math.exp(-t),
  curvature: (t) => -Math.exp(-t),
};

/** Dense on [0, 4], with more points towards 0, and then far out. */
function probePoints(): number[] {
  const towardsZero = Array.from({ length: 12 }, (_, i) => 2 ** (i - 20));
  const even = Array.from({ length: 1024 }, (_, i) => (i + 1) / 256);
  const farOut = Array.from({ length: 240 }, (_, i) => 4 * 2 ** ((i + 1) / 8));
  return [0, ...towardsZero, ...even, ...farOut];
}

/**
 * Admits a user's φ after testing (a) to (c), and the slope, at some 1300 points from 0 to 4·10⁹. Only t ≥ 0 is
 * ever used. A fault that lies wholly between two of the points escapes the test.
 */
export function definePhi(given: Omit<Phi, "name" | "flat"> & { readonly name?: string }): Phi {
  const { name = "custom", value, slope, curvature } = given;
  const refuse = (cause: string) => new InputError(`The function φ "${name}" ${cause}.`);
  if (typeof value !== "function" || typeof slope !== "function") throw refuse(`needs functions "value" and "slope"`);
  const points = probePoints();
  const values = points.map((t) => value(t));
  const noise = (i: number) => SUM_MARGIN * Math.max(Math.abs(values[i]), Math.abs(value(1)));
  const firstFault = (isFault: (i: number) => boolean) => points.find((_, i) => isFault(i));
  const rise = (i: number) => values[i] - values[i - 1];
  const run = (i: number) => points[i] - points[i - 1];
  const conditions: [string, (i: number) => boolean][] = [
    ["is no finite number", (i) => !Number.isFinite(values[i])],
    ["breaks condition (a): it is negative", (i) => values[i] < 0],
    ["breaks condition (b): it falls", (i) => rise(i) < -noise(i)],
    ["breaks condition (b): it does not rise", (i) => points[i] <= 1 && rise(i) <= 0],
    ["breaks condition (c): it is not concave", (i) => rise(i + 1) / run(i + 1) > (rise(i) + 2 * noise(i)) / run(i)],
    [
      "has a slope that does not match its values",
      (i) =>
        Number.isNaN(slope(points[i])) ||
        slope(points[i]) * run(i) > rise(i) + noise(i) ||
        slope(points[i]) * run(i + 1) < rise(i + 1) - noise(i + 1),
    ],
  ];
  for (const [fault, isFault] of conditions) {
    const t = firstFault(isFault);
    if (t !== undefined) throw refuse(`${fault} at ${Number(t.toPrecision(4))}`);
  }
  return { name, flat: values[values.length - 1] === value(1), value, slope, curvature };
}

/** Proposition 2's φ°(t) = (φ(1) − φ(0))·min(1, t) + φ(0), which lies under φ and agrees with it at 0 and 1. */
export function flattenPhi(phi: Phi): Phi {
  const floor = phi.value(0);
  const rise = phi.value(1) - floor;
  return {
    name: `flattened ${phi.name}`,
    flat: true,
    value: (t) => floor + rise * tightestPhi.value(t),
    slope: (t) => rise * tightestPhi.slope(t),
  };
}

/** Unless φ is flat, shrinking L scenario by scenario can loosen the relaxation, as the paper's Table 3 shows. */
export function requireFlatPhi(phi: Phi, method: string): void {
  if (!phi.flat) throw new NotApplicableError(method, `it needs a φ that is constant past 1, and "${phi.name}" is not`);
}
