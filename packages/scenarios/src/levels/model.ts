import {
  addColumns,
  type ChanceRow,
  deterministicPart,
  FAILS,
  INTEGER_MARGIN,
  type LinearProgram,
  listOutcomes,
  matrixRow,
  type Outcomes,
  type Problem,
  ROW_TOLERANCE,
  type SparseVector,
  sparseDot,
  whyNotTable,
} from "@chancebound/core/internal";
import { impliedBox, largestMagnitude, powerOfTwoNear } from "@chancebound/solver/internal";
import { type Budget, budgetOf, scenarioConstants } from "../model.js";
import { inWholeWeights } from "../scaling.js";
import { spreadOf } from "../tables.js";

/** A chance row of low rank. In scenario s it asks for u(x) + Σₖ slopes[k][s] · vₖ(x) ≥ demands[s]. */
export interface LevelRow {
  readonly table: number;
  readonly u: SparseVector;
  /** Empty if only the right-hand side is random. */
  readonly vs: readonly SparseVector[];
  readonly slopes: readonly Float64Array[];
  readonly demands: Float64Array;
}

/** Past this, the cells of a level surface are too coarse to give a bound. */
export const HIGHEST_RANK = 8;

/** A minimization whose chance rows are never written out over scenarios and variables at once. */
export interface LevelModel {
  readonly program: LinearProgram;
  readonly tables: readonly Budget[];
  readonly rows: readonly LevelRow[];
}

/** The random terms whose multipliers hold variables. */
export const varyingTerms = ({ multipliers: { starts } }: ChanceRow) =>
  Array.from(starts.subarray(1).keys()).filter((j) => starts[j + 1] > starts[j]);

/** Undefined if `levelModel` can take the problem. */
export function whyNotLevels(problem: Problem): string | undefined {
  const wide = problem.chance.flatMap(({ rows }) => rows).find((row) => varyingTerms(row).length > HIGHEST_RANK);
  if (wide) return `"${wide.name}" has over ${HIGHEST_RANK} random coefficients`;
  return problem.chance.map((constraint) => whyNotTable(problem, constraint)).find(Boolean);
}

const times = ({ indices, values }: SparseVector, factor: number) => ({
  indices,
  values: Array.from(values, (a) => a * factor),
});

function levelRow(row: ChanceRow, table: number, outcomes: Outcomes, integer: Uint8Array): LevelRow {
  const varying = varyingTerms(row);
  const sides = scenarioConstants(row, outcomes);
  const rawSlopes = varying.map((j) => {
    const slopes = new Float64Array(outcomes.count);
    addColumns(slopes, [outcomes.column(row.components[j])], Float64Array.of(1));
    return slopes;
  });
  // A row that only takes whole values meets a demand when it meets the next whole number.
  const { indices, values } = row.fixed;
  const isWhole = varying.length === 0 && values.every((a, e) => integer[indices[e]] && Number.isInteger(a));
  const demands = sides.map((side) => (isWhole ? Math.ceil(-side - INTEGER_MARGIN * (1 + Math.abs(side))) : -side));
  const unit = isWhole ? 1 : powerOfTwoNear(Math.max(spreadOf(demands, 0), largestMagnitude(demands) / 1024));
  const slopeUnits = rawSlopes.map((slopes) => powerOfTwoNear(largestMagnitude(slopes)));
  return {
    table,
    u: times(row.fixed, 1 / unit),
    vs: varying.map((j, k) => times(matrixRow(row.multipliers, j), slopeUnits[k] / unit)),
    slopes: rawSlopes.map((slopes, k) => slopes.map((slope) => slope / slopeUnits[k])),
    demands: demands.map((demand, s) =>
      isWhole ? Math.max(demand, -sides[s] - ROW_TOLERANCE * Math.abs(sides[s])) : demand / unit,
    ),
  };
}

/** For a problem that `whyNotLevels` accepts. Its points are the problem's own. */
export function levelModel(problem: Problem): LevelModel {
  const plain = deterministicPart(problem);
  const program = { ...plain, ...impliedBox(plain) };
  const parts = problem.chance.map((constraint, t) => {
    const outcomes = listOutcomes(problem, constraint);
    if (!outcomes) throw new RangeError(`"${constraint.name}" is not on a table.`);
    const rows = constraint.rows.map((row) => levelRow(row, t, outcomes, program.integer));
    return { table: inWholeWeights(budgetOf(constraint, outcomes)), rows };
  });
  return { program, tables: parts.map(({ table }) => table), rows: parts.flatMap(({ rows }) => rows) };
}

/** What the row demands of u in each scenario, at this point. Never write to it. */
export function demandsAt({ vs, slopes, demands }: LevelRow, x: Float64Array): Float64Array {
  if (vs.length === 0) return demands;
  const rest = demands.slice();
  vs.forEach((form, k) => {
    const [v, slope] = [sparseDot(form, x), slopes[k]];
    for (let s = 0; s < rest.length; s++) rest[s] -= slope[s] * v;
  });
  return rest;
}

/** The rows that fall short at x in some scenario, or nearly do. */
export function rowsShortAt({ rows }: LevelModel, x: Float64Array): number[] {
  const isShort = (row: LevelRow) => {
    const u = sparseDot(row.u, x);
    return demandsAt(row, x).some((demand) => demand > u - FAILS);
  };
  return rows.flatMap((row, r) => (isShort(row) ? r : []));
}
