import { bernsteinBound, bernsteinRelaxation } from "@chancebound/bernstein";
import { identityPhi } from "@chancebound/core";
import { corollary1Bound } from "@chancebound/improve";
import { lpBound } from "@chancebound/lp-relax";
import { statisticalBound } from "@chancebound/statistical";
import { covering, coveringOnDraws } from "./problem.js";
import type { Figure, Table } from "./table.js";

/** The paper takes L = 1 throughout. */
const bigM = 1;
const SIZES = [100, 200, 500];

/** n, k, and the bounds of φ* and φβ. */
const TABLE_1 = [
  [100, 1000, 0.943, 0.909],
  [100, 2000, 0.944, 0.911],
  [100, 5000, 0.947, 0.914],
  [200, 1000, 0.939, 0.907],
  [200, 2000, 0.943, 0.91],
  [200, 5000, 0.947, 0.916],
  [500, 1000, 0.94, 0.908],
  [500, 2000, 0.943, 0.909],
  [500, 5000, 0.946, 0.913],
];

/** N, M, and the sampled bound for each n. */
const TABLE_2 = [
  [10, 8, 0.815, 0.781, 0.758],
  [20, 16, 0.87, 0.858, 0.832],
  [30, 29, 0.91, 0.887, 0.871],
  [40, 51, 0.916, 0.905, 0.885],
  [50, 87, 0.944, 0.924, 0.896],
];
const TABLE_2_BERNSTEIN = 0.918;

const TABLE_4 = {
  firstBound: [0.9182, 0.9179, 0.9177],
  rounds: 3,
  lastLimit: [0.7174, 0.7176, 0.7177],
  lastBound: [0.9419, 0.9414, 0.941],
};

/** With `quick`, Tables 1 and 2 keep to the smallest n. */
export interface Extent {
  readonly quick?: boolean;
}

async function table1({ quick }: Extent): Promise<Table> {
  const rows = [];
  for (const [n, k, lp, bernstein] of TABLE_1.filter(([size]) => !quick || size === SIZES[0])) {
    const problem = coveringOnDraws(n, k);
    const figure = (paper: number, ours: number): Figure => ({ paper, ours, digits: 3, tolerance: 0.02 });
    rows.push([
      `${n}`,
      `${k}`,
      figure(lp, (await lpBound(problem, { bigM })).value),
      figure(bernstein, (await bernsteinBound(problem, { bigM })).value),
    ]);
  }
  return {
    title: "Table 1: bounds on a table of k scenarios",
    note: "The paper's draws are not available, so these are fresh ones and must agree within 0.02.",
    header: ["n", "k", "LP (11)", "Bernstein (12)"],
    rows,
  };
}

async function table2({ quick }: Extent): Promise<Table> {
  const problems = SIZES.slice(0, quick ? 1 : undefined).map(covering);
  const rows: (string | Figure)[][] = [];
  for (const [sampleSize, replications, ...values] of TABLE_2) {
    const bounds = [];
    for (const problem of problems)
      bounds.push(await statisticalBound(problem, { sampleSize, rank: 1, confidence: 0.999 }));
    rows.push([
      `${sampleSize}`,
      { paper: replications, ours: bounds[0].replications ?? 0, digits: 0, tolerance: 0 },
      ...bounds.map(({ value }, i) => ({ paper: values[i], ours: value, digits: 3 })),
    ]);
  }
  const bernstein = await Promise.all(problems.map((problem) => bernsteinBound(problem, { bigM })));
  rows.push([
    "Bernstein (14)",
    "",
    ...bernstein.map(({ value }) => ({ paper: TABLE_2_BERNSTEIN, ours: value, digits: 3, tolerance: 5e-4 })),
  ]);
  return {
    title: "Table 2: the statistical bound and the Bernstein bound on uniform laws",
    note: "M must agree exactly, and the last row to three digits. The sampled bounds vary with the seed.",
    header: ["N", "M", ...problems.map((_, i) => `n = ${SIZES[i]}`)],
    rows,
  };
}

function table3(): Table {
  const [probabilities, slacks] = [
    [0.9996, 0.0004],
    [-0.5, 1],
  ];
  const row = (name: string, limits: number[], printed: number[]) => {
    const h = slacks.map((slack, s) => slack / limits[s] + 1);
    const mean = h.reduce((sum, t, s) => sum + probabilities[s] * identityPhi.value(t), 0);
    const figures = [...h, mean].map((ours, i) => ({
      paper: printed[i],
      ours,
      digits: i < 2 ? 1 : 4,
      tolerance: 1e-9,
    }));
    return [`${name} = (${limits.join(", ")})`, ...figures, mean >= 0.8 ? "yes" : "no"];
  };
  return {
    title: "Table 3: with φ(t) = t, a smaller L for each scenario can let a point back in",
    note: "As corrected: the paper prints −0.5 for L₂(a), and 0.7001 and 0.8 for the means.",
    header: ["L", "h(a)", "h(b)", "E[φ(h)]", "at least 0.8"],
    rows: [row("L₁", [1, 0.002], [0.5, 501, 0.7002]), row("L₂", [0.5, 0.0005], [0, 2001, 0.8004])],
  };
}

async function table4(): Promise<Table> {
  const rows = [];
  for (const [i, n] of SIZES.entries()) {
    const { trace = [] } = await corollary1Bound(await bernsteinRelaxation(covering(n), { bigM }));
    const [first, last] = [trace[0], trace[trace.length - 1]];
    const figure = (paper: number, ours: number): Figure => ({ paper, ours, digits: 4, tolerance: 2e-4 });
    const rounds = trace.findIndex((round) => round.bigM - last.bigM < 1e-4);
    rows.push([
      `${n}`,
      figure(TABLE_4.firstBound[i], first.bound),
      { paper: TABLE_4.rounds, ours: rounds, digits: 0, tolerance: 0 },
      figure(TABLE_4.lastLimit[i], last.bigM),
      figure(TABLE_4.lastBound[i], last.bound),
    ]);
  }
  return {
    title: "Table 4: Corollary 1 from L = 1",
    note: "These must agree within 0.0002. Our rounds are counted until L is within 0.0001 of its fixed point.",
    header: ["n", "first bound", "rounds", "last L", "last bound"],
    rows,
  };
}

export const tables: readonly ((extent: Extent) => Table | Promise<Table>)[] = [table1, table2, table3, table4];
