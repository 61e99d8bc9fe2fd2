import {
  type LinearProgram,
  type LinearRow,
  NEARLY_WHOLE,
  ROW_TOLERANCE,
  SOLVE_MARGIN,
} from "@chancebound/core/internal";
import type { Cut } from "./handler.js";

/** The share of a step that a rounded side must be away from a whole number, so that no coefficient blows up. */
const LEAST_FRACTION = 0.002;
const MOST_DIVISORS = 6;

/** A term of a row, counted from one of its variable's bounds. */
interface Shifted {
  readonly column: number;
  readonly bound: number;
  readonly sign: 1 | -1;
  readonly isWhole: boolean;
  readonly coefficient: number;
  readonly value: number;
}

/** With f the fraction of side / divisor, mixed-integer rounding turns Σ a v ≥ side into Σ rounded(a) v ≥ ⌈side / divisor⌉. */
function rounded({ coefficient, isWhole }: Shifted, divisor: number, fraction: number): number {
  const ratio = coefficient / divisor;
  if (!isWhole) return Math.max(0, ratio) / fraction;
  const whole = Math.floor(ratio);
  return whole + Math.min(1, (ratio - whole) / fraction);
}

function efficacy(terms: readonly Shifted[], side: number, divisor: number): number {
  const fraction = side / divisor - Math.floor(side / divisor);
  if (!(fraction > LEAST_FRACTION && fraction < 1 - LEAST_FRACTION)) return 0;
  let short = Math.ceil(side / divisor);
  let square = 0;
  for (const term of terms) {
    const coefficient = rounded(term, divisor, fraction);
    short -= coefficient * term.value;
    square += coefficient * coefficient;
  }
  return short / Math.sqrt(square || 1);
}

/**
 * The best complemented MIR cut of a row at a point (Marchand and Wolsey 2001), if it cuts deeper than `depth`.
 * Variables beyond the share `high` of their range count from their upper bound.
 */
export function roundingCut(
  row: LinearRow & Partial<Cut>,
  point: Float64Array,
  program: LinearProgram,
  high: number,
  depth: number,
): Cut | undefined {
  const { lower, upper, integer } = program;
  const terms: Shifted[] = [];
  const divisors: number[] = [];
  let side = row.lower;
  let size = Math.abs(row.lower);
  let largest = 0;
  for (let e = 0; e < row.indices.length; e++) {
    const column = row.indices[e];
    const sign =
      lower[column] === -Infinity || point[column] - lower[column] > high * (upper[column] - lower[column]) ? -1 : 1;
    const bound = sign > 0 ? lower[column] : upper[column];
    if (!Number.isFinite(bound)) return undefined;
    side -= row.values[e] * bound;
    size += Math.abs(row.values[e] * bound);
    if (lower[column] === upper[column]) continue;
    const term = {
      column,
      bound,
      sign,
      isWhole: integer[column] === 1,
      coefficient: sign * row.values[e],
      value: sign * (point[column] - bound),
    } as const;
    terms.push(term);
    if (!term.isWhole) continue;
    largest = Math.max(largest, Math.abs(term.coefficient));
    if (term.value > NEARLY_WHOLE && divisors.length < MOST_DIVISORS) divisors.push(Math.abs(term.coefficient));
  }
  if (divisors.length === 0) return undefined;
  // What passes the recheck by its tolerance must not be rounded away.
  side -= 2 * ROW_TOLERANCE * size;
  let best = depth;
  let divisor = 0;
  const attempt = (candidate: number) => {
    const found = efficacy(terms, side, candidate);
    if (found > best) [best, divisor] = [found, candidate];
  };
  for (const candidate of [...divisors, largest, 1.01 * side]) if (candidate > 0) attempt(candidate);
  if (divisor === 0) return undefined;
  for (const candidate of [divisor / 2, divisor / 4, divisor / 8]) attempt(candidate);
  const fraction = side / divisor - Math.floor(side / divisor);
  const [indices, values]: number[][] = [[], []];
  let total = Math.ceil(side / divisor);
  for (const term of terms) {
    const value = term.sign * rounded(term, divisor, fraction);
    if (value === 0) continue;
    indices.push(term.column);
    values.push(value);
    total += value * term.bound;
  }
  return {
    indices,
    values,
    lower: total - SOLVE_MARGIN * Math.abs(total),
    upper: Infinity,
    rank: (row.rank ?? 0) + 1,
    reason: { rule: "rounding", assumptions: row.reason?.assumptions },
  };
}
