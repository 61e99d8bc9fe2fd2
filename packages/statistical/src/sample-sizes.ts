import { firstPassing } from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";
import { binomialCdf, largestUnlikelyCount } from "./binomial-limits.js";

// What a number of independent rows can show about a risk. The doubt is 1 − confidence.

const COUNTS = { min: 0, max: Infinity };

/** The most failures that confirm the risk: a riskier plan shows so few with probability at most `doubt`. Or −1. */
export function confirmingFailures(rows: number, risk: number, doubt: number): number {
  return rows > 0 && risk > 0 ? largestUnlikelyCount(rows, risk, doubt) : -1;
}

/** The fewest rows in which this many failures confirm the risk. */
export function confirmingRows(failures: number, risk: number, doubt: number): number {
  const confirms = (rows: number) => rows > failures && binomialCdf(failures, rows, risk) <= doubt;
  return firstPassing(confirms, COUNTS, { whole: true });
}

/**
 * The failures that a plan within the risk exceeds with probability at most `doubt`. A table that allows so many
 * admits the true optimum, so its bounds hold for that (Luedtke and Ahmed 2008).
 */
export function plausibleFailures(rows: number, risk: number, doubt: number): number {
  const isEnough = (failures: number) => 1 - binomialCdf(failures, rows, risk) <= doubt;
  return risk > 0 ? firstPassing(isEnough, { min: 0, max: rows }, { whole: true }) : 0;
}

/** The factor on a normal law's spread that moves the mean of its `tail` to where its quantile at `risk` was. */
export function normalSpread(risk: number, tail: number): number {
  const quantile = (share: number) => normal({ mean: 0, sd: 1 }).upperQuantile?.(share) ?? NaN;
  return quantile(risk) * tail * Math.sqrt(2 * Math.PI) * Math.exp(quantile(tail) ** 2 / 2);
}
