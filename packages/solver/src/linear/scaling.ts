import { InputError, type LinearProgram, type LinearRows, ROUNDING } from "@chancebound/core/internal";

const MAX_PASSES = 30;
/** Bounds such as 1e-4 or ±1e8 say little about a variable's size, so they only settle what nothing else does. */
const BOUND_WEIGHT = 0.02;
/** A bound from here on is written for "none". As a variable's size, it would make its cost drown all the others. */
export const NO_BOUND = 1e12;

/** Scaling by powers of two is exact. */
export function powerOfTwoNear(magnitude: number): number {
  return magnitude > 0 && magnitude < Infinity ? 2 ** Math.round(Math.log2(magnitude)) : 1;
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** The mean log magnitude of those of the two that are finite and not zero, or NaN. */
function logSize(lower: number, upper: number): number {
  const logs = [lower, upper].map((side) => Math.log2(Math.abs(side))).filter(Number.isFinite);
  return logs.reduce((sum, log) => sum + log, 0) / logs.length;
}

/**
 * A natural unit for each variable, such that the terms of a row and its right-hand side have like sizes.
 * Alternating least squares on the logarithms. Integer variables keep the unit 1.
 */
export function variableUnits({ rows, lower, upper, integer }: Omit<LinearProgram, "cost" | "offset">): Float64Array {
  const { starts, indices, values } = rows;
  const logs = new Float32Array(values.length);
  const sides = rows.lower.map((side, i) => logSize(side, rows.upper[i]));
  const hints = lower.map((side, j) => logSize(side > -NO_BOUND ? side : 0, upper[j] < NO_BOUND ? upper[j] : 0));
  for (let i = 0; i < sides.length; i++) {
    const floor = ROUNDING * largestMagnitude(values.subarray(starts[i], starts[i + 1]));
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      logs[e] = Math.abs(values[e]) > floor ? Math.log2(Math.abs(values[e])) : NaN;
    }
  }
  const exponents = new Float64Array(lower.length);
  const sums = new Float64Array(lower.length);
  const counts = new Float64Array(lower.length);
  for (let pass = 0, change = Infinity; pass < MAX_PASSES && change > 0.1; pass++) {
    hints.forEach((hint, j) => {
      counts[j] = Number.isNaN(hint) ? 0 : BOUND_WEIGHT;
      sums[j] = Number.isNaN(hint) ? 0 : BOUND_WEIGHT * hint;
    });
    for (let i = 0; i < sides.length; i++) {
      let total = 0;
      let terms = 0;
      let switches = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        if (Number.isNaN(logs[e])) continue;
        total += logs[e] + exponents[indices[e]];
        terms++;
        if (integer[indices[e]]) switches++;
      }
      const size = Number.isNaN(sides[i]) ? total / terms : (total / terms + sides[i]) / 2;
      // A row of one term is a bound in disguise. So is x ≤ M y, and its M says even less.
      const alone = Number.isNaN(sides[i]) ? 0 : 10 * BOUND_WEIGHT;
      const weight = switches === 1 && terms > 1 ? BOUND_WEIGHT : terms > 1 ? 1 : alone;
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        if (Number.isNaN(logs[e])) continue;
        sums[indices[e]] += weight * (size - logs[e]);
        counts[indices[e]] += weight;
      }
    }
    change = 0;
    for (let j = 0; j < exponents.length; j++) {
      if (integer[j] || counts[j] === 0) continue;
      change = Math.max(change, Math.abs(sums[j] / counts[j] - exponents[j]));
      exponents[j] = sums[j] / counts[j];
    }
  }
  // Tiny entries suggest a large unit, but no unit need pass the variable's own range.
  const most = (j: number) => (integer[j] ? 0 : Math.log2(Math.max(-lower[j], upper[j]) || Infinity));
  return exponents.map((exponent, j) => 2 ** Math.round(Math.min(exponent, most(j))));
}

/** The program in variables xⱼ / units[j]. */
export function inUnits(program: LinearProgram, units: Float64Array): LinearProgram {
  const { cost, lower, upper, rows } = program;
  return {
    ...program,
    cost: cost.map((c, j) => c * units[j]),
    lower: lower.map((side, j) => side / units[j]),
    upper: upper.map((side, j) => side / units[j]),
    rows: { ...rows, values: rows.values.map((value, e) => value * units[rows.indices[e]]) },
  };
}

/** Divides each row in place by a power of two near its largest entry, and returns those. */
export function normalizeRows({ starts, values, lower, upper }: LinearRows): Float64Array {
  return lower.map((_, i) => {
    const largest = largestMagnitude(values.subarray(starts[i], starts[i + 1]));
    if (!Number.isFinite(largest) || Number.isNaN(lower[i]) || Number.isNaN(upper[i])) {
      throw new InputError("A constraint holds a number that is not finite.");
    }
    const unit = powerOfTwoNear(largest);
    for (let e = starts[i]; e < starts[i + 1]; e++) values[e] /= unit;
    lower[i] /= unit;
    upper[i] /= unit;
    return unit;
  });
}
