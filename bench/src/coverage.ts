import { solve } from "@chancebound/certify";
import { pointFromValues, senseSign } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { clopperPearson } from "@chancebound/statistical";
import { drawnModel, FAMILIES, type Family } from "./known-laws.js";
import { type Benchmark, check, figure, type Row } from "./measure.js";

const CONFIDENCE = 0.9;
/** The most that the plan for the first family may cost on average, over the true optimum. */
const COST_GOAL = 0.07;

/** Solves many tables from one family, and counts the plans and bounds that are truly wrong. */
export async function tally(family: Family, tables: number, sample = true) {
  const counts = { plans: 0, unsafe: 0, bounds: 0, invalid: 0, excess: 0 };
  const { optimum = NaN, gap = 0 } = family;
  for (let seed = 0; seed < tables; seed++) {
    const problem = await defineModel(drawnModel(family, seed, sample));
    const { solution, sampledBound } = await solve(problem, { confidence: CONFIDENCE, workers: 1, gap });
    const beyond = (value: number) => (senseSign(problem) * (value - optimum)) / Math.abs(optimum);
    if (solution) {
      counts.plans++;
      counts.unsafe += Number(!family.holds([...pointFromValues(problem, solution.values)]));
      counts.excess += beyond(solution.objective);
    }
    if (sampledBound) {
      counts.bounds++;
      counts.invalid += Number(beyond(sampledBound.value) > 1e-9);
    }
  }
  return { ...counts, excess: counts.excess / counts.plans };
}

/** Whether so many wrong answers are too many to put down to chance. */
export const refutesConfidence = (failures: number, samples: number) =>
  clopperPearson({ failures, samples, confidence: 0.999 }).min > 1 - CONFIDENCE;

export const coverage: Benchmark = async (tiny) => {
  const rows: Row[] = [];
  for (const family of FAMILIES) {
    const tables = tiny ? 1 : family.tables;
    const { plans, unsafe, bounds, invalid, excess } = await tally(family, tables);
    check(!refutesConfidence(Math.max(unsafe, invalid), tables), `${family.name} falls short of the confidence`);
    const hasGoal = family === FAMILIES[0];
    rows.push({
      work: `${tables} samples of ${family.rows} rows, ${family.name}`,
      ours: `${plans - unsafe} of ${plans} plans hold${bounds > 0 ? `, and ${bounds - invalid} of ${bounds} bounds` : ""}`,
      baseline: "the true law",
      result: family.optimum === undefined ? "" : `${figure(100 * excess)}% from the optimum`,
      goal: `${100 * CONFIDENCE}% hold${hasGoal ? `, within ${figure(100 * COST_GOAL)}%` : ""}`,
      met: !hasGoal || (plans === tables && excess <= COST_GOAL),
    });
  }
  return rows;
};
