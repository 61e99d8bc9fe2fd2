import {
  addColumns,
  type ChanceConstraint,
  type ChanceRow,
  deterministicPart,
  gcd,
  INTEGER_MARGIN,
  type LinearProgram,
  leastOverBox,
  listOutcomes,
  matrixRow,
  type Outcomes,
  type Problem,
  ROW_TOLERANCE,
  type SparseVector,
  sparseDot,
  whyNotTable,
  withRows,
} from "@chancebound/core/internal";
import { type Budget, budgetOf, inWholeWeights, scenarioConstants, spreadOf } from "@chancebound/scenarios/internal";
import { impliedBox, largestMagnitude, powerOfTwoNear, variableUnits } from "@chancebound/solver/internal";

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

/** The most random terms with variables in any of the constraint's rows. */
export const rankOf = ({ rows }: ChanceConstraint): number =>
  rows.reduce((most, row) => Math.max(most, varyingTerms(row).length), 0);

/** The row in one scenario, without its demand. */
export function formIn({ u, vs, slopes }: LevelRow, scenario: number): SparseVector {
  const entries = new Map(Array.from(u.indices, (j, e) => [j, u.values[e]]));
  vs.forEach(({ indices, values }, k) => {
    for (let e = 0; e < indices.length; e++)
      entries.set(indices[e], (entries.get(indices[e]) ?? 0) + slopes[k][scenario] * values[e]);
  });
  return { indices: [...entries.keys()], values: [...entries.values()] };
}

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

function levelRow(row: ChanceRow, table: number, outcomes: Outcomes, program: LinearProgram): LevelRow {
  const varying = varyingTerms(row);
  const sides = scenarioConstants(row, outcomes);
  const rawSlopes = varying.map((j) => {
    const slopes = new Float64Array(outcomes.count);
    addColumns(slopes, [outcomes.column(row.components[j])], Float64Array.of(1));
    return slopes;
  });
  // A row that only takes multiples of a step meets a demand when it meets the next multiple.
  const { indices, values } = row.fixed;
  const isWhole = varying.length === 0 && values.every((a, e) => program.integer[indices[e]] && Number.isInteger(a));
  const step = isWhole ? values.reduce((divisor, a) => gcd(divisor, Math.abs(a)), 0) || 1 : undefined;
  const inSteps = (demand: number, step: number) =>
    Math.max(
      Math.ceil((demand - INTEGER_MARGIN * (1 + Math.abs(demand))) / step),
      (demand - ROW_TOLERANCE * Math.abs(demand)) / step,
    );
  const unit = step ?? powerOfTwoNear(Math.max(spreadOf(sides, 0), largestMagnitude(sides) / 1024));
  // Demands that the box meets anyway tie at its floor, where they need no binary.
  const floor = step ? leastOverBox(row.fixed, program) / step : -Infinity;
  const slopeUnits = rawSlopes.map((slopes) => powerOfTwoNear(largestMagnitude(slopes)));
  return {
    table,
    u: { indices, values: values.map((a) => a / unit) },
    vs: varying.map((j, k) => times(matrixRow(row.multipliers, j), slopeUnits[k] / unit)),
    slopes: rawSlopes.map((slopes, k) => slopes.map((slope) => slope / slopeUnits[k])),
    demands: sides.map((side) => Math.max(floor, step ? inSteps(-side, step) : -side / unit)),
  };
}

/** Sizes for the variables, from the ordinary rows and one scenario of each chance row. */
export function levelUnits({ program, rows }: LevelModel): Float64Array {
  const typical = (row: LevelRow) => ({
    ...formIn(row, 0),
    lower: largestMagnitude(row.demands) || 1,
    upper: Infinity,
  });
  return variableUnits(withRows(program, rows.map(typical)));
}

/** For a problem that `whyNotLevels` accepts. Its points are the problem's own. */
export function levelModel(problem: Problem): LevelModel {
  const plain = deterministicPart(problem);
  const program = { ...plain, ...impliedBox(plain) };
  const parts = problem.chance.map((constraint, t) => {
    const outcomes = listOutcomes(problem, constraint);
    if (!outcomes) throw new RangeError(`"${constraint.name}" is not on a table.`);
    const rows = constraint.rows.map((row) => levelRow(row, t, outcomes, program));
    return { table: inWholeWeights(budgetOf(constraint, outcomes)), rows };
  });
  return { program, tables: parts.map(({ table }) => table), rows: parts.flatMap(({ rows }) => rows) };
}

/** What the row demands of u in each scenario, at this point. Never write to it. */
export function demandsAt({ vs, slopes, demands }: LevelRow, x: Float64Array): Float64Array {
  if (vs.length === 0) return demands;
  const rest = demands.slice();
  vs.forEach((form, k) => {
    const v = sparseDot(form, x);
    const slope = slopes[k];
    for (let s = 0; s < rest.length; s++) rest[s] -= slope[s] * v;
  });
  return rest;
}
