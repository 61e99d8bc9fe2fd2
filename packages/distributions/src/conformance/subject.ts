import { type Distribution, seededRandom } from "@chancebound/core";
import { lazy } from "../numerics/search.js";

/** A law under test, with what several checks need. */
export interface Subject {
  readonly law: Distribution;
  readonly seed: number;
  /** A point in the bulk of the law, and the bulk's rough width. */
  readonly centre: number;
  readonly spread: number;
  /** In ascending order. Empty if the law has no sampler. */
  draws(): Float64Array;
}

/** Yields each fault that it finds. `applies` tells whether the law has what the check needs. */
export interface Check {
  readonly name: string;
  applies(law: Distribution): unknown;
  faults(subject: Subject): Iterable<string>;
}

export const DRAWS = 40_000;

/** Probabilities from far in the tail up to the median. */
export const LOWER_HALF = [1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.07, 0.13, 0.21, 0.29, 0.37, 0.43, 0.499];

export const show = (value: number | undefined) => Number(value?.toPrecision(8));

export function* compare(what: string, found: number | undefined, expected: number, tolerance: number) {
  const agrees = found === expected || Math.abs((found ?? Number.NaN) - expected) <= tolerance;
  if (!agrees) yield `${what} is ${show(found)}, where ${show(expected)} is expected`;
}

export function subjectOf(law: Distribution, seed: number): Subject {
  const draws = lazy(() => {
    const random = seededRandom(seed);
    return new Float64Array(law.sample ? DRAWS : 0).map(() => law.sample?.(random) ?? 0).sort();
  });
  const quantile = (p: number) => law.quantile?.(p) ?? draws()[Math.floor(p * DRAWS)];
  const { min, max } = law.support;
  const widths = [quantile(0.84) - quantile(0.16), 2 * Math.sqrt(law.variance ?? 0), (max - min) / 2, 2];
  return {
    law,
    seed,
    draws,
    centre: [quantile(0.5), law.mean, min, max].find(Number.isFinite) ?? 0,
    spread: (widths.find((width) => width > 0 && width < Infinity) ?? 2) / 2,
  };
}

/** Points through the bulk and the tails, in ascending order. */
export function landmarks({ quantile, upperQuantile }: Distribution, tails = LOWER_HALF): number[] {
  const points = tails.flatMap((p) => [quantile?.(p) ?? Number.NaN, upperQuantile?.(p) ?? Number.NaN]);
  return [...new Set(points.filter(Number.isFinite))].sort((a, b) => a - b);
}

/** A step that is small for the law, yet survives rounding at x. */
export function nudge({ spread }: Subject, x: number): number {
  return 1e-9 * Math.min(spread, Math.abs(x) || spread) + 1e-14 * Math.abs(x);
}
