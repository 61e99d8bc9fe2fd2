import { NARROW_BRACKET, type Problem, riskAllowance } from "@chancebound/core/internal";
import { riskAt, samplingWork, withoutDistantRows } from "@chancebound/probability/internal";
import { calibrate, type RiskMeasure } from "./calibrate.js";
import type { Descent } from "./descent.js";
import type { Proof, TuningOptions } from "./judge.js";
import type { LocalProblem, Tuned } from "./local-problem.js";
import { simulate } from "./simulation.js";

/** Lattice points for one row, and for all rows together, at each level of care. */
const LATTICES = [
  { each: 2 ** 14, all: 2 ** 18 },
  { each: 2 ** 17, all: 2 ** 19 },
  { each: 2 ** 19, all: 2 ** 20 },
];
/** A first confirmation expects this many failures. With fewer than the least, sampling is not tried. */
const FAILURES = { first: 1500, least: 20 };
/** A loss below both these shares is not worth more work. */
const MINOR = { ofGap: 0.015, ofObjective: 5e-4 };
const MAX_CONFIRMATIONS = 4;

/** Turns points that meet the levels roughly into points that the judge confirms, giving up as little as is worth the work. */
export class Confirmation {
  private readonly size: number;

  constructor(
    private readonly problem: Problem,
    private readonly local: LocalProblem,
    private readonly options: TuningOptions,
  ) {
    this.size = problem.objective.coefficients.length;
  }

  /** The least gain worth working for, near this objective. */
  private minorGain(objective: number): number {
    const size = Math.abs(objective);
    const minor = Math.min(MINOR.ofGap * (objective - this.options.judge.bracket().bound), MINOR.ofObjective * size);
    return Math.max((this.options.gap / 4) * size, minor, Number.MIN_VALUE);
  }

  /** What confirming a point with this objective could still gain, in units of that least gain. */
  possibleGain(ideal: number): number {
    return (this.options.judge.bracket().objective - ideal) / this.minorGain(ideal);
  }

  /** Makes a converged point safe, by ever finer lattices and then by samples. Returns whether any was confirmed. */
  async confirm(descent: Descent): Promise<boolean> {
    const { judge, clock } = this.options;
    if (!descent.fallsShort && (await this.confirmCalibrated(descent))) return true;
    // While there is no solution, a miss shows what level is within reach.
    const isWanted = judge.bracket().objective === Infinity && !clock.expired();
    return isWanted && judge.confirm(descent.x.slice(0, this.size), { points: LATTICES[0].each, samples: 0 });
  }

  private async confirmCalibrated(descent: Descent): Promise<boolean> {
    const { local, problem } = this;
    const { clock } = this.options;
    const ideal = local.objective(descent.x);
    if (this.possibleGain(ideal) <= 1) return false;
    const rowCount = local.tuned.reduce((sum, { constraint }) => sum + constraint.rows.length, 0);
    const levels = LATTICES.map(({ each, all }) => Math.max(2 ** 11, Math.min(each, all / rowCount)));
    const first = local.tuned.map(({ constraint }) =>
      riskAt(problem, constraint, descent.x, { points: levels[0], clock }),
    );
    const unclear = local.tuned.filter(
      ({ known, overlaps, canSample }, c) => canSample && (!known || (overlaps && !first[c].computed)),
    );
    const totals = local.tuned.map(({ split }) => split.total);
    let confirmed = false;
    if (local.tuned.every(({ known }) => known)) {
      for (const points of unclear.length > 0 ? levels.slice(0, 1) : levels) {
        if (this.possibleGain(ideal) <= 1 || clock.expired()) return confirmed;
        const passed = await this.attempt(descent, { points, samples: 0 }, []);
        if (confirmed && !passed) break;
        confirmed ||= passed;
      }
    }
    // A lattice stays coarse for heavy tails and for very many terms.
    const isCoarse = (c: number) => first[c].high - first[c].estimate > NARROW_BRACKET * local.tuned[c].constraint.risk;
    const sampled = unclear.length > 0 ? unclear : local.tuned.filter(({ canSample }, c) => canSample && isCoarse(c));
    for (const [c, { split }] of local.tuned.entries()) if (sampled.includes(local.tuned[c])) split.total = totals[c];
    return (
      (sampled.length > 0 && (await this.confirmBySamples(descent, sampled, levels[1], unclear.length > 0))) ||
      confirmed
    );
  }

