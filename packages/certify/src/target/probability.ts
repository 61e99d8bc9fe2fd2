import {
  type ChanceReport,
  type Evidence,
  judgeOnTable,
  listOutcomes,
  type Problem,
  planObjective,
  type Target,
  whyNotTable,
} from "@chancebound/core/internal";
import { riskAt } from "@chancebound/probability/internal";
import { evidenceOf, type JudgeOptions, judgeLaws, reportOn } from "../laws/judge.js";

/** The level that a first look at the risk is tuned to. */
const FIRST_RISK = 0.1;

/**
 * How likely x is to meet the rows whose probability is the objective. On named laws, the judge's evidence counts where
 * it shows more than computation does.
 */
function targetReport(problem: Problem, target: Target, x: Float64Array, evidence?: Evidence): ChanceReport {
  const outcomes = listOutcomes(problem, { ...target, risk: 0 });
  if (outcomes) return { ...judgeOnTable({ ...target, risk: 0 }, outcomes, x).report, required: 0 };
  const { estimate: risk } = riskAt(problem, { ...target, risk: FIRST_RISK }, x);
  const { verdict, ...computed } = reportOn(
    { ...target, risk: 0 },
    riskAt(problem, { ...target, risk: risk || FIRST_RISK }, x),
  );
  const shown = evidence && Object.hasOwn(evidence.chance, target.name) ? evidence.chance[target.name] : computed;
  return { ...(shown.atLeast > computed.atLeast ? shown : computed), required: 0 };
}

/** The report on the objective's rows, by name, to stand beside those on the chance constraints. */
export function targetReports(problem: Problem, x: Float64Array, evidence?: Evidence): Record<string, ChanceReport> {
  const { target } = problem;
  return target ? { [target.name]: targetReport(problem, target, x, evidence) } : {};
}

/** A plan's objective in the user's sense, whatever its kind. A probability counts as what it is known to reach. */
export function objectiveOf(problem: Problem, x: Float64Array, evidence?: Evidence): number {
  const { target } = problem;
  return target ? targetReport(problem, target, x, evidence).atLeast : planObjective(problem, x, evidence);
}

/** For rows whose probability only inequalities can bracket. */
const SAMPLED_PROOF = { points: 2 ** 17, samples: 200_000, attempt: 0 };

/** Adds to the evidence on a plan what finer lattices show of its probability, or samples if none were drawn yet. */
export async function withTargetEvidence(
  problem: Problem,
  x: Float64Array,
  given: Evidence | undefined,
  options: Omit<JudgeOptions, "constraints" | "proof">,
): Promise<Evidence | undefined> {
  const { target } = problem;
  if (!target || !whyNotTable(problem, { ...target, risk: 0 })) return given;
  const evidence = given ?? { confidence: 1, chance: {} };
  const { probability, atLeast, basis } = targetReport(problem, target, x);
  const samples = basis === "inequality" && evidence.confidence === 1 ? SAMPLED_PROOF.samples : 0;
  const constraints = [{ ...target, risk: 1 - (probability + atLeast) / 2 }];
  const judged = await judgeLaws(problem, x, { ...options, constraints, proof: { ...SAMPLED_PROOF, samples } });
  const { chance, confidence } = evidenceOf(judged, Math.min(judged.confidence, evidence.confidence));
  return { ...evidence, confidence, chance: { ...evidence.chance, ...chance } };
}
