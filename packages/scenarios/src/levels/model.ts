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
import { type Budget, budgetOf } from "../model.js";
import { inWholeWeights } from "../scaling.js";
import { spreadOf } from "../tables.js";

/** A chance row of rank at most one. In scenario s it asks for u(x) + slopes[s] · v(x) ≥ demands[s]. */
export interface LevelRow {
  readonly table: number;
  readonly u: SparseVector;
  /** Empty if only the right-hand side is random. */
  readonly v: SparseVector;
  readonly slopes: Float64Array;
  readonly demands: Float64Array;
}

/** A minimization whose chance rows are never written out over scenarios and variables at once. */
export interface LevelModel {
  readonly program: LinearProgram;
  readonly tables: readonly Budget[];
  readonly rows: readonly LevelRow[];
}

const varyingTerms = ({ multipliers: { starts } }: ChanceRow) =>
  Array.from(starts.subarray(1).keys()).filter((j) => starts[j + 1] > starts[j]);

/** Undefined if `levelModel` can take the problem. */
export function whyNotLevels(problem: Problem): string | undefined {
  const wide = problem.chance.flatMap(({ rows }) => rows).find((row) => varyingTerms(row).length > 1);
  if (wide) return `"${wide.name}" has several random coefficients`;
  return problem.chance.map((constraint) => whyNotTable(problem, constraint)).find(Boolean);
}

const times = ({ indices, values }: SparseVector, factor: number) => ({
  indices,
  values: Array.from(values, (a) => a * factor),
});

function levelRow(row: ChanceRow, table: number, outcomes: Outcomes, integer: Uint8Array): LevelRow {
  const [varying] = varyingTerms(row);
  const columns = Array.from(row.components, (component) => outcomes.column(component));
  const sides = new Float64Array(outcomes.count).fill(row.fixed.constant);
  addColumns(sides, columns, row.offsets);
  const slopes = new Float64Array(outcomes.count);
  if (varying !== undefined) addColumns(slopes, [columns[varying]], Float64Array.of(1));
  const v = varying === undefined ? { indices: [], values: [] } : matrixRow(row.multipliers, varying);
  // A row that only takes whole values meets a demand when it meets the next whole number.
  const { indices, values } = row.fixed;
  const isWhole = varying === undefined && values.every((a, e) => integer[indices[e]] && Number.isInteger(a));
  const demands = sides.map((side) => (isWhole ? Math.ceil(-side - INTEGER_MARGIN * (1 + Math.abs(side))) : -side));
  const unit = isWhole ? 1 : powerOfTwoNear(Math.max(spreadOf(demands, 0), largestMagnitude(demands) / 1024));
  const slopeUnit = powerOfTwoNear(largestMagnitude(slopes));
  return {
    table,
    u: times(row.fixed, 1 / unit),
    v: times(v, slopeUnit / unit),
    slopes: slopes.map((slope) => slope / slopeUnit),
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

/** What the row demands of u in each scenario, at this v. */
export function demandsAt({ slopes, demands }: LevelRow, v: number): Float64Array {
  return v === 0 ? demands : demands.map((demand, s) => demand - slopes[s] * v);
}

/** The rows that fall short at x in some scenario, or nearly do. */
export function rowsShortAt({ rows }: LevelModel, x: Float64Array): number[] {
  const isShort = (row: LevelRow) => {
    const u = sparseDot(row.u, x);
    return demandsAt(row, sparseDot(row.v, x)).some((demand) => demand > u - FAILS);
  };
  return rows.flatMap((row, r) => (isShort(row) ? r : []));
}
