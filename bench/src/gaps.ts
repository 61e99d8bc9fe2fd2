import { solve } from "@chancebound/certify";
import { type Problem, type Progress, relativeGap, senseSign } from "@chancebound/core/internal";
import { runHighs, textbookMip } from "./baselines.js";
import { type Benchmark, check, duration, figure, once, type Row } from "./measure.js";
import { describe, knapsack, type Size, transport, valueAtRisk } from "./models.js";

/** In seconds. */
const [BASELINE_LIMIT, GOAL, OUR_LIMIT] = [60, 3, 15];
/** Both solvers call this gap closed. */
const CLOSED = 1e-4;
const TINY: Size = { variables: 4, scenarios: 40 };

const percent = (gap: number | null) => (gap === null || !(gap < Infinity) ? "no gap" : `gap ${figure(100 * gap)}%`);

/** How soon `solve` reaches the gap on which the textbook model ends. */
async function race(work: string, problem: Problem): Promise<Row[]> {
  const program = textbookMip(problem);
  const baseline = await once(() => runHighs(program, { time_limit: BASELINE_LIMIT }));
  const { objective, bound } = baseline.value;
  const baselineGap = Number.isFinite(objective - bound) ? relativeGap(objective, bound) : Infinity;

  let reached = Infinity;
  const stop = new AbortController();
  const onProgress = ({ gap, seconds }: Progress) => {
    if (gap !== null && gap <= Math.max(baselineGap, CLOSED)) reached = Math.min(reached, seconds);
  };
  const timer = setInterval(() => reached < Infinity && stop.abort(), 1000 * GOAL);
  const result = await solve(problem, {
    onProgress,
    signal: AbortSignal.any([stop.signal, AbortSignal.timeout(1000 * OUR_LIMIT)]),
  });
  clearInterval(timer);

  const sign = senseSign(problem);
  const [ourBound, ourObjective] = [sign * (result.bound?.value ?? NaN), sign * (result.solution?.objective ?? NaN)];
  const overlap = Math.min(objective, ourObjective) - Math.max(bound, ourBound);
  const brackets = `[${ourBound}, ${ourObjective}] misses [${bound}, ${objective}]`;
  check(overlap >= -1e-5 * Math.abs(ourObjective), brackets);
  return [
    {
      work: `\`solve\`, ${work}`,
      ours: `${percent(result.gap)} after ${duration(result.seconds)}`,
      baseline: `${percent(baselineGap)} after ${duration(baseline.seconds)}`,
      result: reached < Infinity ? `that gap in ${duration(reached)}` : "gap not reached",
      goal: `${GOAL} s`,
      met: reached <= GOAL,
    },
  ];
}

export const risk: Benchmark = (tiny) => {
  const size = tiny ? TINY : { variables: 20, scenarios: 500 };
  return race(`value at risk, ${describe(size)}`, valueAtRisk(size));
};

export const packing: Benchmark = (tiny) => {
  const size = tiny ? TINY : { variables: 30, scenarios: 500 };
  return race(`knapsack with 5 joint rows, ${describe(size)}`, knapsack(size));
};

export const shipping: Benchmark = (tiny) => {
  const [suppliers, customers, scenarios] = tiny ? [2, 3, 40] : [20, 50, 500];
  return race(
    `transport, ${suppliers} × ${customers}, ${scenarios} scenarios`,
    transport(suppliers, customers, scenarios),
  );
};
