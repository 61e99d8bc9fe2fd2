import {
  type Bound,
  type Clock,
  hasIntegers,
  NotApplicableError,
  PROBABILITY_TIE,
  type Problem,
  requireOneStage,
  type StopOptions,
  senseSign,
  startClock,
  whyNotSampled,
} from "@chancebound/core/internal";
import { type Plan, type PlanOptions, planReplications } from "./plan.js";
import { entriesPerDraw, type ReplicationJob } from "./replications.js";
import { requireCount, STREAMS } from "./settings.js";
import { shareOut } from "./share.js";

/** The options of `statisticalBound`. */
export interface StatisticalOptions extends PlanOptions, StopOptions {
  readonly seed?: number;
  /** The number of threads, counting the calling one. It does not affect the result. */
  readonly workers?: number;
}

export interface Run {
  readonly seed: number;
  /** Runs with different numbers draw independently. */
  readonly number: number;
  readonly workers: number;
  readonly clock: Clock;
  readonly effortEach: number;
}

/** The size of one sampled problem: at most, and when N is left to us. */
const MOST_ENTRIES = 100_000_000;
export const USUAL_ENTRIES = 1_000_000;
const REPLICATIONS_PER_UNIT = 8;
/** Mixed-integer samples are solved this many at a time, with one cutoff, whatever the number of workers. */
const WAVE = 6;

/** One draw breaks some constraint with at most this probability. */
export function summedRisk({ chance }: Problem): number {
  return chance.reduce((sum, { risk }) => sum + risk, 0);
}

export function whyNotStatistical(problem: Problem): string | undefined {
  if (problem.chance.length === 0) return "the model has no chance constraint";
  const risk = summedRisk(problem);
  if (risk >= 1 - PROBABILITY_TIE)
    return `the risks of the chance constraints sum to ${Number(risk.toPrecision(6))}, not below 1`;
  return whyNotSampled(problem);
}

/**
 * The plan's order statistic, in the minimizing sense. Each sample has a floor under its optimum, which starts at −∞
 * and only rises, so the result is valid whenever time runs out.
 */
export async function orderStatistic(problem: Problem, plan: Plan, run: Run): Promise<Bound> {
  const { sampleSize, rank } = plan;
  const { seed, number, workers, clock, effortEach } = run;
  const stream = [seed, STREAMS.replication, number] as const;
  const floors = new Float64Array(plan.replications).fill(-Infinity);
  const raiseFloors = (replications: readonly number[], integer?: ReplicationJob["integer"]) => {
    const unitSize = integer ? 1 : REPLICATIONS_PER_UNIT;
    const collect = (unit: number, values: Float64Array) => {
      for (const [i, value] of values.entries()) {
        const replication = replications[unit * unitSize + i];
        floors[replication] = Math.max(floors[replication], value);
      }
    };
    const job: ReplicationJob = { kind: "replicate", sampleSize, replications, unitSize, stream, integer };
    return shareOut(problem, job, { units: Math.ceil(replications.length / unitSize), workers, clock, collect });
  };
  const all = Array.from(floors.keys());
  await raiseFloors(all);

  // Whole numbers matter only in samples whose relaxed optimum lies under the order statistic so far.
  const waiting = hasIntegers(problem.variables) ? all.sort((a, b) => floors[a] - floors[b] || 0) : [];
  const settled: number[] = [];
  for (let cutoff = Infinity; floors[waiting[0]] < cutoff && clock.secondsLeft() > 0; ) {
    const wave = waiting.splice(0, Math.max(WAVE, rank - settled.length)).filter((one) => floors[one] < cutoff);
    await raiseFloors(wave, { cutoff, effortEach });
    for (const replication of wave) settled.push(floors[replication]);
    cutoff = settled.sort((a, b) => a - b || 0)[rank - 1] ?? Infinity;
  }
  const warnings = [
    "Time ran out before every sample was solved, so the statistical bound is weaker than it could be.",
  ];
  return {
    value: floors.sort()[rank - 1],
    method: "statistical",
    ...plan,
    ...(clock.secondsLeft() === 0 && { warnings }),
  };
}

/** The paper's (15) and (16): a bound that holds at the confidence, from the optima of many sampled problems. */
export async function statisticalBound(problem: Problem, options: StatisticalOptions = {}): Promise<Bound> {
  const { seed = 0, workers = 1 } = options;
  requireOneStage(problem, "The statistical method");
  const reason = whyNotStatistical(problem);
  if (reason) throw new NotApplicableError("statistical", reason);
  requireCount("number of workers", workers);
  const risk = summedRisk(problem);
  const sizeWithin = (entries: number) => Math.max(1, Math.floor(entries / entriesPerDraw(problem)));
  const { sampleSize = Math.min(planReplications({ ...options, risk }).sampleSize, sizeWithin(USUAL_ENTRIES)) } =
    options;
  const plan = planReplications({ ...options, risk, sampleSize });
  if (sampleSize > sizeWithin(MOST_ENTRIES)) {
    throw new NotApplicableError(
      "statistical",
      `a sample of this model holds at most ${sizeWithin(MOST_ENTRIES)} draws`,
    );
  }
  const run = { seed, number: 0, workers, clock: startClock(options), effortEach: Infinity };
  const bound = await orderStatistic(problem, plan, run);
  return { ...bound, value: senseSign(problem) * bound.value + 0 };
}
