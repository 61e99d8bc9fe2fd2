import {
  type ChanceConstraint,
  type ChanceReport,
  type Evidence,
  findViolations,
  judgeOnTable,
  LEAST_REPORTED_RISK,
  listOutcomes,
  type Problem,
  requiredProbability,
  riskAllowance,
} from "@chancebound/core/internal";
import { type Risk, riskAt, riskCeiling, rowParts } from "@chancebound/probability/internal";
import { type JudgedEvidence, reportOn } from "./laws/judge.js";

/** With fewer random terms in a row, its lattice is as quick as the inequalities. */
const MANY_PARTS = 4;

const own = <Value>(record: Record<string, Value> | undefined, name: string) =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

/** Spares the lattices where inequalities put the risk below the last digit of any report. */
function negligibleRisk(problem: Problem, { rows, risk }: ChanceConstraint, x: Float64Array): Risk | undefined {
  let high = 0;
  for (const row of rows) {
    const parts = rowParts(problem, row);
    if (parts.length < MANY_PARTS || parts.every((part) => part.kind === "law" && part.law.normal)) return undefined;
    high += riskCeiling(row, parts, x);
    if (!(high < Number.EPSILON * risk)) return undefined;
  }
  return { low: 0, estimate: 0, high, computed: false };
}

/** A method's own report counts if it reaches the level and computation does not refute it. */
function judgeOnLaws(problem: Problem, constraint: ChanceConstraint, x: Float64Array, claimed?: ChanceReport) {
  const { verdict, ...report } = reportOn(
    constraint,
    negligibleRisk(problem, constraint, x) ?? riskAt(problem, constraint, x),
  );
  if (verdict !== "undecided") return verdict === "met" ? report : undefined;
  const required = requiredProbability(constraint.risk);
  const isShown = claimed && claimed.atLeast >= required && constraint.risk >= LEAST_REPORTED_RISK;
  return isShown ? { ...claimed, required } : undefined;
}

export function judge(problem: Problem, constraint: ChanceConstraint, x: Float64Array, evidence?: JudgedEvidence) {
  const claimed = own(evidence?.chance, constraint.name);
  const judgedRisk = own(evidence?.risks, constraint.name);
  if (judgedRisk !== undefined) return judgedRisk <= riskAllowance(constraint.risk) ? claimed : undefined;
  const outcomes = listOutcomes(problem, constraint);
  if (!outcomes) return judgeOnLaws(problem, constraint, x, claimed);
  const { met, report } = judgeOnTable(constraint, outcomes, x);
  return met ? report : undefined;
}

/**
 * Judges a point against the original model, by code that no method uses to find one. Tables are counted. On named
 * laws the evidence is held against the level, and unless it comes from the judge the risk is computed afresh.
 * A later stage takes LPs to judge, so its evidence comes from `recheckLater`.
 * Returns how likely each chance constraint is to hold, or undefined if the point is no solution.
 */
export function recheck(
  problem: Problem,
  point: Float64Array,
  evidence?: Evidence,
): Record<string, ChanceReport> | undefined {
  const { integer } = problem.variables;
  if (point.length !== integer.length) return undefined;
  // A binary of 1e-10 passes for 0, but must not open a row such as x ≤ 1e12 y.
  const x = point.map((value, j) => (integer[j] ? Math.round(value) : value));
  if ([point, x].some((one) => findViolations(problem, one).length > 0)) return undefined;
  if (problem.later) return evidence?.later && evidence.chance;
  const reports: [string, ChanceReport][] = [];
  for (const constraint of problem.chance) {
    const report = judge(problem, constraint, x, evidence);
    if (!report) return undefined;
    reports.push([constraint.name, report]);
  }
  return Object.fromEntries(reports);
}
