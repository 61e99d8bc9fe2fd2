import {
  type Estimates,
  fittingCount,
  InputError,
  isSample,
  type Problem,
  type RowChoice,
  scenarioCount,
  splitSample,
  type TableSource,
} from "@chancebound/core/internal";

/** Compares plain data and typed arrays. Functions, as laws have, count as equal. */
function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return Object.is(a, b) || typeof a === "function";
  if (a instanceof Float64Array && b instanceof Float64Array) {
    return a.length === b.length && a.every((value, i) => value === b[i]);
  }
  const [ours, theirs] = [a, b].map(Object.values);
  return ours.length === theirs.length && ours.every((value, i) => isSame(value, theirs[i]));
}

const shapeOf = ({ variables, constraints }: Problem) => [variables.lower.length, constraints.names];

function estimatesBetween(whole: Problem, part: Problem): Estimates | undefined {
  const differs = (of: (problem: Problem) => unknown) => !isSame(of(whole), of(part));
  const { first = 0, terms = [] } = whole.convex ?? {};
  const columns = new Set(terms.flatMap((_, k) => (differs(({ convex }) => convex?.terms[k]) ? first + k : [])));
  const objective =
    differs((problem) => problem.objective) || [...columns].some((j) => whole.objective.coefficients[j] !== 0);
  const constraints =
    differs((problem) => [problem.variables, problem.constraints]) ||
    whole.constraints.indices.some((j) => columns.has(j));
  const chance = differs((problem) => [
    problem.chance,
    problem.sources.map((source) => (source.kind === "laws" ? source : source.derived)),
  ]);
  return objective || constraints || chance ? { objective, constraints, chance, fitted: part } : undefined;
}

function fittingRows(table: TableSource): TableSource {
  return table.sample ? { ...splitSample(table, fittingCount(scenarioCount(table))).fitting, sample: true } : table;
}

/**
 * Notes what the model estimates from its samples. That is whatever comes out differently from their fitting rows
 * alone, so no way of reading a table can be overlooked.
 */
export async function withEstimates(compile: (rows: RowChoice) => Promise<Problem>, rows: RowChoice): Promise<Problem> {
  const problem = await compile(rows);
  if (problem.later || !problem.sources.some(isSample)) return problem;
  const part = await compile((...chosen) => fittingRows(rows(...chosen))).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`With "sample", the model must also make sense for a part of the rows. ${error.message}`);
  });
  if (!isSame(shapeOf(part), shapeOf(problem))) {
    throw new InputError(`With "sample", which variables and constraints exist cannot depend on the sample's rows.`);
  }
  const estimates = estimatesBetween(problem, part);
  return estimates ? { ...problem, estimates } : problem;
}
