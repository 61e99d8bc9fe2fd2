import {
  type ChanceReport,
  type CheckResult,
  type Clock,
  columnRange,
  componentLocator,
  type Definitions,
  definitionRows,
  type Fold,
  hasIntegers,
  labelValues,
  type Problem,
  planObjective,
  type Result,
  ROW_TOLERANCE,
  type Solution,
  SUBSTITUTION_NOISE,
  scenarioCount,
  solutionValues,
  type TableSource,
  type Values,
  withoutIntegers,
} from "@chancebound/core/internal";
import { missingRowsWarning } from "./missing-rows.js";
import { modelWarnings } from "./result.js";
import type { Bracket } from "./search/bracket.js";

// What the library's functions do in their own way for decisions that wait for the scenario.

const recourse = () => import("@chancebound/recourse/internal");

/** Solves each scenario's later problem for anyone's first decisions. */
export async function judgeLater(
  problem: Problem,
  x: Float64Array,
  options: { clock: Clock; workers: number; tolerance?: number },
) {
  const { judgePlan, isSolution } = await recourse();
  const verdict = await judgePlan(problem, x, options);
  const { confidence, chance, later, missed, violations, isSettled } = verdict;
  const verdictOn = (name: string) => (!missed.includes(name) ? "met" : isSettled ? "missed" : "undecided");
  const reports = Object.entries(chance).map(
    ([name, report]) => [name, { ...report, verdict: verdictOn(name) }] as const,
  );
  const counts = isSolution(verdict) && Number.isFinite(later.cost) && (options.tolerance ?? 0) <= ROW_TOLERANCE;
  const warnings = !Number.isFinite(later.cost)
    ? ["In some scenario the later cost has no limit, so the model is unbounded."]
    : isSettled
      ? []
      : ["The search for the best scenarios to give up ended early, so these decisions may do better than is shown."];
  return {
    confidence,
    chance: Object.fromEntries(reports) as CheckResult["chance"],
    evidence: counts ? { confidence, chance, later } : undefined,
    later: { cost: later.cost, means: later.means, violations, warnings },
  };
}

/** Serves the entries in their order in each scenario of the problem's table, and gives up none that can be held. */
async function servedInOrder(problem: Problem, x: Float64Array) {
  const { later, sources } = problem;
  const table = later && sources[later.source];
  if (table?.kind !== "table" || !later) return undefined;
  return (await recourse()).recheckLater(problem, x, new Uint8Array(later.chance.length * scenarioCount(table)));
}

/** How often each entry can be held on the problem's table. */
export async function heldShares(problem: Problem, x: Float64Array): Promise<Record<string, ChanceReport>> {
  return (await servedInOrder(problem, x))?.chance ?? {};
}

/** The definitions and the objective on such a table, if every scenario has a later choice. */
export async function laterOnUnseen(
  problem: Problem,
  x: Float64Array,
): Promise<Pick<Fold, "defined" | "testObjective">> {
  const served = await servedInOrder(problem, x);
  if (!served || served.violations.length > 0) return {};
  const { defined } = solutionValues(problem, x, served.later.means);
  return { testObjective: planObjective(problem, x, served) + 0, ...(defined && { defined }) };
}

/**
 * About how large the terms are that each row of the definitions adds up. The columns take their largest magnitudes, with
 * signs by the bits of their positions, so that no two cancel in every trial.
 */
function termSizes(problem: Problem, definitions: Definitions, table: TableSource, x: Float64Array): number[] {
  const locate = componentLocator(problem);
  const magnitudes = Array.from({ length: table.width }, (_, column) => {
    const { min, max } = columnRange(table, column);
    return Math.max(-min, max);
  });
  const at = (signOf: (column: number) => number) =>
    definitionRows(definitions, x, (component) => {
      const { source, index } = locate(component);
      return source === table ? signOf(index) * magnitudes[index] : 0;
    });
  const trials = [at(() => 0)];
  for (let bit = 1; bit < 2 * table.width; bit *= 2) trials.push(at((column) => (column & bit ? -1 : 1)));
  return Array.from(trials[0], (_, row) => Math.max(...trials.map((trial) => Math.abs(trial[row]))));
}

/** The values of the substituted variables in each scenario, if they follow one table. */
function substitutedDecisions(problem: Problem, x: Float64Array): Solution["later"] | string {
  const { definitions } = problem;
  const blocks = definitions?.blocks.filter(({ substituted }) => substituted) ?? [];
  if (!definitions || blocks.length === 0) return `No variable has "after", so there are no later decisions to list.`;
  const locate = componentLocator(problem);
  const rows = blocks.flatMap((block) => [...block.rows]);
  const atScenario = (table: TableSource, s: number) => {
    const all = definitionRows(definitions, x, (component) => {
      const { source, index } = locate(component);
      return source === table ? table.values[s * table.width + index] : NaN;
    });
    return rows.map((row) => all[row]);
  };
  const table = problem.sources
    .filter((source) => source.kind === "table")
    .find((one) => !atScenario(one, 0).some(Number.isNaN));
  if (!table) return `The later variables follow no single table, so only their means are given, under "defined".`;
  const variables = { ...problem.variables, blocks };
  const noise = termSizes(problem, definitions, table, x).map((size) => SUBSTITUTION_NOISE * size);
  return Array.from({ length: scenarioCount(table) }, (_, s) => ({
    scenario: table.scenarioNames?.[s] ?? String(s + 1),
    values: labelValues(
      { variables },
      atScenario(table, s).map((value, k) => (Math.abs(value) <= noise[rows[k]] ? 0 : value)),
    ),
  }));
}

/** The result, with its plan's later decisions in each scenario. */
export async function withLaterDecisions(
  result: Result,
  problem: Problem,
  { solution: found }: Bracket,
): Promise<Result> {
  const { solution } = result;
  if (!solution || !found) return result;
  const givenUp = found.evidence?.later?.givenUp;
  if (!problem.later || !givenUp) {
    const later = substitutedDecisions(problem, found.x);
    return typeof later === "string"
      ? { ...result, warnings: [...result.warnings, later] }
      : { ...result, solution: { ...solution, later } };
  }
  const variables = { ...problem.variables, ...problem.later.variables };
  const later: { scenario: string; values: Values }[] = [];
  const visit = (scenario: string, y: Float64Array) => later.push({ scenario, values: labelValues({ variables }, y) });
  await (await recourse()).recheckLater(problem, found.x, givenUp, { visit });
  return { ...result, solution: { ...solution, later } };
}

export async function exportedForm(problem: Problem, method: "lp" | "mip", clock: Clock) {
  const { program, leftOut, ...names } = await (await recourse()).extensiveForm(problem, clock);
  return {
    ...names,
    program: method === "mip" ? program : withoutIntegers(program),
    exact: leftOut.length === 0 && (method === "mip" || !hasIntegers(program)),
    warnings: [...modelWarnings(problem), ...leftOut.slice(0, 1).map((row) => missingRowsWarning(row, method, clock))],
  };
}
