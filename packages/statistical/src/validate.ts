import {
  type ChanceConstraint,
  type ChanceReport,
  InputError,
  NotApplicableError,
  type Problem,
  ROW_TOLERANCE,
  requiredProbability,
  requireOneStage,
  type StopOptions,
  startClock,
  whyNotSampled,
  whyNotTable,
} from "@chancebound/core/internal";
import { clopperPearson } from "./binomial-limits.js";
import { type CountingJob, samplesPerUnit } from "./failures.js";
import { DEFAULT_CONFIDENCE, doubtOf, requireCount, STREAMS } from "./settings.js";
import { shareOut } from "./share.js";

/** The options of `validateSolution`. */
export interface ValidationOptions extends StopOptions {
  readonly confidence?: number;
  readonly seed?: number;
  /** Each attempt has draws of its own. Draws that helped to choose a point must not be the ones that confirm it. */
  readonly attempt?: number;
  /** By default, those that are not on a table. */
  readonly constraints?: readonly ChanceConstraint[];
  /** Draw exactly this many. If absent, the sample doubles until the verdict is clear. */
  readonly samples?: number;
  /** Where the doubling ends. The default grows as the risk falls. */
  readonly maxSamples?: number;
  /** The number of threads, counting the calling one. It does not affect the result. */
  readonly workers?: number;
  /** A row holds when it falls short by at most this share of its terms' summed magnitudes. */
  readonly tolerance?: number;
}

export type Verdict = "met" | "missed" | "undecided";

/** How often a solution met one chance constraint in the samples. */
export interface SampledReport extends ChanceReport {
  readonly verdict: Verdict;
  /** A ceiling over the probability. */
  readonly atMost: number;
  readonly failures: number;
}

/** What `validateSolution` found. */
export interface Validation {
  readonly verdict: Verdict;
  /** All the floors hold together at this confidence, and so do all the ceilings. */
  readonly confidence: number;
  readonly samples: number;
  readonly chance: Record<string, SampledReport>;
}

/** At the level, a first look expects this many failures, and by default a last look this many. */
const FIRST_FAILURES = 30;
const LAST_FAILURES = 10_000;
const SAMPLES = { first: 10_000, usual: 1_000_000, most: 1_000_000_000 };

/** The number of samples in hand at each look. A risk too small to confirm can still be refuted. */
function planLooks(constraints: readonly ChanceConstraint[], { samples, maxSamples }: ValidationOptions): number[] {
  if (samples !== undefined) return [requireCount("number of samples", samples)];
  const confirmable = constraints.map(({ risk }) => risk).filter((risk) => risk * SAMPLES.most >= FIRST_FAILURES);
  const risk = confirmable.reduce((least, one) => Math.min(least, one), 1);
  const byDefault = Math.min(SAMPLES.most, Math.max(SAMPLES.usual, Math.ceil(LAST_FAILURES / risk)));
  const looks = [requireCount("number of samples", maxSamples ?? byDefault)];
  while (looks[0] / 2 >= Math.max(SAMPLES.first, FIRST_FAILURES / risk)) looks.unshift(Math.ceil(looks[0] / 2));
  return looks;
}

function judge(risk: number, failures: number, samples: number, confidence: number): SampledReport {
  const { min, max } = clopperPearson({ failures, samples, confidence });
  return {
    required: requiredProbability(risk),
    probability: samples === 0 ? 0 : 1 - failures / samples,
    atLeast: 1 - max,
    atMost: 1 - min,
    basis: "samples",
    count: samples,
    failures,
    verdict: max <= risk ? "met" : min > risk ? "missed" : "undecided",
  };
}

function overall(reports: readonly SampledReport[]): Verdict {
  if (reports.some(({ verdict }) => verdict === "missed")) return "missed";
  return reports.every(({ verdict }) => verdict === "met") ? "met" : "undecided";
}

/** Estimates from fresh samples how often x meets each chance constraint. Other constraints are not looked at. */
export async function validateSolution(
  problem: Problem,
  point: ArrayLike<number>,
  options: ValidationOptions = {},
): Promise<Validation> {
  requireOneStage(problem, "validateSolution");
  const { confidence = DEFAULT_CONFIDENCE, seed = 0, attempt = 0, workers = 1, tolerance = ROW_TOLERANCE } = options;
  const { constraints = problem.chance.filter((constraint) => whyNotTable(problem, constraint)) } = options;
  const x = Float64Array.from(point);
  const n = problem.objective.coefficients.length;
  if (x.length !== n || !x.every(Number.isFinite)) throw new InputError(`The solution needs ${n} finite numbers.`);
  requireCount("number of workers", workers);
  if (!(tolerance >= 0 && tolerance < 1)) throw new InputError(`The tolerance must lie in [0, 1), not ${tolerance}.`);
  const reason = whyNotSampled(problem, constraints);
  if (reason) throw new NotApplicableError("validation", reason);
  const looks = planLooks(constraints, options);
  // Every look at every constraint takes an equal part of the error probability.
  const confidenceEach = 1 - doubtOf(confidence) / (looks.length * constraints.length);
  if (constraints.length === 0) return { verdict: "met", confidence: 1, samples: 0, chance: {} };

  const clock = startClock(options);
  const sampled = { ...problem, chance: constraints };
  const unitSize = samplesPerUnit(sampled);
  const failures = new Float64Array(constraints.length);
  let samples = 0;
  let reports: SampledReport[] = [];
  for (const [look, total] of looks.entries()) {
    const stream = [seed, STREAMS.validation, attempt, look] as const;
    const job: CountingJob = { kind: "count", x, tolerance, samples: total - samples, unitSize, stream };
    await shareOut(sampled, job, {
      units: Math.ceil(job.samples / unitSize),
      workers,
      clock,
      collect(unit, counts) {
        samples += Math.min(unitSize, job.samples - unit * unitSize);
        for (let c = 0; c < counts.length; c++) failures[c] += counts[c];
      },
    });
    reports = constraints.map(({ risk }, c) => judge(risk, failures[c], samples, confidenceEach));
    if (overall(reports) !== "undecided" || clock.expired()) break;
  }
  const chance = Object.fromEntries(constraints.map(({ name }, c) => [name, reports[c]]));
  return { verdict: overall(reports), confidence, samples, chance };
}
