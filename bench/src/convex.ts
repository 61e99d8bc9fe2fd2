import { solve } from "@chancebound/certify";
import { type Progress, seededRandom } from "@chancebound/core";
import { defineModel } from "@chancebound/formats";
import { type Benchmark, check, duration, figure, list } from "./measure.js";
import { bell, between, describe, type Size } from "./models.js";

const GOAL = { plan: 1.5, gap: 0.01, seconds: 10 };
const SECTORS = 8;
/** In percent. */
const LIMIT = 1.1;

/** Daily returns in percent, from a market, sectors and each asset's own noise. The limit on value at risk binds. */
function meanVariance({ variables: assets, scenarios: count }: Size, limit: number) {
  const random = seededRandom(1, assets, count);
  const traits = list(assets, () => ({
    mean: between(random, 0.02, 0.08),
    beta: between(random, 0.6, 1.4),
    noise: between(random, 0.6, 1.8),
  }));
  const scenarios = list(count, () => {
    const [market, sectors] = [0.9 * bell(random), list(SECTORS, () => 0.5 * bell(random))];
    return traits.map(({ mean, beta, noise }, a) => mean + beta * market + sectors[a % SECTORS] + noise * bell(random));
  });
  return defineModel({
    sets: { asset: assets },
    variables: { weight: { over: "asset", min: 0 } },
    random: { returns: { over: "asset", scenarios } },
    define: { gain: "sum(returns * weight)" },
    maximize: "mean(gain) - 0.05 * variance(gain)",
    constraints: { invested: "sum(weight) = 1" },
    chance: { value_at_risk: { require: `gain >= ${-limit}`, probability: 0.95 } },
  });
}

/** How soon `solve` has a plan and a small gap with a variance in the objective. */
export const variance: Benchmark = async (tiny) => {
  const size = tiny ? { variables: 4, scenarios: 40 } : { variables: 100, scenarios: 300 };
  const problem = await meanVariance(size, tiny ? 2 : LIMIT);
  let [planned, narrowed] = [Infinity, Infinity];
  const onProgress = ({ objective, gap, seconds }: Progress) => {
    if (objective !== null) planned = Math.min(planned, seconds);
    if (gap !== null && gap <= GOAL.gap) narrowed = Math.min(narrowed, seconds);
  };
  const { gap, seconds } = await solve(problem, { onProgress, timeLimit: GOAL.seconds });
  check(gap !== null, "there is no bracket");
  return [
    {
      work: `\`solve\`, mean and variance under value at risk, ${describe(size)}`,
      ours: `gap ${figure(100 * (gap ?? NaN))}% after ${duration(seconds)}`,
      baseline: "",
      result: `a plan in ${duration(planned)}, 1% ${narrowed < Infinity ? `in ${duration(narrowed)}` : "not reached"}`,
      goal: `${GOAL.plan} s, ${GOAL.seconds} s`,
      met: planned <= GOAL.plan && narrowed <= GOAL.seconds,
    },
  ];
};
