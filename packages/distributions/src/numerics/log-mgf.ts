import { type Atoms, forEachNode, type Interval, type LogMgf, refinePanel } from "@chancebound/core/internal";
import { NEGLIGIBLE_FOLDS } from "./quadrature.js";

export const OUTSIDE_DOMAIN: LogMgf = { value: Infinity, slope: Number.NaN, curvature: Number.NaN };

export const WHOLE_LINE: Interval = { min: -Infinity, max: Infinity };

/** The log-MGF of location + scale · z at t, from that of z at scale · t. */
export function relocated(standard: LogMgf, t: number, location: number, scale: number): LogMgf {
  if (standard.value === Infinity) return OUTSIDE_DOMAIN;
  const { value, slope, curvature } = standard;
  return { value: location * t + value, slope: location + scale * slope, curvature: scale * scale * curvature };
}

/** Within this many reciprocal standard deviations of 0, two terms of Taylor's series beat a formula that cancels. */
export const NEAR_ZERO = 1e-5;

/** Keeps the relative accuracy of a light-tailed law's log-MGF near 0. */
export function steadyNearZero(logMgf: (t: number) => LogMgf, mean: number, variance: number): (t: number) => LogMgf {
  const radius = NEAR_ZERO / Math.sqrt(variance);
  return (t) => (Math.abs(t) < radius ? { ...logMgf(t), value: t * (mean + (variance * t) / 2) } : logMgf(t));
}

/** Log-sum-exp over the atoms, whose weights must be positive. */
export function atomsLogMgf({ values, weights }: Atoms): (t: number) => LogMgf {
  const logWeights = weights.map(Math.log);
  return (t) => {
    let peak = 0;
    for (let i = 1; i < values.length; i++) {
      if (logWeights[i] - logWeights[peak] + t * (values[i] - values[peak]) > 0) peak = i;
    }
    const centre = values[peak];
    const nearOne = Math.abs(t * centre) < NEGLIGIBLE_FOLDS;
    let [mass, first, second] = [0, 0, 0];
    for (let i = 0; i < values.length; i++) {
      const offset = values[i] - centre;
      const exponent = logWeights[i] - logWeights[peak] + t * offset;
      if (exponent < -SKIPPED_FOLDS) continue;
      const share = Math.exp(exponent);
      mass += share;
      first += share * offset;
      second += share * offset * offset;
    }
    let value = t * centre + logWeights[peak] + Math.log(mass);
    if (nearOne && Math.abs(value) < 1e-4) {
      value = Math.log1p(values.reduce((sum, x, i) => sum + weights[i] * Math.expm1(t * x), 0));
    }
    return { value, slope: centre + first / mass, curvature: Math.max(0, second / mass - (first / mass) ** 2) };
  };
}

/** Wide enough that the skipped atoms of a heavy tail add nothing to the second moment either. */
const SKIPPED_FOLDS = 120;

/** The tails are followed down to a mass of e⁻⁶⁹⁰, near the least double. */
const DEEPEST_TAIL = 690;

/**
 * Quadrature nodes for E[h(ξ)] = ∫ h(quantile(p)) dp, with p = e⁻ʸ in either tail. That form has no singular ends.
 * The nodes do not depend on h, so a log-MGF from them is exactly convex and agrees with its derivatives.
 */
export function quantileGrid(quantile: (p: number) => number, upperQuantile: (p: number) => number): Atoms {
  const tolerance = 1e-13 * (Math.abs(quantile(0.5)) + upperQuantile(0.01) - quantile(0.01));
  const values: number[] = [];
  const weights: number[] = [];
  for (const tailQuantile of [quantile, upperQuantile]) {
    const integrand = (y: number) => tailQuantile(Math.exp(-y)) * Math.exp(-y);
    for (let from = Math.LN2; from < DEEPEST_TAIL; ) {
      // Under a tilt the mass gathers near some y, over a width of at least 1 that grows with y.
      const panel = [from, Math.min(DEEPEST_TAIL, from + Math.max(Math.min(from, 2), from / 6))] as const;
      for (const piece of from < 20 ? refinePanel(integrand, panel, tolerance) : [panel]) {
        forEachNode(piece, (y, weight) => {
          const value = tailQuantile(Math.exp(-y));
          if (!(Math.abs(value) < 1e150)) return;
          values.push(value);
          weights.push(weight * Math.exp(-y));
        });
      }
      from = panel[1];
    }
  }
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return { values: Float64Array.from(values), weights: Float64Array.from(weights, (weight) => weight / total) };
}

/** Adds derivatives, by five-point differences, to a log-MGF that comes without. `spread` is the law's rough width. */
export function differentiate(logMgf: (t: number) => number, t: number, domain: Interval, spread: number): LogMgf {
  const value = logMgf(t);
  if (value === Infinity) return OUTSIDE_DOMAIN;
  const room = Math.min(t - domain.min, domain.max - t);
  const reach = Math.max(1 / spread, Math.abs(t));
  if (room < 1e-4 * reach && Math.min(Math.abs(domain.min), Math.abs(domain.max)) === 0) {
    // A domain that ends at 0 includes that end, where only one side can be probed.
    const h = (domain.max === 0 ? -1e-5 : 1e-5) * reach;
    const [near, far] = [logMgf(t + h) - value, logMgf(t + 2 * h) - value];
    return { value, slope: (4 * near - far) / (2 * h), curvature: Math.max(0, (far - 2 * near) / (h * h)) };
  }
  const h = Math.min(2e-3 * reach, room / 200);
  const [a, b, c, d] = [-2, -1, 1, 2].map((steps) => logMgf(t + steps * h) - value);
  return {
    value,
    slope: (8 * (c - b) - (d - a)) / (12 * h),
    curvature: Math.max(0, (16 * (b + c) - (a + d)) / (12 * h * h)),
  };
}
