import { dot, InputError, ORACLE_ROUNDING, SUM_MARGIN } from "@chancebound/core/internal";
import type { Expansion, Oracle } from "@chancebound/solver";
import type { ModelFunction } from "./problem.js";

interface Reading {
  readonly x: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

/** Whether the second reading lies under the first one's tangent, for `sign` 1, or over it for −1. */
function crossesTangent(at: Reading, other: Reading, sign: number): boolean {
  let excess = other.value - at.value;
  let size = Math.abs(other.value) + Math.abs(at.value);
  for (let j = 0; j < at.x.length; j++) {
    excess -= at.gradient[j] * (other.x[j] - at.x[j]);
    size += Math.abs(at.gradient[j]) * (Math.abs(other.x[j]) + Math.abs(at.x[j]));
  }
  return sign * excess < -ORACLE_ROUNDING * size - 10 * SUM_MARGIN;
}

/** Every tangent is taken on trust as a cut, so each reading is compared with the first and the latest. */
export function watched(given: ModelFunction, shape: "convex" | "concave", place: string, start: Float64Array): Oracle {
  const oracle: Oracle =
    typeof given === "function"
      ? given
      : (x) => ({ value: dot(given.coefficients, x) + (given.constant ?? 0), gradient: given.coefficients });
  const read = (x: Float64Array): Reading => {
    const { value, gradient = [] } = oracle(x.slice());
    if (gradient.length === x.length) return { x: x.slice(), value, gradient: Float64Array.from(gradient) };
    if (!Number.isFinite(value)) return { x, value, gradient: new Float64Array(x.length) };
    throw new InputError(`${place} has a gradient of ${gradient.length} entries for ${x.length} variables.`);
  };
  const first = read(start);
  if (!Number.isFinite(first.value)) throw new InputError(`${place} is ${first.value} at the start.`);
  const sign = shape === "convex" ? 1 : -1;
  let latest = first;
  return (x) => {
    const reading = read(x);
    if (!Number.isFinite(reading.value)) return reading;
    if ([first, latest].some((one) => crossesTangent(one, reading, sign) || crossesTangent(reading, one, sign))) {
      throw new InputError(`${place} is not ${shape}, or its gradient is wrong.`);
    }
    latest = reading;
    return reading;
  };
}

/** constant + Σᵢ outer(i, innerᵢ(x)), which is +∞ wherever an inner function is not finite. */
export function sumOfComposites(
  inner: readonly Oracle[],
  outer: (i: number, u: number) => Pick<Expansion, "value" | "slope">,
  constant: number,
): Oracle {
  return (x) => {
    const gradient = new Float64Array(x.length);
    let value = constant;
    for (let i = 0; i < inner.length; i++) {
      const reading = inner[i](x);
      if (!Number.isFinite(reading.value)) return { value: Infinity, gradient };
      const term = outer(i, reading.value);
      value += term.value;
      for (let j = 0; j < x.length; j++) gradient[j] += term.slope * reading.gradient[j];
    }
    return { value, gradient };
  };
}
