import type { Distribution } from "@chancebound/core";
import { MOMENT_AGREEMENT } from "@chancebound/core/internal";
import { binsOf, isInvertible } from "./bins.js";

const BINS = 8192;
const TAIL = 2 ** -50;

export interface Shape {
  /** E[Z³] for the standardized law, to within `doubt`. */
  readonly skewness: number;
  readonly doubt: number;
  /** A ceiling on E[Z⁴]. */
  readonly kurtosis: number;
}

/** Undefined unless the tails are light enough for a histogram to hold the fourth moment. */
export function standardizedMoments(law: Distribution): Shape | undefined {
  const { support, mgfDomain, mean = NaN, variance = NaN } = law;
  const isLight = (end: number, reach = 1) => Number.isFinite(end) || law.logConcave || (law.logMgf && reach !== 0);
  if (!isInvertible(law) || !isLight(support.min, mgfDomain?.min) || !isLight(support.max, mgfDomain?.max))
    return undefined;
  const { values, weights } = binsOf(law, TAIL, BINS);
  const sd = Math.sqrt(variance);
  const moment = (power: number) =>
    values.reduce((sum, value, k) => sum + weights[k] * ((value - mean) / sd) ** power, 0);
  if (!(Math.abs(moment(2) - 1) < MOMENT_AGREEMENT && Math.abs(moment(1)) < MOMENT_AGREEMENT)) return undefined;
  const skewness = moment(3);
  return {
    skewness,
    doubt: 10 * MOMENT_AGREEMENT * (1 + Math.abs(skewness)),
    kurtosis: moment(4) * (1 + 10 * MOMENT_AGREEMENT),
  };
}
