import { addMultiple, type Clock, dot } from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import { type DenseProgram, NewtonSystem } from "./newton.js";

const MAX_ITERATIONS = 100;
/** Iterations without a tenth off the error, after which the run has stalled. */
const PATIENCE = 10;
const DIVERGED = 1e13;
/** Rounding can keep the dual residual this high. The cuts stay valid, and their proof shows whether it mattered. */
const DUAL_NOISE = 1e-8;
/** Columns are priced from rough duals, and their reduced costs are small, so the dual residual counts for more. */
const DUAL_WEIGHT = 10;
/** An equality enters Newton's system as a very stiff spring. Later steps mend the little that it gives. */
const STIFFNESS = 1e8;

/** The longest step up to `limit` that keeps the values from `first` on positive. */
function longestStep(values: Float64Array, change: Float64Array, first: number, limit: number): number {
  let step = limit;
  for (let i = first; i < values.length; i++) if (values[i] + step * change[i] < 0) step = -values[i] / change[i];
  return step;
}

/**
 * Mehrotra's predictor-corrector method for G v − s = sides, Gᵀ y = cost and s ∘ y = μ. It need not start feasible,
 * and it can be resumed with a finer tolerance.
 */
export class InteriorPoint {
  readonly v: Float64Array;
  readonly y: Float64Array;
  private iterations = 0;
  private readonly s: Float64Array;
  private readonly dv: Float64Array;
  private readonly ds: Float64Array;
  private readonly dy: Float64Array;
  /** y / s */
  private readonly d: Float64Array;
  /** G v − s − sides */
  private readonly primalResidual: Float64Array;
  /** Gᵀ y − cost */
  private readonly dualResidual: Float64Array;
  private readonly system: NewtonSystem;

  constructor(
    private readonly program: DenseProgram,
    guess: Float64Array,
  ) {
    const perRow = () => new Float64Array(program.sides.length);
    const perVariable = () => new Float64Array(program.cost.length);
    [this.s, this.y, this.ds, this.dy, this.d, this.primalResidual] = Array.from({ length: 6 }, perRow);
    [this.v, this.dv, this.dualResidual] = Array.from({ length: 3 }, perVariable);
    this.system = new NewtonSystem(program);
    this.start(guess);
  }

  /** Returns whether the relative error fell to the tolerance. If not, y may be near a proof of infeasibility. */
  async run(tolerance: number, clock: Clock): Promise<boolean> {
    const { v, s, y, dv, ds, dy } = this;
    const first = this.program.equalities;
    for (let record = Infinity, idle = 0; idle < PATIENCE && this.iterations < MAX_ITERATIONS; this.iterations++) {
      const error = this.measure();
      if (error <= tolerance) return true;
      if (!(largestMagnitude(v) + largestMagnitude(y) < DIVERGED) || clock.expired()) break;
      idle = error < 0.9 * record ? 0 : idle + 1;
      record = idle === 0 ? error : record;

      const mu = this.complementarity(0, 0);
      this.factor();
      this.findDirection(0, false);
      const predicted = this.complementarity(longestStep(s, ds, first, 1), longestStep(y, dy, first, 1));
      this.findDirection(mu * (predicted / mu) ** 3, true);

      const caution = Math.max(0.9, 1 - Math.max(0.001, predicted / mu));
      const primalStep = caution * longestStep(s, ds, first, 1 / caution);
      addMultiple(v, primalStep, dv);
      addMultiple(s, primalStep, ds);
      addMultiple(y, caution * longestStep(y, dy, first, 1 / caution), dy);
      clock.spend(this.system.iterationCost);
      await clock.breathe();
    }
    return false;
  }

  dispose(): void {
    this.system.dispose();
  }

  /** Starts centred near the guess, then makes as much room as a full Newton step would need. */
  private start(guess: Float64Array): void {
    const { v, s, y, system } = this;
    const { sides, equalities, matrix, firstRows, reach, weights } = this.program;
    const n = guess.length;
    v.set(guess);
    system.times(v, s);
    let total = 0;
    const rows = firstRows[weights.length];
    for (let i = equalities; i < rows; i++) total += Math.min(1, Math.abs(s[i] - sides[i]));
    const room = Math.max(1e-3, total / (rows - equalities) || 1);
    for (let z = 0; z < weights.length; z++) {
      for (let i = firstRows[z]; i < firstRows[z + 1]; i++) v[n + z] = Math.max(v[n + z], (sides[i] - s[i]) * reach[i]);
    }
    system.times(v, s);
    const mu = room / Math.sqrt(rows + 1);
    for (let i = 0; i < s.length; i++) {
      s[i] = i < equalities ? 0 : Math.max(0, s[i] - sides[i]) + room * (i >= rows && i < matrix.rows ? 0.1 : 1);
      y[i] = i < equalities ? 0 : mu / s[i];
    }
    this.measure();
    this.factor();
    this.findDirection(0, false);
    for (let i = equalities; i < s.length; i++) {
      s[i] = Math.max(s[i], Math.abs(s[i] + this.ds[i]));
      y[i] = Math.max(y[i], Math.abs(y[i] + this.dy[i]));
    }
  }

  /** Updates the residuals, and returns the largest of the relative infeasibilities and the relative gap. */
  private measure(): number {
    const { v, s, y, primalResidual, dualResidual, system } = this;
    const { sides, cost, matrix } = this.program;
    system.times(v, primalResidual);
    system.transposeTimes(y, dualResidual);
    addMultiple(dualResidual, -1, cost);
    const size = 1e-6 + largestMagnitude(v.subarray(0, matrix.columns));
    let infeasibility = DUAL_WEIGHT * (largestMagnitude(dualResidual) - DUAL_NOISE);
    let gap = dot(s, y);
    for (let i = 0; i < s.length; i++) {
      primalResidual[i] -= s[i] + sides[i];
      gap += Math.abs(y[i] * primalResidual[i]);
      infeasibility = Math.max(infeasibility, Math.abs(primalResidual[i]) / (size + Math.abs(sides[i])));
    }
    let objectiveSize = 1e-3 * size;
    for (let j = 0; j < matrix.columns; j++) objectiveSize += Math.abs(cost[j] * v[j]);
    return Math.max(infeasibility, gap / objectiveSize);
  }

  /** The mean of s ∘ y after these steps. */
  private complementarity(primalStep: number, dualStep: number): number {
    const { s, y, ds, dy } = this;
    const first = this.program.equalities;
    let sum = 0;
    for (let i = first; i < s.length; i++) sum += (s[i] + primalStep * ds[i]) * (y[i] + dualStep * dy[i]);
    return sum / (s.length - first);
  }

  private factor(): void {
    const { s, y, d } = this;
    const first = this.program.equalities;
    d.fill(STIFFNESS, 0, first);
    for (let i = first; i < d.length; i++) d[i] = y[i] / s[i];
    this.system.factor(d);
  }

  /** Newton's direction towards s ∘ y = target. The corrector allows for the last direction's second-order term. */
  private findDirection(target: number, correct: boolean): void {
    const { s, y, d, ds, dy, primalResidual } = this;
    const first = this.program.equalities;
    for (let i = 0; i < s.length; i++) {
      const centring = i < first ? 0 : (target - (correct ? ds[i] * dy[i] : 0)) / s[i] - y[i];
      dy[i] = centring - d[i] * primalResidual[i];
    }
    this.system.solve(dy, this.dualResidual, this.dv, ds);
    for (let i = 0; i < s.length; i++) {
      dy[i] -= d[i] * ds[i];
      ds[i] = i < first ? 0 : ds[i] + primalResidual[i];
    }
  }
}
