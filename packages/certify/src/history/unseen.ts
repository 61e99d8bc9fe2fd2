import {
  type ChanceConstraint,
  type ChanceRow,
  judgeOnTable,
  limitEffort,
  listOutcomes,
  type Problem,
  requiredProbability,
  scenarioCount,
  sourceFinder,
  startClock,
  type TestReport,
  whyNotSampled,
} from "@chancebound/core/internal";
import { heldShares } from "../later.js";

const STREAM = 41;
/** A probability on laws is computed to this, within an effort in nominal seconds, or else sampled. */
const LAWS = { accuracy: 1e-4, effort: 1, leastSamples: 1000, mostSamples: 1_000_000 };

/** How likely x is to meet a constraint, over its tables and any laws beside them. */
async function judged(
  held: Problem,
  constraint: ChanceConstraint,
  x: Float64Array,
  seed: number,
): Promise<Omit<TestReport, "count" | "required">> {
  const outcomes = listOutcomes(held, constraint);
  if (outcomes) {
    const { probability, failing, worstMiss } = judgeOnTable(constraint, outcomes, x).report;
    return { probability, failing, worstMiss };
  }
  const { riskAt, samplingWork } = await import("@chancebound/probability/internal");
  const { low, estimate, high } = riskAt(held, constraint, x, { clock: limitEffort(startClock(), LAWS.effort) });
  if (high - low <= LAWS.accuracy) return { probability: requiredProbability(estimate) };
  if (whyNotSampled(held, [constraint])) return { probability: requiredProbability(high) };
  const { validateSolution } = await import("@chancebound/statistical");
  const affordable = Math.ceil((1e9 * LAWS.effort) / samplingWork(held, constraint));
  const samples = Math.min(LAWS.mostSamples, Math.max(LAWS.leastSamples, affordable));
  const options = { constraints: [constraint], samples, seed, attempt: STREAM };
  return { probability: (await validateSolution(held, x, options)).chance[constraint.name].probability };
}

/** The probability that is the objective counts as an entry that requires nothing. */
export function testedEntries({ target, chance, later }: Problem): (ChanceConstraint & { required: number })[] {
  const own = [...chance, ...(later?.chance ?? [])].map((one) => ({ ...one, required: requiredProbability(one.risk) }));
  return target ? [{ ...target, risk: 1 / 2, required: 0 }, ...own] : own;
}

/** A rule's limits and equalities have rested on a solver's tolerance, which new rows magnify. */
const RULE_TOLERANCE = 1e-7;

/** The rows of a model with rules that must hold in every scenario, and that some scenario of its tables breaks. */
function brokenLimits(held: Problem, x: Float64Array): ChanceRow[] {
  return (held.outline?.always ?? []).filter((row) => {
    const constraint = { name: row.name, risk: 0, rows: [row] };
    const outcomes = listOutcomes(held, constraint);
    return outcomes && !judgeOnTable(constraint, outcomes, x, RULE_TOLERANCE).met;
  });
}

export const brokenLimitsWarning = (names: readonly string[]): string[] =>
  names.length > 0
    ? [
        `On some test rows the rule breaks "${names[0]}"${names.length > 1 ? ` and ${names.length - 1} more` : ""}. Those rows count as failing every requirement.`,
      ]
    : [];

/** How a plan fares on scenarios that it was not fitted to, for each entry that reads any. `broken` names the limits that they break. */
export async function judgeUnseen(
  held: Problem,
  x: Float64Array,
  seed: number,
): Promise<{ chance: Record<string, TestReport>; broken: string[] }> {
  const limits = brokenLimits(held, x);
  const sourcesOf = sourceFinder(held);
  const later = await heldShares(held, x);
  const reports: [string, TestReport][] = [];
  for (const { required, ...own } of testedEntries(held)) {
    const constraint = { ...own, rows: [...own.rows, ...limits] };
    const { name } = constraint;
    const tables = sourcesOf(constraint).filter((source) => source.kind === "table");
    const count = tables.reduce((product, table) => product * scenarioCount(table), 1);
    if (Object.hasOwn(later, name)) {
      const { probability, count = 0, failing } = later[name];
      reports.push([name, { required, probability, count, failing }]);
    } else if (tables.length > 0)
      reports.push([name, { required, count, ...(await judged(held, constraint, x, seed)) }]);
  }
  return { chance: Object.fromEntries(reports), broken: [...new Set(limits.map(({ name }) => name))] };
}
