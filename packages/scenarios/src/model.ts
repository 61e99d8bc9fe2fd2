import {
  type ChanceConstraint,
  type ChanceRow,
  deterministicPart,
  type LinearProgram,
  listOutcomes,
  NotApplicableError,
  type Outcomes,
  type Problem,
  riskAllowance,
  settle,
  settleUp,
  whyNotTable,
} from "@chancebound/core/internal";

/** A chance row in every scenario s: g(x, ξˢ) = Σⱼ coefficients[s · stride + j] · x[columns[j]] + constants[s]. */
export interface ScenarioRow {
  readonly columns: Int32Array;
  readonly coefficients: Float64Array;
  /** 0 when only the right-hand side is random, so that all scenarios share one set of coefficients. */
  readonly stride: number;
  readonly constants: Float64Array;
}

/** A chance constraint written out scenario by scenario. */
export interface ScenarioTable {
  readonly name: string;
  readonly risk: number;
  readonly count: number;
  readonly probabilities: Float64Array;
  /** Scenarios may fail while their `weights` sum to at most `budget`. Equal ones weigh 1, and the budget is ⌊εk⌋. */
  readonly weights: Float64Array;
  readonly budget: number;
  readonly rows: readonly ScenarioRow[];
}

export type Budget = Pick<ScenarioTable, "count" | "weights" | "budget">;

const MAX_COEFFICIENTS = 200_000_000;

function columnsOf({ fixed, multipliers }: ChanceRow): Int32Array {
  return Int32Array.from(new Set([...fixed.indices, ...multipliers.indices])).sort();
}

/** In every scenario of a table with `step` columns, column `sources[e]` times `factors[e]` goes to `targets[e]`. */
interface Scatter {
  readonly step: number;
  readonly sources: number[];
  readonly targets: number[];
  readonly factors: number[];
}

/** Each table's scatter, by its values. */
type Scatters = Map<Float64Array, Scatter>;

function addToScatters(scatters: Scatters, column: ReturnType<Outcomes["column"]>, target: number, factor: number) {
  const scatter = scatters.get(column.values) ?? { step: column.stride, sources: [], targets: [], factors: [] };
  scatters.set(column.values, scatter);
  scatter.sources.push(column.first);
  scatter.targets.push(target);
  scatter.factors.push(factor);
}

/** For each scenario in turn, `shared` plus what the tables scatter onto it. */
function scattered(shared: Float64Array, scatters: Scatters, count: number, finish: typeof settle): Float64Array {
  const width = shared.length;
  const [sums, sizes] = [new Float64Array(count * width), new Float64Array(width)];
  const tables = Array.from(scatters, ([values, { step, sources, targets, factors }]) => ({
    values,
    step,
    sources: Int32Array.from(sources),
    targets: Int32Array.from(targets),
    factors: Float64Array.from(factors),
  }));
  for (let s = 0, start = 0; s < count; s++, start += width) {
    for (let j = 0; j < width; j++) {
      sums[start + j] = shared[j];
      sizes[j] = Math.abs(shared[j]);
    }
    for (const { values, step, sources, targets, factors } of tables) {
      for (let e = 0; e < factors.length; e++) {
        const term = factors[e] * values[s * step + sources[e]];
        sums[start + targets[e]] += term;
        sizes[targets[e]] += Math.abs(term);
      }
    }
    for (let j = 0; j < width; j++) sums[start + j] = finish(sums[start + j], sizes[j]);
  }
  return sums;
}

/** The row's value at x = 0 in each scenario. */
export function scenarioConstants({ fixed, components, offsets }: ChanceRow, outcomes: Outcomes): Float64Array {
  const scatters: Scatters = new Map();
  offsets.forEach((offset, j) => {
    if (offset !== 0) addToScatters(scatters, outcomes.column(components[j]), 0, offset);
  });
  return scattered(Float64Array.of(fixed.constant), scatters, outcomes.count, settleUp);
}

/** Whether the table is already the row's matrix, as in Σ ξⱼ xⱼ. It is then shared, so never write to coefficients. */
function isPlainCopy({ step, sources, targets, factors }: Scatter, stride: number): boolean {
  const inPlace = sources.every((source, e) => source === e && targets[e] === e && factors[e] === 1);
  return inPlace && step === stride && sources.length === stride;
}

