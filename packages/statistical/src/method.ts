import { LINEAR_FEATURES, type Method, type Problem, type Search } from "@chancebound/core/internal";
import { largestUnlikelyCount } from "./binomial-limits.js";
import { orderStatistic, summedRisk, USUAL_ENTRIES, whyNotStatistical } from "./bound.js";
import { chanceOfBound, type Plan } from "./plan.js";
import { entriesPerDraw } from "./replications.js";

/**
 * The chance that one sample's optimum is a bound, for each try. Few variables favour a small sample with a high rank,
 * and many variables a large sample with a low one, so the tries share the error probability and the best of them counts.
 */
const TRIES = [0.25, 0.04, 0.005];
const MOST_REPLICATIONS = 10_000;
const PILOT_REPLICATIONS = 2;
/** Each try may take this share of the time limit, up to a number of nominal seconds. */
const TIME_SHARE = 1 / 20;
const MOST_EFFORT = 1;

async function tryOnce(problem: Problem, search: Search, number: number, sampleSize: number): Promise<boolean> {
  const { clock, settings } = search;
  const { seed, workers, confidence, timeLimit } = settings;
  const budget = Math.min(MOST_EFFORT, TIME_SHARE * timeLimit);
  const doubt = (1 - confidence) / TRIES.length;
  const chance = chanceOfBound(summedRisk(problem), sampleSize);
  const fewest = Math.max(1, Math.log(doubt) / Math.log1p(-chance));
  const run = { seed, workers, clock, effortEach: budget / (2 * fewest) };
  const plan: Plan = { sampleSize, replications: PILOT_REPLICATIONS, rank: 1, confidence };

  // The pilot has draws of its own, and only sets how many replications the budget pays for.
  const before = clock.effort();
  await orderStatistic(problem, plan, { ...run, number: -1 - number });
  const effortEach = (clock.effort() - before) / PILOT_REPLICATIONS;
  if (clock.expired()) return false;
  const replications = Math.min(MOST_REPLICATIONS, Math.ceil(budget / effortEach));
  const rank = largestUnlikelyCount(replications, chance, doubt) + 1;
  if (rank === 0) return false;
  const bound = await orderStatistic(problem, { ...plan, replications, rank }, { ...run, number: 1 + number });
  if (Number.isFinite(bound.value)) search.raiseSampledBound(bound);
  return true;
}

/** Offers the order-statistic bound, with N, M and the rank fitted to the time limit. */
export const statisticalMethod: Method = {
  name: "statistical",
  kind: "sampled",
  handles: LINEAR_FEATURES,
  whyNot: whyNotStatistical,
  async run(problem, search) {
    const largest = USUAL_ENTRIES / entriesPerDraw(problem);
    const sizeFor = (chance: number) => Math.log(chance) / Math.log1p(-summedRisk(problem));
    const sizes = new Set(TRIES.map((chance) => Math.max(1, Math.floor(Math.min(largest, sizeFor(chance))))));
    for (const [number, sampleSize] of [...sizes].entries()) {
      if (search.clock.expired() || !(await tryOnce(problem, search, number, sampleSize))) return;
    }
  },
};
