import {
  type ChanceConstraint,
  type CheckResult,
  type Clock,
  type Evidence,
  NARROW_BRACKET,
  onWholeNumbers,
  type Problem,
  requiredProbability,
  riskAllowance,
  whyNotSampled,
} from "@chancebound/core/internal";
import { type Risk, riskAt, samplingWork, withoutDistantRows } from "@chancebound/probability/internal";

export interface JudgeOptions {
  /** By default, all of the problem's. */
  readonly constraints?: readonly ChanceConstraint[];
  readonly tolerance?: number;
  readonly confidence: number;
  readonly seed: number;
  readonly workers?: number;
  readonly clock: Clock;
  /** Fixes the work in advance. By default lattices and samples grow until the verdict is clear. */
  readonly proof?: { readonly points: number; readonly samples: number; readonly attempt: number };
}

type Report = CheckResult["chance"][string];

/** Shared between the rows of a constraint. */
const LATTICE_POINTS = [2 ** 14, 2 ** 17, 2 ** 19, 2 ** 20];
/** Judges running sums at least as finely as their cuts resolve them. */
export const WALK_POINTS = 2 ** 17;
const LEAST_POINTS = 2 ** 11;
/** The nominal operations that an open-ended sample may take. */
const SAMPLING_WORK = 1e10;

export interface Judgement {
  readonly confidence: number;
  readonly chance: CheckResult["chance"];
  /** A ceiling on each constraint's risk, with the digits that a probability near 1 loses. */
  readonly risks?: Record<string, number>;
}

/** Evidence that comes from the judge, and so need not be computed again. */
export type JudgedEvidence = Evidence & Pick<Judgement, "risks">;

export function evidenceOf({ chance, risks }: Judgement, confidence: number): JudgedEvidence {
  const reports = Object.entries(chance).map(([name, { verdict, ...report }]) => [name, report] as const);
  return { confidence, risks, chance: Object.fromEntries(reports) };
}

export function reportOn({ risk }: ChanceConstraint, { low, estimate, high, computed }: Risk): Report {
  const allowed = riskAllowance(risk);
  return {
    required: requiredProbability(risk),
    probability: requiredProbability(estimate),
    atLeast: requiredProbability(high <= allowed ? Math.min(high, risk) : high),
    basis: computed ? "formula" : "inequality",
    verdict: high <= allowed ? "met" : low > allowed ? "missed" : "undecided",
  };
}

async function bracketRisk(problem: Problem, constraint: ChanceConstraint, x: Float64Array, options: JudgeOptions) {
  const { proof, tolerance, clock } = options;
  const [first, ...finer] = proof
    ? [proof.points]
    : LATTICE_POINTS.map((all) => Math.max(LEAST_POINTS, all / constraint.rows.length));
  let risk = riskAt(problem, constraint, x, { points: first, tolerance, clock });
  for (const points of finer) {
    if (reportOn(constraint, risk).verdict !== "undecided" || clock.expired()) break;
    await clock.breathe();
    const width = risk.high - risk.low;
    risk = riskAt(problem, constraint, x, { points, tolerance, clock });
    // What is left then comes from how the rows overlap, not from the lattice.
    if (!risk.computed && risk.high - risk.low > 0.9 * width) break;
  }
  const isOpen = !proof && risk.computed && reportOn(constraint, risk).verdict === "undecided" && !clock.expired();
  // Running sums share one lattice, which many rows must not make coarser than the one that `solve` uses.
  return isOpen && (finer.at(-1) ?? 0) < WALK_POINTS
    ? riskAt(problem, constraint, x, { points: WALK_POINTS, tolerance, clock })
    : risk;
}

/**
 * How likely x is to meet chance constraints on named laws. Closed forms, convolution and inequalities come first,
 * and are certain. Only what they leave open is sampled, and only then is the confidence below 1.
 */
export async function judgeLaws(problem: Problem, point: Float64Array, options: JudgeOptions): Promise<Judgement> {
  const x = onWholeNumbers(problem.variables, point);
  const { constraints = problem.chance, proof, clock } = options;
  const reports = new Map<string, Report>();
  const ceilings = new Map<string, number>();
  const judgement = (confidence: number) => ({
    confidence,
    chance: Object.fromEntries(reports),
    risks: Object.fromEntries(ceilings),
  });
  const open: ChanceConstraint[] = [];
  for (const constraint of constraints) {
    const risk = await bracketRisk(problem, constraint, x, options);
    const report = reportOn(constraint, risk);
    const isWide = risk.high - risk.low > NARROW_BRACKET * constraint.risk;
    const maySample = (proof ? proof.samples > 0 : isWide) && !whyNotSampled(problem, [constraint]);
    reports.set(constraint.name, report);
    ceilings.set(constraint.name, risk.high);
    await clock.breathe();
    if (report.verdict === "undecided" && maySample) open.push(withoutDistantRows(problem, constraint, x));
  }
  const isMissed = proof && [...reports.values()].some(({ verdict }) => verdict === "missed");
  if (open.length === 0 || isMissed) return judgement(1);

  const { validateSolution } = await import("@chancebound/statistical");
  const { confidence, seed, workers, tolerance } = options;
  const work = open.reduce((sum, constraint) => sum + samplingWork(problem, constraint), 0);
  const size = proof
    ? { samples: proof.samples, attempt: proof.attempt }
    : { maxSamples: Math.ceil(SAMPLING_WORK / work) };
  const sampled = await validateSolution(problem, x, {
    constraints: open,
    confidence,
    seed,
    workers,
    tolerance,
    clock,
    ...size,
  });
  for (const { name, risk: left } of open) {
    const { atMost, failures, ...report } = sampled.chance[name];
    const { risk } = constraints.find((one) => one.name === name) as ChanceConstraint;
    // The rows that were not sampled are charged their ceiling.
    const ceiling = Math.min(report.verdict === "met" ? risk : 1, 1 - report.atLeast + (risk - left));
    const isMissedByCharge = report.verdict === "missed" && atMost >= 1 - risk;
    const verdict = isMissedByCharge ? "undecided" : report.verdict;
    reports.set(name, {
      ...report,
      verdict,
      required: requiredProbability(risk),
      atLeast: requiredProbability(ceiling),
    });
    ceilings.set(name, verdict === "met" ? ceiling : 1);
  }
  return judgement(confidence);
}
