import {
  type Box,
  completePoint,
  decisionCount,
  matrixRow,
  type Problem,
  seededRandom,
  sparseDot,
  unpackRows,
} from "@chancebound/core/internal";

// A constraint that holds an estimate is fitted with the estimate from the fitting rows: one from all rows would pick
// what was lucky among those that test it. Margins then make the plan meet the constraint on the whole table too.

/** As shares of the size of a constraint's terms. */
const MARGINS = [0, 0.005, 0.02, 0.06, 0.2, 0.5, 1];
const STREAM = 43;

export const marginsFor = ({ estimates }: Problem): readonly number[] => (estimates?.constraints ? MARGINS : [0]);

/** Moves each finite side inward. */
function narrowed<Sides extends Box>(sides: Sides, marginOf: (i: number, side: number) => number): Sides {
  const moved = (sign: number) => (side: number, i: number) =>
    Number.isFinite(side) ? side + sign * marginOf(i, side) : side;
  return { ...sides, lower: sides.lower.map(moved(1)), upper: sides.upper.map(moved(-1)) };
}

/** The fitted problem with a margin on the bounds and rows in which it differs from the whole. `x` gives their sizes. */
export function withMargin(fitted: Problem, whole: Problem, margin: number, x: Float64Array): Problem {
  const sidesDiffer = (a: Box, b: Box, i: number) => a.lower[i] !== b.lower[i] || a.upper[i] !== b.upper[i];
  // Rows that differ in any way differ at a random point.
  const random = seededRandom(0, STREAM);
  const probe = new Float64Array(decisionCount(whole)).map(() => random());
  const [ours, theirs] = [fitted, whole].map((problem) => {
    const point = completePoint(problem, probe);
    return unpackRows(problem.constraints).map((row) => sparseDot(row, point));
  });
  const { variables, constraints } = fitted;
  return {
    ...fitted,
    variables: narrowed(variables, (j, side) =>
      sidesDiffer(variables, whole.variables, j) ? margin * Math.abs(side) : 0,
    ),
    constraints: narrowed(constraints, (i, side) => {
      if (ours[i] === theirs[i] && !sidesDiffer(constraints, whole.constraints, i)) return 0;
      const { indices, values } = matrixRow(constraints, i);
      const size = values.reduce((sum, value, e) => sum + Math.abs(value * x[indices[e]]), 0);
      return margin * Math.max(size, Math.abs(side));
    }),
  };
}
