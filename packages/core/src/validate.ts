import { termNumbers } from "./convex/evaluate.js";
import { InputError } from "./errors.js";
import { allChance } from "./later.js";
import type { SparseMatrix, SparseVector } from "./linear.js";
import { type ChanceRow, type Problem, scenarioCount, sourceWidth, type TableSource } from "./problem.js";
import { WEIGHT_SUM } from "./tolerances/linear.js";
import { blockSize, variableNames } from "./values.js";

function ensure(condition: boolean, fault: () => string): void {
  if (!condition) throw new InputError(fault());
}

function requireFinite(values: ArrayLike<number>, place: string): void {
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i]))
      throw new InputError(`${place} holds ${values[i]}, where a finite number belongs.`);
  }
}

function requireIndices(indices: ArrayLike<number>, count: number, place: string, what: string): void {
  for (let e = 0; e < indices.length; e++) {
    if (indices[e] >= 0 && indices[e] < count) continue;
    throw new InputError(`${place} uses ${what} ${indices[e]}, but they run from 0 to ${count - 1}.`);
  }
}

function validateTable(table: TableSource): void {
  const place = `Table "${table.name}"`;
  const count = scenarioCount(table);
  ensure(Number.isInteger(count) && count > 0, () => `${place} needs one or more whole rows of ${table.width} values.`);
  requireFinite(table.values, place);
  const { weights, scenarioNames } = table;
  ensure((scenarioNames?.length ?? count) === count, () => `${place} needs a name for each of its ${count} scenarios.`);
  if (!weights) return;
  ensure(!table.sample, () => `${place} is a sample, whose rows are equally likely, so it takes no weights.`);
  ensure(weights.length === count, () => `${place} has ${weights.length} weights for ${count} scenarios.`);
  ensure(!weights.some((weight) => !(weight >= 0)), () => `${place} has a weight that is negative or no number.`);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  ensure(Math.abs(total - 1) <= WEIGHT_SUM, () => `${place} has weights that sum to ${total}, not 1.`);
}

/** Returns the problem if it is well formed, and throws an `InputError` otherwise. Solvers misread NaN silently. */
export function validateProblem(problem: Problem): Problem {
  const { variables, objective, constraints, sources, later } = problem;
  const n = objective.coefficients.length;
  const named = variables.blocks.reduce((sum, block) => sum + blockSize(block), 0);
  const validateEntries = ({ indices, values }: SparseVector | SparseMatrix, place: string, count = n) => {
    requireFinite(values, place);
    requireIndices(indices, count, place, "variable");
  };
  const isRange = (lower: number, upper: number) => lower < Infinity && upper > -Infinity;

  ensure(["minimize", "maximize"].includes(problem.sense), () => `The sense must be "minimize" or "maximize".`);
  ensure(n > 0, () => "The problem has no variables.");
  ensure(
    [variables.lower.length, variables.upper.length, variables.integer.length, named].every((count) => count === n),
    () => `The objective has ${n} coefficients, but the variables' bounds, types or names differ in number.`,
  );
  const badVariable = variables.lower.findIndex((lower, j) => !isRange(lower, variables.upper[j]));
  ensure(badVariable < 0, () => `Variable ${variableNames(problem)[badVariable]} has a bound that no number meets.`);
  requireFinite(objective.coefficients, "The objective");
  requireFinite([objective.constant], "The objective");
  validateEntries(constraints, "A constraint");
  const badRow = constraints.lower.findIndex((lower, i) => !isRange(lower, constraints.upper[i]));
  ensure(badRow < 0, () => `Constraint "${constraints.names[badRow]}" has a side that no number meets.`);

  for (const source of sources) if (source.kind === "table") validateTable(source);
  const componentCount = sources.reduce((sum, source) => sum + sourceWidth(source), 0);
  const validateRow = (row: ChanceRow, place: string): void => {
    for (const entries of [row.fixed, row.multipliers]) {
      validateEntries(entries, place, n + (later?.variables.lower.length ?? 0));
    }
    requireFinite([row.fixed.constant], place);
    requireFinite(row.offsets, place);
    requireIndices(row.components, componentCount, place, "random component");
    for (const piece of row.minima?.flat() ?? []) validateRow(piece, place);
  };
  const seen = new Set<string>();
  for (const { name, risk, rows } of allChance(problem)) {
    const place = `Chance constraint "${name}"`;
    ensure(!seen.has(name), () => `${place} is named twice.`);
    seen.add(name);
    ensure(risk >= 0 && risk < 1, () => `${place} has risk ${risk}; it must be at least 0 and below 1.`);
    ensure(rows.length > 0, () => `${place} has no rows.`);
    for (const row of rows) validateRow(row, place);
  }
  for (const row of problem.target?.rows ?? []) validateRow(row, "The objective");
  for (const term of problem.convex?.terms ?? []) for (const list of termNumbers(term)) requireFinite(list, term.name);
  if (!later) return problem;
  ensure(
    sources[later.source]?.kind === "table" && problem.chance.length === 0,
    () => "A later stage follows one table, and holds all of the chance constraints.",
  );
  for (const row of [later.cost, ...later.constraints]) validateRow(row, `"${row.name}"`);
  return problem;
}