function writeOut(row: ChanceRow, outcomes: Outcomes): ScenarioRow {
  const columns = columnsOf(row);
  const position = new Map(Array.from(columns, (variable, j) => [variable, j]));
  const stride = row.multipliers.indices.length > 0 ? columns.length : 0;
  const shared = new Float64Array(columns.length);
  row.fixed.indices.forEach((variable, e) => {
    shared[position.get(variable) ?? 0] = row.fixed.values[e];
  });
  const constants = scenarioConstants(row, outcomes);
  if (stride === 0) return { columns, coefficients: shared, stride, constants };
  const onVariables: Scatters = new Map();
  const { starts, indices, values: factors } = row.multipliers;
  row.components.forEach((component, j) => {
    if (starts[j] === starts[j + 1]) return;
    const column = outcomes.column(component);
    for (let e = starts[j]; e < starts[j + 1]; e++)
      addToScatters(onVariables, column, position.get(indices[e]) ?? 0, factors[e]);
  });
  const [[table, first]] = onVariables;
  if (onVariables.size === 1 && row.fixed.indices.length === 0 && isPlainCopy(first, stride)) {
    return { columns, coefficients: table, stride, constants };
  }
  return { columns, coefficients: scattered(shared, onVariables, outcomes.count, settle), stride, constants };
}

/** Undefined if `scenarioTable` can write the constraint out. */
export function whyNotScenarios(problem: Problem, constraint: ChanceConstraint): string | undefined {
  const outcomes = listOutcomes(problem, constraint);
  if (!outcomes) return whyNotTable(problem, constraint);
  const width = (row: ChanceRow) => 1 + (row.multipliers.indices.length > 0 ? columnsOf(row).length : 0);
  const size = outcomes.count * constraint.rows.reduce((sum, row) => sum + width(row), 0);
  return size > MAX_COEFFICIENTS
    ? `"${constraint.name}" has over ${MAX_COEFFICIENTS} scenario coefficients`
    : undefined;
}

export function budgetOf({ risk }: ChanceConstraint, { count, weights }: Outcomes): Budget {
  if (weights) return { count, weights, budget: riskAllowance(risk) };
  return { count, weights: new Float64Array(count).fill(1), budget: Math.floor(riskAllowance(risk) * count) };
}

export function scenarioTable(problem: Problem, constraint: ChanceConstraint): ScenarioTable | undefined {
  const outcomes = whyNotScenarios(problem, constraint) ? undefined : listOutcomes(problem, constraint);
  if (!outcomes) return undefined;
  const { name, risk } = constraint;
  const { count, weights } = outcomes;
  return {
    name,
    risk,
    ...budgetOf(constraint, outcomes),
    probabilities: weights ?? new Float64Array(count).fill(1 / count),
    rows: constraint.rows.map((row) => writeOut(row, outcomes)),
  };
}

/** The row's coefficients in one scenario, without a copy. */
export function scenarioCoefficients({ columns, coefficients, stride }: ScenarioRow, scenario: number): Float64Array {
  return coefficients.subarray(scenario * stride, scenario * stride + columns.length);
}

/** A minimization whose chance constraints are all written out. */
export interface ScenarioModel {
  readonly program: LinearProgram;
  readonly tables: readonly ScenarioTable[];
}

/** Writes the chance constraints out scenario by scenario. It leaves out the chance constraints that are not on tables, which relaxes the problem. */
export function scenarioModel(problem: Problem): ScenarioModel {
  return {
    program: deterministicPart(problem),
    tables: problem.chance.flatMap((constraint) => scenarioTable(problem, constraint) ?? []),
  };
}

/** Undefined if every chance constraint can be written out. */
export function whyNotAllScenarios(problem: Problem): string | undefined {
  return problem.chance.map((constraint) => whyNotScenarios(problem, constraint)).find(Boolean);
}

/** The whole problem as a scenario model, for a method that may leave no chance constraint out. */
export function requireScenarioModel(problem: Problem, method: string): ScenarioModel {
  const reason = whyNotAllScenarios(problem);
  if (reason) throw new NotApplicableError(method, reason);
  return scenarioModel(problem);
}
