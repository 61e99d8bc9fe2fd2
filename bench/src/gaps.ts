import { solve } from "@chancebound/certify";
import { type Problem, type Progress, relativeGap, senseSign } from "@chancebound/core/internal";
import { type Answer, runHighs, strengthenedMip } from "./baselines.js";
import { machineHire, normalKnapsack, perishables, tanks } from "./everyday.js";
import { type Benchmark, check, duration, figure, once, type Row } from "./measure.js";
import { covering, describe, knapsack, type Size, transport, valueAtRisk } from "./models.js";
import { nativeVersion, runNative } from "./native.js";
import { binPacking, lotSizing, powerFlow } from "./structured.js";

/** In seconds, for each solver. */
const LIMIT = 15;
const FIRST_PLAN_GOAL = 1.5;
/** Both solvers call this gap closed. */
const CLOSED = 1e-4;
const TINY: Size = { variables: 4, scenarios: 40 };

const gapOf = ({ objective, bound }: Pick<Answer, "objective" | "bound">) =>
  Number.isFinite(objective - bound) ? relativeGap(objective, bound) : Infinity;

function outcome(gap: number, seconds: number): string {
  return `${gap <= CLOSED ? "optimal" : gap < Infinity ? `gap ${figure(100 * gap)}%` : "no gap"} after ${duration(seconds)}`;
}

/** `solve` against a strengthened big-M model in HiGHS, with the same time limit. */
async function race(work: string, problem: Problem): Promise<Row[]> {
  const program = await strengthenedMip(problem);
  const inWasm = await once(() => runHighs(program, { time_limit: LIMIT }));
  const native = nativeVersion() ? await once(() => runNative(program, LIMIT)) : undefined;
  const baselines = native ? [inWasm, native] : [inWasm];
  const target = Math.max(CLOSED, Math.min(...baselines.map(({ value }) => gapOf(value))));
  const theirTime = Math.min(...baselines.filter(({ value }) => gapOf(value) <= target).map(({ seconds }) => seconds));

  let reached = Infinity;
  const onProgress = ({ gap, seconds }: Progress) => {
    if (gap !== null && gap <= target) reached = Math.min(reached, seconds);
  };
  const result = await solve(problem, { onProgress, timeLimit: LIMIT });
  const sign = senseSign(problem);
  const [ourBound, ourObjective] = [sign * (result.bound?.value ?? NaN), sign * (result.solution?.objective ?? NaN)];
  for (const { objective, bound } of baselines.map(({ value }) => value)) {
    const overlap = Math.min(objective, ourObjective) - Math.max(bound, ourBound);
    check(overlap >= -1e-5 * Math.abs(ourObjective), `[${ourBound}, ${ourObjective}] misses [${bound}, ${objective}]`);
  }
  return [
    {
      work: `\`solve\`, ${work}`,
      ours: outcome(result.gap ?? Infinity, result.seconds),
      baseline: outcome(gapOf(inWasm.value), inWasm.seconds),
      native: native && outcome(gapOf(native.value), native.seconds),
      result: reached < Infinity ? `their best gap in ${duration(reached)}` : "their best gap not reached",
      goal: "sooner",
      met: reached < theirTime,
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

export const power: Benchmark = async (tiny) => {
  const [buses, scenarios] = tiny ? [8, 40] : [40, 500];
  return race(`power flow, ${buses} buses, ${scenarios} scenarios`, await powerFlow(buses, scenarios));
};

export const lots: Benchmark = async (tiny) => {
  const [periods, scenarios] = tiny ? [4, 40] : [24, 500];
  return race(`lot sizing, ${periods} periods, ${scenarios} scenarios`, await lotSizing(periods, scenarios));
};

export const bins: Benchmark = async (tiny) => {
  const [items, scenarios] = tiny ? [4, 20] : [18, 300];
  return race(`bin packing, ${items} items, ${scenarios} scenarios`, await binPacking(items, scenarios));
};

/** How soon `solve` has a plan on a large table. */
export const firstPlan: Benchmark = async (tiny) => {
  const rows: Row[] = [];
  for (const size of tiny
    ? [TINY]
    : [
        { variables: 500, scenarios: 5000 },
        { variables: 100, scenarios: 100_000 },
      ]) {
    const stop = new AbortController();
    const onProgress = ({ objective }: Progress) => (objective === null ? undefined : stop.abort());
    const { steps } = await solve(covering(size), { onProgress, signal: stop.signal });
    const seconds = steps.find(({ side }) => side === "solution")?.seconds ?? Infinity;
    check(seconds < Infinity, "there is no plan");
    const work = `The first plan, ${describe(size)}`;
    rows.push({
      work,
      ours: duration(seconds),
      baseline: "",
      result: "",
      goal: `${FIRST_PLAN_GOAL} s`,
      met: seconds <= FIRST_PLAN_GOAL,
    });
  }
  return rows;
};

export const perishable: Benchmark = async (tiny) => {
  const [farms, markets, scenarios] = tiny ? [2, 3, 40] : [10, 30, 300];
  return race(
    `transport with random losses, ${farms} × ${markets}, ${scenarios} scenarios`,
    await perishables(farms, markets, scenarios),
  );
};

export const hire: Benchmark = async (tiny) => {
  const [machines, jobs, scenarios] = tiny ? [2, 4, 20] : [8, 36, 200];
  return race(
    `${jobs} jobs on ${machines} machines for hire, ${scenarios} scenarios`,
    await machineHire(machines, jobs, scenarios),
  );
};

/** The gap on named laws, to the better of the certain and the sampled bound. */
export const laws: Benchmark = async (tiny) => {
  const [items, hours] = tiny ? [8, 2] : [5000, 24];
  const rows: Row[] = [];
  for (const [work, problem, goal] of [
    [`knapsack with ${items} normal weights`, await normalKnapsack(items), 0.001],
    [`two tanks over ${hours} hours, ${4 * hours} joint normal rows`, await tanks(hours), 0.005],
  ] as const) {
    const { solution, bound, sampledBound, seconds } = await solve(problem, { timeLimit: tiny ? 2 : LIMIT });
    const gap = gapOf({ objective: solution?.objective ?? NaN, bound: (sampledBound ?? bound)?.value ?? NaN });
    check(gap < Infinity, "there is no bracket");
    const result = sampledBound ? `with ${100 * sampledBound.confidence}% confidence` : "certain";
    rows.push({
      work: `\`solve\`, ${work}`,
      ours: outcome(gap, seconds),
      baseline: "",
      result,
      goal: `${100 * goal}%`,
      met: gap <= goal,
    });
  }
  return rows;
};
