import {
  type ChanceConstraint,
  decisionCount,
  findViolations,
  InputError,
  judgeOnTable,
  limitEffort,
  listOutcomes,
  type Problem,
  pointFromValues,
  type Result,
  type RowChoice,
  recompilers,
  requiredProbability,
  restsOnSample,
  scenarioCount,
  seededRandom,
  sourceFinder,
  sourceWidth,
  startClock,
  type TableSource,
  unpackRows,
  variableNames,
  whyNotSampled,
} from "@chancebound/core/internal";
import { heldShares } from "./later.js";
import { requireOption } from "./settings.js";

const STREAM = 41;
/** A probability on laws is computed to this, within an effort in nominal seconds, or else sampled. */
const LAWS = { accuracy: 1e-4, effort: 1, leastSamples: 1000, mostSamples: 1_000_000 };

export interface Split {
  readonly holdout: number;
  readonly seed: number;
  readonly whole: Problem;
  /** The model as the rows for fitting alone give it, means and the like included. */
  readonly fitted: Problem;
  /** The same rows and coefficients, on the scenarios that were held out. */
  readonly held: Problem;
}

function partOf(table: TableSource, scenarios: readonly number[], holdout: number): TableSource {
  const { name, width, weights, scenarioNames } = table;
  const total = scenarios.reduce((sum, s) => sum + (weights?.[s] ?? 1), 0);
  if (total === 0) {
    const cause = `leaves one part of "${name}" without any of its ${scenarioCount(table)} scenarios`;
    throw new InputError(`A holdout of ${holdout} ${cause}.`);
  }
  const values = new Float64Array(scenarios.length * width);
  for (const [at, s] of scenarios.entries()) values.set(table.values.subarray(s * width, (s + 1) * width), at * width);
  return {
    ...table,
    values,
    weights: weights && Float64Array.from(scenarios, (s) => weights[s] / total),
    scenarioNames: scenarios.map((s) => scenarioNames?.[s] ?? String(s + 1)),
  };
}

function rowChoice(part: "fitted" | "held", holdout: number, seed: number): RowChoice {
  return (table, position) => {
    const random = seededRandom(seed, STREAM, position);
    const keys = Array.from({ length: scenarioCount(table) }, () => random());
    const shuffled = Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]);
    const cut = Math.round(holdout * shuffled.length);
    const scenarios = part === "held" ? shuffled.slice(0, cut) : shuffled.slice(cut);
    return partOf(
      table,
      scenarios.sort((a, b) => a - b),
      holdout,
    );
  };
}

const shapeOf = (problem: Problem) =>
  JSON.stringify([variableNames(problem).slice(0, decisionCount(problem)), problem.sources.map(sourceWidth)]);

/** Sets a random share of each table's scenarios aside. */
export async function splitForHoldout(whole: Problem, holdout: number, seed: number): Promise<Split> {
  requireOption("The holdout", holdout, "at least 0 and below 1", (value) => value > 0 && value < 1);
  if (!whole.sources.some(({ kind }) => kind === "table")) {
    throw new InputError("A holdout needs a table of scenarios, and this model has only named laws.");
  }
  const recompile = recompilers.get(whole);
  if (whole.estimates && !recompile) {
    throw new InputError("A holdout cannot test this problem: its estimates were taken from all the rows.");
  }
  const onRows = (problem: Problem, choice: RowChoice): Problem => ({
    ...problem,
    sources: whole.sources.map((source, k) => (source.kind === "table" ? choice(source, k) : problem.sources[k])),
  });
  const forFitting = rowChoice("fitted", holdout, seed);
  const heldOut = rowChoice("held", holdout, seed);
  const fitted = recompile ? await recompile(forFitting) : onRows(whole, forFitting);
  if (shapeOf(fitted) !== shapeOf(whole)) {
    throw new InputError("A holdout cannot test this model: which variables it has depends on the table's rows.");
  }
  return { holdout, seed, whole, fitted, held: onRows(fitted, heldOut) };
}

/** How likely x is to meet a constraint, over the scenarios that were held out and any laws beside them. */
async function heldProbability({ held, seed }: Split, constraint: ChanceConstraint, x: Float64Array): Promise<number> {
  const outcomes = listOutcomes(held, constraint);
  if (outcomes) return judgeOnTable(constraint, outcomes, x).report.probability;
  const { riskAt, samplingWork } = await import("@chancebound/probability/internal");
  const { low, estimate, high } = riskAt(held, constraint, x, { clock: limitEffort(startClock(), LAWS.effort) });
  if (high - low <= LAWS.accuracy) return requiredProbability(estimate);
  if (whyNotSampled(held, [constraint])) return requiredProbability(high);
  const { validateSolution } = await import("@chancebound/statistical");
  const affordable = Math.ceil((1e9 * LAWS.effort) / samplingWork(held, constraint));
  const samples = Math.min(LAWS.mostSamples, Math.max(LAWS.leastSamples, affordable));
  const options = { constraints: [constraint], samples, seed, attempt: STREAM };
  return (await validateSolution(held, x, options)).chance[constraint.name].probability;
}

/** Other rows may have a plan, or limit the objective, so some of the rows prove neither for the whole model. */
function withoutProofs({ infeasibility, ...result }: Result, { whole, fitted }: Split): Result {
  const { status, warnings } = result;
  if (status !== "infeasible" && status !== "unbounded") return result;
  const conflict = new Set(infeasibility?.conflict);
  const rowsIn = ({ constraints, variables }: Problem) => [
    variables.lower,
    variables.upper,
    unpackRows(constraints).filter((_, i) => conflict.has(constraints.names[i])),
  ];
  const isOrdinary = conflict.size > 0 && [...conflict].every((name) => whole.constraints.names.includes(name));
  if (isOrdinary && !whole.convex && JSON.stringify(rowsIn(whole)) === JSON.stringify(rowsIn(fitted))) {
    return { ...result, infeasibility };
  }
  const finding = `The model is ${status} on the scenarios that were not held out. Solve it without a holdout to see whether it is on all.`;
  return { ...result, status: "unknown", warnings: [...warnings, finding] };
}

/** Adds how often the solution holds on the scenarios that were set aside. */
export async function withHoldout(found: Result, split: Split): Promise<Result> {
  const { holdout, whole, held } = split;
  const result = { ...withoutProofs(found, split), holdout };
  const { solution } = result;
  const warnings = [...result.warnings];
  if (result.bound && !restsOnSample(held)) {
    warnings.push("The bound and the gap are for the scenarios that were not held out.");
  }
  if (!solution) return { ...result, warnings };
  const [broken] = findViolations(whole, pointFromValues(whole, solution.values));
  if (broken) warnings.push(`With the scenarios that were held out, the plan breaks "${broken.name}".`);
  const x = pointFromValues(held, solution.values);
  const sourcesOf = sourceFinder(held);
  const reports = new Map(Object.entries(solution.chance));
  const record = (name: string, probability: number, count: number) =>
    reports.set(name, { ...solution.chance[name], holdout: { probability, count } });
  for (const constraint of held.target ? [{ ...held.target, risk: 1 / 2 }, ...held.chance] : held.chance) {
    const tables = sourcesOf(constraint).filter((source) => source.kind === "table");
    const count = tables.reduce((product, table) => product * scenarioCount(table), 1);
    if (tables.length > 0) record(constraint.name, await heldProbability(split, constraint, x), count);
  }
  for (const [name, { probability, count = 0 }] of Object.entries(await heldShares(held, x))) {
    record(name, probability, count);
  }
  return { ...result, solution: { ...solution, chance: Object.fromEntries(reports) }, warnings };
}
