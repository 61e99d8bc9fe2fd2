import type { Distribution } from "@chancebound/core";
import { standardNormal, sumMoments } from "./merge.js";
import type { Summand } from "./parts.js";
import type { SumLaw } from "./sum-law.js";

/** Shevtsova's (2010) constant in the Berry–Esseen inequality. */
const BERRY_ESSEEN = 0.56;
/** A log-concave law has a kurtosis of at most 9, so E|Z|³ ≤ 9^¾. */
const LOG_CONCAVE_THIRD_MOMENT = 5.2;

/** A ceiling on E|ξ − mean|³. */
function thirdMoment({ support, mean = NaN, variance = NaN, logConcave }: Distribution): number {
  const byRange = variance > 0 ? Math.max(support.max - mean, mean - support.min) * variance : 0;
  return Math.min(byRange, logConcave ? LOG_CONCAVE_THIRD_MOMENT * variance ** 1.5 : Infinity);
}

/** A sum of too many terms to convolve, as a normal law with Berry and Esseen's bracket. Undefined without a variance. */
export function nearNormal(summands: readonly Summand[]): SumLaw | undefined {
  const { mean, sd } = sumMoments(summands);
  if (!(sd > 0)) return undefined;
  const error = summands.reduce(
    (sum, { law, slope }) => sum + BERRY_ESSEEN * Math.abs(slope / sd) ** 3 * thirdMoment(law),
    0,
  );
  const at = (risk: number) =>
    risk > 0 && risk < 1 ? mean + sd * standardNormal.quantile(risk) : (risk - 0.5) * Infinity;
  return {
    exact: false,
    below(threshold) {
      const estimate = standardNormal.cdf((threshold - mean) / sd);
      return { low: Math.max(0, estimate - error), estimate, high: Math.min(1, estimate + error) };
    },
    quantile: (risk) => ({ low: at(risk - error), estimate: at(risk), high: at(risk + error) }),
  };
}
