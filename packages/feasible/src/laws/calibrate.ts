import type { Clock } from "@chancebound/core";
import type { Descent } from "./descent.js";
import type { LocalProblem, Tuned } from "./local-problem.js";

/** A way to measure a constraint's risk, and the most that the measure may show. */
export interface RiskMeasure {
  readonly target: number;
  /** A measure within this share below the target needs no more tuning. */
  readonly closeness: number;
  measure(x: Float64Array): Promise<number>;
}

export interface Calibration {
  readonly measures: readonly RiskMeasure[];
  /** The size of the measures' lattices, for which the rows leave room. */
  readonly points: number;
  /** The least change in the objective that is worth another try. */
  readonly leastGain: number;
  readonly clock: Clock;
}

const MAX_TRIES = 12;
const MAX_DAMPING = 32;
/** After a try that failed, rows are given this much room, in spreads, and then more by this factor. */
const BACKOFF = { first: 1e-6, growth: 8 };

/** Searches for one constraint's total between those known to pass and to fail. */
class TotalSearch {
  private passed = 0;
  private failed = 1;
  private failures = 0;

  constructor(
    private readonly tuned: Tuned,
    private readonly riskMeasure: RiskMeasure,
  ) {}

  /** Returns whether the setting changed. */
  update(measured: number): boolean {
    const { split } = this.tuned;
    const { target, closeness } = this.riskMeasure;
    const { total } = split;
    if (measured > target) {
      this.failed = total;
      if (this.passed >= total) this.passed = 0;
      // With atoms a lower risk may leave the quantile where it is, and only room helps.
      if (this.failures++ > 0 && this.passed === 0) split.backoff = split.backoff * BACKOFF.growth + BACKOFF.first;
    } else if (measured >= target * (1 - closeness) || split.isSaturated) return false;
    else this.passed = total;
    split.aim(measured, target * (1 - closeness / 2));
    if (split.total <= this.passed || split.total >= this.failed) split.total = (this.passed + this.failed) / 2;
    return true;
  }
}

/** Moves each constraint's total until its measure just passes. Returns the best point that passed all the measures. */
export async function calibrate(
  local: LocalProblem,
  from: Descent,
  { measures, points, clock, leastGain }: Calibration,
): Promise<Float64Array | undefined> {
  const searches = local.tuned.map((tuned, c) => new TotalSearch(tuned, measures[c]));
  const totals = local.tuned.map(({ split }) => split.total);
  let [x, damping, reach] = [from.x, from.damping, 0];
  let best: Float64Array | undefined;
  const measureAll = async (point: Float64Array) => {
    const risks: number[] = [];
    for (const { measure } of measures) {
      risks.push(await measure(point));
      await clock.breathe();
    }
    return { risks, passes: measures.every(({ target }, c) => risks[c] <= target) };
  };
  for (let tries = 0; tries < MAX_TRIES && !clock.expired(); tries++) {
    const { x: next, ray } = await local.step({ x, damping, reach, integers: "keep", points });
    if (!next && reach === 0) {
      // Rows that pin the point from opposite sides can only give way together.
      [damping, reach] = [1, 1];
      continue;
    }
    if (!next || ray) break;
    x = next;
    if (best && Math.abs(local.objective(x) - local.objective(best)) <= leastGain) break;
    const { risks, passes } = await measureAll(x);
    if (passes && (!best || local.objective(x) < local.objective(best))) best = x;
    if (!searches.map((search, c) => search.update(risks[c])).includes(true)) break;
    if (!passes && reach === 0) damping = Math.min(MAX_DAMPING, 2 * damping);
  }
  for (const [c, { split }] of local.tuned.entries()) {
    split.backoff = 0;
    if (!best) split.total = totals[c];
  }
  // The models may be too cautious for a point that whole numbers hold in place.
  if (!best && x === from.x && !clock.expired() && (await measureAll(x)).passes) return x;
  return best;
}
