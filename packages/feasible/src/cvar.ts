import {
  DEFAULT_GAP,
  dot,
  hasIntegers,
  type LinearProgram,
  ProgramBuilder,
  type StopOptions,
  startClock,
  withoutIntegers,
} from "@chancebound/core/internal";
import {
  rowSlacks,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
  solveScenarioProgram,
} from "@chancebound/scenarios/internal";
import type { Outcome } from "@chancebound/solver/internal";

/** A right-hand side that varies by less than this share of its size counts as constant. */
const LEAST_DEVIATION = 1e-6;

export interface CvarOptions extends StopOptions {
  /** With whole-number variables: the relative gap at which the search stops. */
  readonly gap?: number;
  /** Turn off to accept a point just inside the restriction, which is much quicker on a large table. */
  readonly vertex?: boolean;
}

/** A row's scale never falls below this share of its last one, so that a row without spread stays well posed. */
const LEAST_RESCALING = 1e-3;

/**
 * Each failing scenario adds more than τ to Σ (τ − g)⁺. So where scenarios are counted and q may fail, any budget
 * short of q + 1 is safe, and less cautious than ε k.
 */
function widestBudget({ weights, budget }: ScenarioTable): number {
  return weights.every((weight) => weight === 1) ? Math.floor(budget) + 0.999 : budget;
}

function spread({ probabilities }: ScenarioTable, values: Float64Array): number {
  const mean = dot(probabilities, values);
  return Math.sqrt(probabilities.reduce((sum, p, s) => sum + p * (values[s] - mean) ** 2, 0));
}

/** Before any point is known: the spread of the right-hand side, or else its size, or else that of the coefficients. */
function firstScale(table: ScenarioTable, { constants, coefficients }: ScenarioRow): number {
  const rootMeanSquare = (values: Float64Array) => Math.sqrt(dot(values, values) / values.length);
  const size = rootMeanSquare(constants);
  const deviation = spread(table, constants);
  return (deviation > LEAST_DEVIATION * size ? deviation : size) || rootMeanSquare(coefficients) || 1;
}

function scalesAt(table: ScenarioTable, x: Float64Array, last: readonly number[]): number[] {
  const deviations = table.rows.map((row) => spread(table, rowSlacks(row, x)));
  const largest = deviations.reduce((most, deviation, r) => Math.max(most, deviation / last[r]), 0) || 1;
  return deviations.map((deviation, r) => Math.max(deviation, LEAST_RESCALING * largest * last[r]));
}

async function solveScaled(
  program: LinearProgram,
  tables: readonly ScenarioTable[],
  rowScales: readonly (readonly number[])[],
  options: CvarOptions,
): Promise<Outcome> {
  const builder = new ProgramBuilder(program);
  const blocks = tables.map((table, t) => ({
    table: { ...table, budget: widestBudget(table) },
    scales: new Float64Array(table.count * table.rows.length).map((_, i) => rowScales[t][i % table.rows.length]),
    margin: builder.addVariable({ lower: 0 }),
  }));
  const { status, bound, x, ray } = await solveScenarioProgram({ program: builder.build(), blocks }, options);
  const n = program.cost.length;
  return { status, bound, ...(x && { x: x.slice(0, n) }), ...(ray && { ray: ray.slice(0, n) }) };
}

/**
 * Solves the CVaR restriction of every table: E[(τ − g)⁺] ≤ ε τ for some τ ≥ 0, which implies Pr[g < 0] ≤ ε. For a joint
 * constraint, g is the least of its rows, each measured in its own standard deviations.
 *
 * The outcome is the restriction's. Its point is feasible and its ray proves the model unbounded, but `infeasible` and
 * `bound` say nothing about the model.
 */
export async function cvarPoint({ program, tables }: ScenarioModel, options: CvarOptions = {}): Promise<Outcome> {
  const settings = { clock: startClock(options), gap: options.gap ?? DEFAULT_GAP, vertex: options.vertex ?? true };
  const first = tables.map((table) => table.rows.map((row) => firstScale(table, row)));
  const spreadMoves = tables.some(({ rows }) => rows.length > 1 && rows.some((row) => row.stride > 0));
  if (!spreadMoves) return solveScaled(program, tables, first, settings);

  const trial = await solveScaled(withoutIntegers(program), tables, first, settings);
  const point = trial.status === "optimal" ? trial.x : undefined;
  const scales = point ? tables.map((table, t) => scalesAt(table, point, first[t])) : first;
  if (hasIntegers(program)) return solveScaled(program, tables, scales, settings);
  if (!point) return trial;
  const second = await solveScaled(program, tables, scales, settings);
  return second.x && dot(program.cost, second.x) < dot(program.cost, point) ? second : trial;
}
