import type { Clock } from "@chancebound/core";
import type { Descent } from "./descent.js";
import type { LocalProblem, Tuned } from "./local-problem.js";

/** A way to measure a constraint's risk, and the most that the measure may show. */
export interface Gauge {
  readonly target: number;
  /** A measure within this share below the target needs no more tuning. */
  readonly closeness: number;
  measure(x: Float64Array): Promise<number>;
}

export interface Calibration {
  readonly gauges: readonly Gauge[];
  /** The size of the gauges' lattices, for which the rows leave room. */
  readonly points: number;
  /** The least change in the objective that is worth another try. */
  readonly leastGain: number;
  readonly clock: Clock;
}

const MAX_TRIES = 12;
const MAX_STIFFNESS = 32;
/** After a try that failed, rows are given this much room, in spreads, and then more by this factor. */
const SPARE = { first: 1e-6, growth: 8 };

/** Searches for one constraint's total between those known to pass and to fail. */
class Dial {
  private passed = 0;
  private failed = 1;
  private failures = 0;

  constructor(
    private readonly tuned: Tuned,
    readonly gauge: Gauge,
  ) {}

  /** Returns whether the setting changed. */
  turn(measured: number): boolean {
    const { split } = this.tuned;
    const { target, closeness } = this.gauge;
    const { total } = split;
    if (measured > target) {
      this.failed = total;
      if (this.passed >= total) this.passed = 0;
      // With atoms a lower risk may leave the quantile where it is, and only room helps.
      if (this.failures++ > 0 && this.passed === 0) split.spare = split.spare * SPARE.growth + SPARE.first;
    } else if (measured >= target * (1 - closeness) || split.isSaturated) return false;
    else this.passed = total;
    split.aim(measured, target * (1 - closeness / 2));
    if (split.total <= this.passed || split.total >= this.failed) split.total = (this.passed + this.failed) / 2;
    return true;
  }
}

/** Moves each constraint's total until its gauge just passes. Returns the best point that passed all the gauges. */
export async function calibrate(
  local: LocalProblem,
  from: Descent,
  { gauges, points, clock, leastGain }: Calibration,
): Promise<Float64Array | undefined> {
  const dials = local.tuned.map((tuned, c) => new Dial(tuned, gauges[c]));
  let [x, stiffness] = [from.x, from.stiffness];
  let best: Float64Array | undefined;
  for (const { split } of local.tuned) split.spare = 0;
  for (let tries = 0; tries < MAX_TRIES && !clock.expired(); tries++) {
    const { x: next, ray } = await local.step({ x, stiffness, reach: 0, integers: "keep", points });
    if (!next && stiffness > 1) {
      stiffness = 1;
      continue;
    }
    if (!next || ray) break;
    x = next;
    if (best && Math.abs(local.objective(x) - local.objective(best)) <= leastGain) break;
    const measures: number[] = [];
    for (const { gauge } of dials) {
      measures.push(await gauge.measure(x));
      await clock.breathe();
    }
    const passes = dials.every(({ gauge }, c) => measures[c] <= gauge.target);
    if (passes && (!best || local.objective(x) < local.objective(best))) best = x;
    if (!dials.map((dial, c) => dial.turn(measures[c])).includes(true)) break;
    if (!passes) stiffness = Math.min(MAX_STIFFNESS, 2 * stiffness);
  }
  return best;
}