  private async confirmBySamples(
    descent: Descent,
    sampled: readonly Tuned[],
    points: number,
    isNeeded: boolean,
  ): Promise<boolean> {
    const { clock, effort, judge } = this.options;
    const ideal = this.local.objective(descent.x);
    const risk = Math.min(...sampled.map(({ constraint }) => constraint.risk));
    const affordable = Math.floor(
      (1e9 * effort) /
        sampled.reduce(
          (sum, { constraint }) =>
            sum + samplingWork(this.problem, withoutDistantRows(this.problem, constraint, descent.x)),
          0,
        ),
    );
    if (affordable * risk < FAILURES.least) return false;
    if (!isNeeded && !this.samplesBeatLattice(descent.x, sampled, affordable)) return false;
    let samples = Math.ceil(Math.min(affordable, isNeeded ? FAILURES.first / risk : Infinity));
    let confirmed = false;
    for (let count = 0; count < MAX_CONFIRMATIONS && this.possibleGain(ideal) > 1 && !clock.expired(); count++) {
      const before = judge.bracket().objective;
      const passed = await this.attempt(descent, { points, samples }, sampled);
      confirmed ||= passed;
      if (samples >= affordable && (passed || count > 1 || judge.bracket().objective === before)) break;
      // The loss shrinks with the square root of the sample.
      samples = Math.ceil(Math.min(affordable, samples * Math.max(4, passed ? this.possibleGain(ideal) ** 2 : 0)));
    }
    return confirmed;
  }

  private samplesBeatLattice(x: Float64Array, sampled: readonly Tuned[], samples: number): boolean {
    const { judge, clock } = this.options;
    return sampled.some(({ constraint }) => {
      const { high, estimate } = riskAt(this.problem, constraint, x, { points: LATTICES[1].each, clock });
      return !((high - estimate) / 4 < 2 * (constraint.risk - judge.confirmableRisk(constraint, samples)));
    });
  }

  private async attempt(descent: Descent, proof: Proof, sampled: readonly Tuned[]): Promise<boolean> {
    const { judge, clock } = this.options;
    const measures = this.local.tuned.map((tuned) =>
      this.riskMeasure(tuned, sampled.includes(tuned) ? proof : { ...proof, samples: 0 }),
    );
    if (measures.some(({ target }) => !(target > 0))) return false;
    const points = sampled.length === measures.length ? Infinity : proof.points;
    const x = await calibrate(this.local, descent, {
      measures,
      points,
      clock,
      leastGain: this.minorGain(this.local.objective(descent.x)) / 2,
    });
    if (!x || this.local.objective(x) >= judge.bracket().objective) return false;
    return judge.confirm(x.slice(0, this.size), proof);
  }

  private riskMeasure({ constraint }: Tuned, { points, samples }: Proof): RiskMeasure {
    const { judge, clock, seed } = this.options;
    const { risk } = constraint;
    if (samples === 0) {
      const measure = async (x: Float64Array) => riskAt(this.problem, constraint, x, { points, clock }).high;
      return { target: riskAllowance(risk), closeness: 4 / points, measure };
    }
    // The simulation is noisy too, so it aims a standard error lower.
    const draws = Math.ceil(samples / 2);
    const noise = Math.sqrt((risk * (1 - risk)) / draws);
    return {
      target: judge.confirmableRisk(constraint, samples) - noise,
      closeness: Math.min(0.5, noise / risk),
      measure: async (x) =>
        (
          await simulate(this.problem, withoutDistantRows(this.problem, constraint, x), x, {
            samples: draws,
            seed,
            clock,
          })
        ).risk,
    };
  }
}
