import {
  type ChanceConstraint,
  listOutcomes,
  type Problem,
  sampleProblem,
  scenarioSlacks,
  seededStream,
  whyNotSampled,
} from "@chancebound/core/internal";

export interface Bin {
  readonly from: number;
  readonly to: number;
  probability: number;
  readonly fails: boolean;
}

export interface Histogram {
  readonly bins: readonly Bin[];
  /** The number of draws, if the outcomes could not all be listed. */
  readonly samples?: number;
  /** The outer bins also hold what lies beyond them. */
  readonly clipped: boolean;
}

const BINS = 60;
const SAMPLES = { most: 20_000, cells: 10_000_000 };
/** A stream of its own, apart from those that the search draws from. */
const STREAM = 0x706c6f74;

/** The next of 1, 2 and 5 times a power of ten, so that whole numbers spread evenly over the bins. */
function roundStep(least: number): number {
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * ([1, 2, 5].find((factor) => factor * unit >= least) ?? 10);
}

function outcomesOf(problem: Problem, constraint: ChanceConstraint, seed: number) {
  const listed = listOutcomes(problem, constraint);
  if (listed) return { constraint, outcomes: listed };
  if (whyNotSampled(problem, [constraint])) return undefined;
  const width = new Set(constraint.rows.flatMap(({ components }) => [...components])).size;
  const size = Math.min(SAMPLES.most, Math.ceil(SAMPLES.cells / width));
  const sampled = sampleProblem({ ...problem, chance: [constraint] }, { size, random: seededStream(seed, STREAM) });
  const outcomes = listOutcomes(sampled, sampled.chance[0]);
  return outcomes && { constraint: sampled.chance[0], outcomes, samples: size };
}

/** How much room a point leaves in one chance constraint. No bin straddles 0, so each holds or fails as a whole. */
export function slackHistogram(
  problem: Problem,
  constraint: ChanceConstraint,
  x: Float64Array,
  seed: number,
): Histogram | undefined {
  const found = outcomesOf(problem, constraint, seed);
  if (!found) return undefined;
  const { count, weights } = found.outcomes;
  const { slacks, fails } = scenarioSlacks(found.constraint, found.outcomes, x);
  const sorted = slacks.toSorted();
  // A heavy tail would squeeze everything else into one bin.
  const outliers = Math.floor(count / 1000);
  const [least, most] = [Math.min(0, sorted[outliers]), Math.max(0, sorted[count - 1 - outliers])];
  const step = roundStep((most - least) / BINS || 1);
  const [first, last] = [Math.min(-1, Math.floor(least / step)), Math.floor(most / step)];
  const bins = Array.from({ length: last - first + 1 }, (_, k): Bin => {
    const from = (first + k) * step;
    return { from, to: from + step, probability: 0, fails: from < 0 };
  });
  slacks.forEach((slack, s) => {
    const [low, high] = fails[s] ? [first, -1] : [0, last];
    bins[Math.max(low, Math.min(high, Math.floor(slack / step))) - first].probability += weights?.[s] ?? 1 / count;
  });
  return { bins, samples: found.samples, clipped: sorted[0] < first * step || sorted[count - 1] > (last + 1) * step };
}
