import { type Interval, limitEffort, type Method, type Problem } from "@chancebound/core/internal";
import { gainsOf, type LawRow, lawRows } from "@chancebound/probability/internal";
import { oracleTreeMethod, plainTask } from "./methods.js";
import { OracleSearch, whyNotOracleTree } from "./oracle-search.js";

/** The share of the gap that the first cutoff closes. */
const FIRST_STRIDE = 0.3;
/** Each proof should cost this many times the last, so that all together cost little more than the last. */
const GROWTH = 3;
/** In nominal seconds. */
const FIRST_EFFORT = 3;
/** With more units than this to a row, it is a knapsack, on which the oracle's cuts are weak. */
const MOST_UNITS = 3;

/** Undefined for set covering: more always helps, and a few units of any one variable can meet a row. */
export function whyNotCovering(problem: Problem): string | undefined {
  const isCovering = (row: LawRow) => {
    const { fixed, offsets } = row.row;
    const mends = ({ min, max }: Interval) => min >= 0 && (max === 0 || MOST_UNITS * max >= -fixed.constant);
    return (
      !offsets.some(Boolean) && [...gainsOf(row)].every(([j, gain]) => problem.variables.integer[j] && mends(gain))
    );
  };
  return (
    whyNotOracleTree(problem) ??
    (problem.chance.every((constraint) => lawRows(problem, constraint).every(isCovering))
      ? undefined
      : "it is no set covering problem")
  );
}

/**
 * Raises the bound of a covering problem by refuting ever higher cutoffs. A depth-first tree proves little until it ends,
 * and ends much sooner below a lower cutoff. It gives up if even the first is dear.
 */
export const coveringCutoffsMethod: Method = {
  ...oracleTreeMethod,
  whyNot: whyNotCovering,
  async run(problem, search) {
    const { clock } = search;
    const task = plainTask(problem, search);
    const gap = () => (search.incumbent()?.objective ?? Infinity) - search.bound();
    for (let stride = FIRST_STRIDE * gap(), lastCost = 0; stride < Infinity && !clock.expired(); ) {
      const before = search.bound();
      const start = clock.effort();
      const turn = lastCost > 0 ? clock : limitEffort(clock, FIRST_EFFORT);
      // A cutoff just short of the incumbent would cost nearly as much as the whole proof.
      await new OracleSearch(task, { target: 1.5 * stride < gap() ? before + stride : Infinity }).run(turn);
      if (turn.expired() || !(search.bound() > before)) return;
      // The cost of a proof grows exponentially with its cutoff.
      const cost = clock.effort() - start;
      stride /= Math.min(2, Math.max(0.5, Math.log(cost / lastCost) / Math.log(GROWTH)));
      lastCost = cost;
    }
  },
};
