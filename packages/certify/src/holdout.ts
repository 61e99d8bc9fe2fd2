import {
  componentLocator,
  InputError,
  judgeOnTable,
  listOutcomes,
  type Problem,
  pointFromValues,
  type Result,
  restsOnSample,
  scenarioCount,
  seededRandom,
  type TableSource,
} from "@chancebound/core/internal";
import { heldShares } from "./later.js";
import { requireOption } from "./settings.js";

const STREAM = 41;

export interface Split {
  readonly fitted: Problem;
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

/** Sets a random share of each table's scenarios aside. */
export function splitForHoldout(problem: Problem, holdout: number, seed: number): Split {
  requireOption("The holdout", holdout, "at least 0 and below 1", (value) => value > 0 && value < 1);
  if (!problem.sources.some(({ kind }) => kind === "table")) {
    throw new InputError("A holdout needs a table of scenarios, and this model has only named laws.");
  }
  if (problem.estimates) {
    throw new InputError(
      "A holdout cannot test this model: its estimates from the sample were taken from all the rows.",
    );
  }
  const parts = problem.sources.map((source, place) => {
    if (source.kind !== "table") return [source, source];
    const random = seededRandom(seed, STREAM, place);
    const keys = Array.from({ length: scenarioCount(source) }, () => random());
    const shuffled = Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]);
    const cut = Math.round(holdout * shuffled.length);
    return [shuffled.slice(cut), shuffled.slice(0, cut)].map((part) =>
      partOf(
        source,
        part.sort((a, b) => a - b),
        holdout,
      ),
    );
  });
  return {
    fitted: { ...problem, sources: parts.map(([fitted]) => fitted) },
    held: { ...problem, sources: parts.map(([, held]) => held) },
  };
}

/** Adds how often the solution holds on the scenarios that were set aside. */
export async function withHoldout(result: Result, { held }: Split): Promise<Result> {
  const { solution } = result;
  const proviso = restsOnSample(held) ? [] : ["The bound and the gap are for the scenarios that were not held out."];
  const warnings = [...result.warnings, ...proviso];
  if (held.convex && !restsOnSample(held))
    warnings.push("Means, variances and other convex terms are those of the whole table.");
  if (!solution) return { ...result, warnings };
  const x = pointFromValues(held, solution.values);
  const locate = componentLocator(held);
  const judged = held.target ? [{ ...held.target, risk: 0 }, ...held.chance] : held.chance;
  const reports = judged.map((constraint) => {
    const report = solution.chance[constraint.name];
    const readsTable = constraint.rows.some(({ components }) =>
      components.some((c) => locate(c).source.kind === "table"),
    );
    const outcomes = readsTable ? listOutcomes(held, constraint) : undefined;
    if (!outcomes) return [constraint.name, report];
    const { probability } = judgeOnTable(constraint, outcomes, x).report;
    return [constraint.name, { ...report, holdout: { probability, count: outcomes.count } }];
  });
  for (const [name, { probability, count }] of Object.entries(await heldShares(held, x))) {
    reports.push([name, { ...solution.chance[name], holdout: { probability, count: count ?? 0 } }]);
  }
  return { ...result, solution: { ...solution, chance: Object.fromEntries(reports) }, warnings };
}
