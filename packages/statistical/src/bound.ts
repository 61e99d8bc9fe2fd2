import {
  type Bound,
  type Clock,
  hasIntegers,
  NotApplicableError,
  type Problem,
  type StopOptions,
  senseSign,
  startClock,
  whyNotSampled,
} from "@chancebound/core";
import { type Plan, type PlanOptions, planReplications } from "./plan.js";
import { type ReplicationJob, sampleEntries } from "./replications.js";
import { requireCount, STREAMS } from "./settings.js";
import { shareOut } from "./threads/share.js";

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

export const MAX_SAMPLE_ENTRIES = 50_000_000;
const REPLICATIONS_PER_UNIT = 4;

/** One draw breaks some constraint with at most this probability. */
export function summedRisk({ chance }: Problem): number {
  return chance.reduce((sum, { risk }) => sum + risk, 0);
}

export function whyNotStatistical(problem: Problem): string | undefined {
  if (problem.chance.length === 0) return "the model has no chance constraint";
  const risk = summedRisk(problem);
  if (risk >= 1 - 1e-12)
    return `the risks of the chance constraints sum to ${Number(risk.toPrecision(6))}, not below 1`;
  return whyNotSampled(problem);
}

/** The plan's order statistic, in the minimizing sense. A sample that time leaves unsolved counts as −∞. */
export async function orderStatistic(problem: Problem, plan: Plan, run: Run): Promise<Bound> {
  const { sampleSize, replications, rank } = plan;
  const { seed, number, workers, clock, effortEach } = run;
  const unitSize = hasIntegers(problem.variables) ? 1 : REPLICATIONS_PER_UNIT;
  const stream = [seed, STREAMS.replication, number] as const;
  const job: ReplicationJob = { kind: "replicate", sampleSize, replications, unitSize, stream, effortEach };
  const values = new Float64Array(replications).fill(-Infinity);
  await shareOut(problem, job, {
    units: Math.ceil(replications / unitSize),
    workers,
    clock,
    collect: (unit, found) => values.set(found, unit * unitSize),
  });
  return { value: values.sort()[rank - 1], method: "statistical", ...plan };
}

/** The paper's (15) and (16): a bound that holds at the confidence, from the optima of many sampled problems. */
export async function statisticalBound(problem: Problem, options: StatisticalOptions = {}): Promise<Bound> {
  const { seed = 0, workers = 1 } = options;
  const reason = whyNotStatistical(problem);
  if (reason) throw new NotApplicableError("statistical", reason);
  const plan = planReplications({ ...options, risk: summedRisk(problem) });
  const largest = Math.max(1, Math.floor(MAX_SAMPLE_ENTRIES / sampleEntries(problem, 1)));
  if (plan.sampleSize > largest && options.sampleSize !== undefined) {
    throw new NotApplicableError("statistical", `a sample of this model can hold at most ${largest} draws`);
  }
  requireCount("number of workers", workers);
  const clock = startClock(options);
  const bound = await orderStatistic(
    problem,
    { ...plan, sampleSize: Math.min(plan.sampleSize, largest) },
    { seed, number: 0, workers, clock, effortEach: Infinity },
  );
  return { ...bound, value: senseSign(problem) * bound.value };
}
