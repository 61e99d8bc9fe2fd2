import {
  type ChanceRow,
  type Clock,
  deterministicPart,
  dot,
  isFiniteRow,
  isLinear,
  limitEffort,
  MeanValues,
  matrixRow,
  type Problem,
  type Rewrite,
  rowAtPoint,
  settledSum,
  sparseDot,
  unpackRows,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { largestMagnitude, loadSolver } from "@chancebound/solver/internal";

/** A value this many times the differences that matter leaves the solvers too few digits for them. */
const FAR = 1e6;
/** In nominal seconds. */
const EFFORT = 0.1;

function movedBy(problem: Problem, origin: Float64Array): Problem {
  const { variables, objective, constraints, chance } = problem;
  const activities = Float64Array.from(unpackRows(constraints), (row) => sparseDot(row, origin));
  const less = (sides: Float64Array, shifts: Float64Array) =>
    sides.map((side, i) => (Number.isFinite(side) ? settledSum(side, -shifts[i]) : side));
  const movedRow = (row: ChanceRow): ChanceRow => ({
    ...row,
    fixed: { ...row.fixed, constant: settledSum(row.fixed.constant, sparseDot(row.fixed, origin)) },
    offsets: row.offsets.map((offset, k) => settledSum(offset, sparseDot(matrixRow(row.multipliers, k), origin))),
  });
  return {
    ...problem,
    variables: { ...variables, lower: less(variables.lower, origin), upper: less(variables.upper, origin) },
    objective: { ...objective, constant: objective.constant + dot(objective.coefficients, origin) },
    constraints: {
      ...constraints,
      lower: less(constraints.lower, activities),
      upper: less(constraints.upper, activities),
    },
    chance: chance.map((constraint) => ({ ...constraint, rows: constraint.rows.map(movedRow) })),
    definitions: undefined,
  };
}

/**
 * Counts variables that are large only by their origin, such as times in Unix seconds, from their optimum for mean
 * values. The solvers' tolerances are shares of the values, and would otherwise span whole seconds.
 */
export async function movedOrigin(problem: Problem, clock: Clock): Promise<Rewrite | undefined> {
  if (!isLinear(problem)) return undefined;
  const means = new MeanValues(problem);
  const program = withoutIntegers(deterministicPart(problem));
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const sides = [program, program.rows].flatMap(({ lower, upper }) => [...lower, ...upper].filter(Number.isFinite));
  const randomSide = ({ fixed, offsets, components }: ChanceRow) =>
    offsets.reduce((sum, offset, k) => sum + (offset && offset * means.of(components[k]).centre), fixed.constant);
  if (!(largestMagnitude([...sides, ...rows.map(randomSide)]) > FAR)) return undefined;

  const meanRows = rows.map((row) => means.row(row)).filter(isFiniteRow);
  const { status, x } = (await loadSolver()).solve(withRows(program, meanRows), { clock: limitEffort(clock, EFFORT) });
  const origin = x?.map((value) => (Math.abs(value) > FAR ? Math.round(value) : 0));
  if (status !== "optimal" || !x || !origin?.some(Boolean)) return undefined;
  const hidesSpread = (row: ChanceRow) => {
    const spread = means.spread(row, rowAtPoint(row, x).slopes);
    return spread > 0 && row.fixed.indices.some((j, e) => Math.abs(row.fixed.values[e] * origin[j]) > FAR * spread);
  };
  const hidesObjective = program.cost.some(
    (c, j) => Math.abs(c * origin[j]) > FAR * Math.abs(dot(program.cost, x) + program.offset),
  );
  if (!hidesObjective && !rows.some(hidesSpread)) return undefined;
  return {
    model: movedBy(problem, origin),
    relation: "equivalent",
    toOriginal: (point) => point.map((value, j) => value + origin[j]),
    fromOriginal: (point) => point.map((value, j) => value - origin[j]),
  };
}
