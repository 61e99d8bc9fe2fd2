import { TILT_STEP } from "@chancebound/core/internal";
import { sumMoments } from "./merge.js";
import type { Summand } from "./parts.js";

/** The least value that a sum can take. */
export function worstCase(summands: readonly Summand[]): number {
  return summands.reduce((sum, { law, slope }) => sum + slope * (slope > 0 ? law.support.min : law.support.max), 0);
}

/** Pr[sum ≤ threshold] ≤ σ² / (σ² + (mean − threshold)²), below the mean. */
function cantelli(summands: readonly Summand[], threshold: number): number {
  const { mean, sd } = sumMoments(summands);
  return mean > threshold && sd >= 0 ? 1 / (1 + ((mean - threshold) / sd) ** 2) : 1;
}

/** A row fails with at most this risk, under every law with its moments, exactly if its mean is so many standard deviations. */
export const cantelliFactor = (risk: number): number => Math.sqrt((1 - risk) / risk);

/** Pr[sum < threshold] ≤ exp(t · threshold + Σ Λⱼ(−t · slopeⱼ)) for every t > 0. Newton's method finds the best. */
function chernoff(summands: readonly Summand[], threshold: number): number {
  const exponent = (t: number) => {
    const total = { value: t * threshold, slope: threshold, curvature: 0 };
    for (const { law, slope } of summands) {
      const term = law.logMgf?.(-t * slope);
      if (!term || !(term.value < Infinity)) return undefined;
      total.value += term.value;
      total.slope -= slope * term.slope;
      total.curvature += slope * slope * term.curvature;
    }
    return total;
  };
  let [t, low, high, least] = [0, 0, Infinity, 0];
  for (let round = 0; round < 200; round++) {
    const at = exponent(t);
    if (at && at.value < least) least = at.value;
    if (at && at.slope < 0) low = t;
    else high = t;
    const newton = at ? t - at.slope / at.curvature : NaN;
    if (Math.abs(newton - t) <= TILT_STEP * t || high - low <= TILT_STEP * low || Math.exp(least) === 0) break;
    const fallback = high < Infinity ? (low + high) / 2 : 4 * t || 1;
    t = newton > low && newton < high ? newton : fallback;
  }
  return Math.exp(least);
}

/** The best ceiling on Pr[sum < threshold] that moments and MGFs give. */
export function tailCeiling(summands: readonly Summand[], threshold: number): number {
  return Math.min(cantelli(summands, threshold), chernoff(summands, threshold));
}

/** A bracket on Pr[sum < threshold] from the mean and the variance alone. */
export function cantelliBracket(summands: readonly Summand[], threshold: number): { low: number; high: number } {
  const mirrored = summands.map(({ law, slope }) => ({ law, slope: -slope }));
  return { low: 1 - cantelli(mirrored, -threshold), high: cantelli(summands, threshold) };
}
