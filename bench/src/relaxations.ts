import { bernsteinBound } from "@chancebound/bernstein";
import type { Problem } from "@chancebound/core/internal";
import { corollary2Bound } from "@chancebound/improve";
import { lpBound } from "@chancebound/lp-relax";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { literalCorollary2, wholeLp } from "./baselines.js";
import { type Benchmark, check, checkEqual, fastest, once, type Row, speedUp } from "./measure.js";
import { type CoveringShape, covering, describe, type Size } from "./models.js";

const TINY: Size = { variables: 10, scenarios: 200 };

async function compareLp(work: string, problem: Problem, tiny: boolean, goal?: number) {
  const ours = await fastest(() => lpBound(problem, { bigM: 1 }), tiny);
  const baseline = await wholeLp(problem, tiny);
  checkEqual(ours.value.value, baseline.value.objective);
  return { baseline, row: speedUp(work, ours, baseline, goal, baseline.algorithm) };
}

/** The Bernstein bound lies under the LP's, and over this: by Jensen's inequality, (12) implies E[ξ] · x ≥ 1 − log η. */
function jensenFloor(problem: Problem): number {
  const [{ risk, count, rows }] = scenarioModel(problem).tables;
  const { coefficients, stride } = rows[0];
  const means = new Float64Array(stride);
  for (let e = 0; e < coefficients.length; e++) means[e % stride] += coefficients[e] / count;
  return (1 - Math.log(1 - risk + Math.E * risk)) / Math.max(...means);
}

/** Every cell of the paper's Table 1, and the Bernstein bound on the largest. */
export const table1: Benchmark = async (tiny) => {
  const sizes = [100, 200, 500].flatMap((variables) =>
    [1000, 2000, 5000].map((scenarios) => ({ variables, scenarios })),
  );
  const [largest, ...others] = tiny ? [TINY] : sizes.toReversed();
  const problem = covering(largest);
  const { baseline, row } = await compareLp(`LP (11), ${describe(largest)}`, problem, tiny, 40);
  const bernstein = await fastest(() => bernsteinBound(problem, { bigM: 1 }), tiny);
  const [value, floor, ceiling] = [bernstein.value.value, jensenFloor(problem), baseline.value.objective];
  check(value >= floor && value <= ceiling, `the Bernstein bound ${value} is outside [${floor}, ${ceiling}]`);
  const rows = [row, speedUp(`Bernstein (12), ${describe(largest)}`, bernstein, baseline, 200, "the same LP")];
  for (const size of others) rows.push((await compareLp(`LP (11), ${describe(size)}`, covering(size), tiny, 5)).row);
  return rows;
};

/** LP (5) on shapes that keep more columns and rows in play. */
export const shapes: Benchmark = async (tiny) => {
  const usual = { variables: 200, scenarios: 2000 };
  const variants: [string, CoveringShape, Size][] = [
    ["correlated columns", { correlated: true }, usual],
    ["unequal costs", { unequalCosts: true }, usual],
    ["side constraints", { sideConstraints: true }, usual],
    ["four joint rows", { jointRows: 4 }, { variables: 100, scenarios: 1000 }],
  ];
  const rows: Row[] = [];
  for (const [name, shape, full] of variants) {
    const size = tiny ? TINY : full;
    rows.push((await compareLp(`LP (5), ${name}, ${describe(size)}`, covering(size, shape), tiny)).row);
  }
  return rows;
};

export const corollary2: Benchmark = async (tiny) => {
  const size = tiny ? { variables: 3, scenarios: 5 } : { variables: 20, scenarios: 200 };
  const problem = covering(size);
  const tolerance = 1e-6;
  const ours = await fastest(() => corollary2Bound(problem, { bigM: 1, tolerance }), tiny);
  const baseline = await once(() => literalCorollary2(problem, tolerance));
  checkEqual(ours.value.value, baseline.value);
  return [speedUp(`Corollary 2 to its fixed point, ${describe(size)}`, ours, baseline, 10, "fresh LPs")];
};
