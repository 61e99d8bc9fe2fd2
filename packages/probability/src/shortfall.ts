import {
  type Affine,
  type ChanceRow,
  type Clock,
  type Interval,
  type LinearProgram,
  leastOverBox,
  matrixRow,
  rowAtPoint,
  settledSum,
} from "@chancebound/core/internal";
import { loadSolver, openRegion } from "@chancebound/solver/internal";
import { rowAtOutcome } from "./affine.js";

const WITNESS_ROUNDS = 4;

/** Floors under affine functions on S: by LP while the clock allows, and by intervals after that. */
export interface Floors {
  readonly program: LinearProgram;
  least(form: Affine): number;
  dispose(): void;
}

/** The cost and offset of a program that minimizes the form. */
export function asCost({ indices, values, constant }: Affine, variableCount: number) {
  const cost = new Float64Array(variableCount);
  for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e];
  return { cost, offset: constant };
}

export async function openFloors(program: LinearProgram, clock: Clock): Promise<Floors> {
  const region = program.rows.lower.length > 0 ? await openRegion(program, clock) : undefined;
  return {
    program,
    least(form) {
      const byIntervals = leastOverBox(form, program);
      const byLp = region && form.indices.length > 0 && !clock.expired() ? region.least(form) : -Infinity;
      // Where S is empty any floor will do, and a finite one keeps the arithmetic plain.
      return settledSum(Math.max(byIntervals, byLp === Infinity ? 0 : byLp), form.constant);
    },
    dispose: () => region?.dispose(),
  };
}

/** An interval around each multiplier gⱼ(x) over S. Only an open sign is worth two LPs. */
export function multiplierRanges({ multipliers, offsets }: ChanceRow, floors: Floors): Interval[] {
  const { lower, upper } = floors.program;
  const reversed = { lower: upper, upper: lower };
  return Array.from(offsets, (constant, j) => {
    const { indices, values } = matrixRow(multipliers, j);
    const min = leastOverBox({ indices, values }, floors.program) + constant;
    const max = leastOverBox({ indices, values }, reversed) + constant;
    if (min >= 0 || max <= 0) return { min, max };
    return {
      min: floors.least({ indices, values, constant }),
      max: -floors.least({ indices, values: values.map((value) => -value), constant: -constant }),
    };
  });
}

/** A line under min(a·u, b·u) for u in the range. That function is concave, so its chord is the best such line. */
function lineUnder(
  { min: a, max: b }: Interval,
  { min: low, max: high }: Interval,
): [slope: number, intercept: number] {
  if (low >= 0 || a === b) return [a, 0];
  if (high <= 0) return [b, 0];
  if (high === Infinity) return [a, (b - a) * low];
  if (low === -Infinity) return [b, (a - b) * high];
  return [(a * high - b * low) / (high - low), ((b - a) * low * high) / (high - low)];
}

/** An affine function that lies under g(x, ξ) for every x in S and every ξ in the supports, if there is one. */
export function underEstimate(row: ChanceRow, supports: readonly Interval[], ranges: readonly Interval[]) {
  const slopes = new Float64Array(supports.length);
  let shift = 0;
  for (let j = 0; j < slopes.length; j++) {
    const [slope, intercept] = lineUnder(supports[j], ranges[j]);
    if (!Number.isFinite(slope + intercept)) return undefined;
    slopes[j] = slope;
    shift += intercept;
  }
  const line = rowAtOutcome(row, slopes);
  return { ...line, constant: settledSum(line.constant, shift) };
}

/** A shortfall that some x in S and some ξ in the supports truly reach, found by improving each in turn. */
export async function reachedShortfall(
  row: ChanceRow,
  { supports, ranges }: { readonly supports: readonly Interval[]; readonly ranges: readonly Interval[] },
  program: LinearProgram,
  clock: Clock,
): Promise<number> {
  const worstFor = (signs: ArrayLike<number>) =>
    supports.map(({ min, max }, j) => [signs[j] < 0 ? max : min, min, max, 0].find(Number.isFinite) ?? 0);
  let reached = -Infinity;
  for (const side of ["min", "max"] as const) {
    let outcome = worstFor(ranges.map((range) => range[side] || range.min + range.max));
    for (let round = 0; round < WITNESS_ROUNDS; round++) {
      const form = rowAtOutcome(row, outcome);
      const { status, x } = (await loadSolver()).solve({ ...program, ...asCost(form, program.cost.length) }, { clock });
      if (status === "unbounded") return Infinity;
      if (!x) break;
      const { constant, slopes } = rowAtPoint(row, x);
      outcome = worstFor(slopes);
      const shortfall = -outcome.reduce((sum, value, j) => sum + value * slopes[j], constant);
      reached = Math.max(reached, shortfall);
    }
  }
  return reached;
}
