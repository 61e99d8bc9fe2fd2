import { exact, isAbove, minus, plus, roughly, times, ZERO } from "./exact.js";
import type { Model } from "./model.js";
import type { Term } from "./scenarios.js";

// The tolerance that `check` documents. It is only a threshold, so it is worked out in doubles.
const TOLERANCE = 1e-9;
const LARGE = { value: 1e6, share: 1e-3 };
const LEAST_BIG_M = 1e4;
const CONSTANT_ROUNDING = 8 * Number.EPSILON;

/** A variable that stands for a running total counts with the magnitudes of its terms. */
function magnitudesOf(model: Model, x: readonly number[]): number[] {
  const { variables, constraints } = model.problem;
  const magnitudes = x.map(Math.abs);
  const last = variables.blocks.at(-1);
  const first = last?.auxiliary
    ? x.length - last.over.reduce((count, { labels }) => count * labels.length, 1)
    : x.length;
  constraints.lower.forEach((side, i) => {
    const terms = side === constraints.upper[i] ? (model.ordinaryTerms(i, 1) ?? []) : [];
    const own = terms.reduce((most, [, , j]) => Math.max(most, j), -1);
    const total = terms.reduce((sum, [a, , j]) => sum + (j === own ? 0 : Math.abs(a) * (magnitudes[j] ?? 1)), 0);
    if (own >= first && terms.some(([a, , j]) => j === own && Math.abs(a) === 1))
      magnitudes[own] = Math.max(magnitudes[own], total);
  });
  return magnitudes;
}

function holds(terms: readonly Term[], x: readonly number[], magnitudes: readonly number[]): boolean {
  let [sum, size, variableSize] = [ZERO, 0, 0];
  for (const [coefficient, value, j] of terms) {
    if (x[j] === 0 && magnitudes[j] === 0) continue;
    sum = plus(sum, times(times(exact(coefficient), exact(value)), exact(x[j] ?? 1)));
    const [factor, magnitude] = [Math.abs(coefficient * value), magnitudes[j] ?? 1];
    size += factor * magnitude;
    if (j < 0 || (x[j] === 1 && Math.abs(coefficient) >= LEAST_BIG_M)) continue;
    const isExact = Number.isInteger(x[j]) && magnitude === Math.abs(x[j]);
    variableSize += factor * Math.min(magnitude, Math.max(LARGE.value, isExact ? 0 : LARGE.share * magnitude));
  }
  // The last factor covers what `check` loses to rounding.
  const allowance = (Math.min(TOLERANCE * size, 2 * TOLERANCE * variableSize) + CONSTANT_ROUNDING * size) * 1.001;
  return Number.isFinite(allowance) && !isAbove(minus(ZERO, sum), exact(allowance));
}

/** Undefined if the values are a plan. */
export function whyNoPlan(model: Model, x: readonly number[]): string | undefined {
  const { variables, constraints } = model.problem;
  if (x.length !== variables.lower.length) return `it has ${x.length} values for ${variables.lower.length} variables`;
  const magnitudes = magnitudesOf(model, x);
  const meets = (terms: readonly Term[] | undefined) => !terms || holds(terms, x, magnitudes);
  const keeps = (j: number, side: number, way: number) =>
    !Number.isFinite(side) ||
    meets([
      [1, way, j],
      [side, -way, -1],
    ]);
  const outside = x.findIndex(
    (value, j) =>
      !keeps(j, variables.lower[j], 1) ||
      !keeps(j, variables.upper[j], -1) ||
      (variables.integer[j] && !Number.isInteger(value)),
  );
  if (outside >= 0) return `variable ${outside} is outside its bounds, or not whole`;
  const broken = constraints.names.find(
    (_, i) => !meets(model.ordinaryTerms(i, 1)) || !meets(model.ordinaryTerms(i, -1)),
  );
  if (broken !== undefined) return `it breaks "${broken}"`;
  const missed = model.entries.find((entry) => {
    const fails = (s: number) => entry.constraint.rows.some((row) => !meets(entry.termsOf(row, s)));
    return isAbove(
      entry.weights.reduce((sum, weight, s) => (fails(s) ? plus(sum, weight) : sum), ZERO),
      entry.budget,
    );
  });
  return missed && `it misses the level of "${missed.constraint.name}"`;
}

/** In the minimizing sense. */
export function objectiveAt({ cost, offset }: Model, x: readonly number[]): number {
  return roughly(
    cost.columns.reduce(
      (sum, j, e) => plus(sum, times({ mantissa: cost.mantissas[e], exponent: cost.exponent }, exact(x[j]))),
      offset,
    ),
  );
}
