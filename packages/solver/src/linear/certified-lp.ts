import {
  type Clock,
  CUTTING_GAP,
  DUALITY_GAP,
  dot,
  type LinearProgram,
  type LinearRow,
  type LinearRows,
  LP_TOLERANCE,
  ProgramBuilder,
  SOLVE_MARGIN,
  SUM_MARGIN,
  sparse,
  unpackRows,
  withoutIntegers,
  withTerms,
} from "@chancebound/core/internal";
import type { Highs, Model } from "highs";
import type { Outcome } from "../outcome.js";
import { Certificate, contradicts, type Proof, REFINEMENTS, refined } from "./certificate.js";
import {
  costsOf,
  createModel,
  disposeModel,
  guardRuntime,
  packProgram,
  type RowProgram,
  runModel,
} from "./highs-model.js";
import type { LinearOptions } from "./options.js";
import { impliedBox } from "./propagation.js";
import { findRay, MAGNIFICATION } from "./ray.js";
import { largestMagnitude, powerOfTwoNear } from "./scaling.js";

/** Above this many entries an LP is slow enough to be worth polling for an abort. */
const POLLED_ENTRIES = 100_000;

/** An LP is wide beyond this many columns, in all and for each row. */
const WIDE = { columns: 15_000, perRow: 100 };

/** An iteration of the interior point costs about this many of the simplex. */
const IPM_ITERATION = 50;

export const UNSOLVED = { status: "stopped", bound: -Infinity } as const;

/** A scaled LP in HiGHS, which warm-starts after each change. A copy is kept, from which every claim is proved. */
export class CertifiedLp implements RowProgram {
  cost: Float64Array;
  offset: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly integer: Uint8Array;
  readonly rows: LinearRow[];
  private entries: number;
  private readonly model: Model;

  /** `integer` is only kept for the caller. */
  constructor(
    readonly highs: Highs,
    program: LinearProgram,
  ) {
    ({ cost: this.cost, offset: this.offset, integer: this.integer } = program);
    [this.lower, this.upper] = [program.lower.slice(), program.upper.slice()];
    this.rows = unpackRows(program.rows);
    this.entries = program.rows.values.length;
    this.model = createModel(highs, withoutIntegers(program));
  }

  addRows(rows: LinearRows): void {
    const { lower, upper, ...matrix } = rows;
    const shape = { format: "csr", numRows: lower.length, numCols: this.cost.length } as const;
    guardRuntime(this.highs, () => this.model.addRows({ lower, upper, matrix: { ...shape, ...matrix } }));
    for (const row of unpackRows(rows)) this.rows.push(row);
    this.entries += rows.values.length;
  }

  deleteRows(positions: readonly number[]): void {
    this.model.deleteRows({ kind: "set", indices: Int32Array.from(positions) });
    for (const i of positions.toReversed()) this.entries -= this.rows.splice(i, 1)[0].indices.length;
  }

  setCost(cost: Float64Array, offset: number): void {
    [this.cost, this.offset] = [cost, offset];
    this.model.changeColsCost({ kind: "range", from: 0, to: cost.length - 1 }, cost);
  }

  setBounds(j: number, lower: number, upper: number): void {
    [this.lower[j], this.upper[j]] = [lower, upper];
    this.model.changeColBounds(j, lower, upper);
  }

  setRowBounds(i: number, lower: number, upper: number): void {
    this.rows[i] = { ...this.rows[i], lower, upper };
    this.model.changeRowBounds(i, lower, upper);
  }

  dispose(): void {
    disposeModel(this.highs, this.model);
  }

  isPlainlyInfeasible(): boolean {
    const brokenRow = ({ values, lower, upper }: LinearRow) =>
      lower > upper || ((lower > 0 || upper < 0) && largestMagnitude(values) === 0);
    return this.lower.some((lower, j) => lower > this.upper[j]) || this.rows.some(brokenRow);
  }

  solve(clock: Clock, algorithm: LinearOptions["algorithm"] = "simplex"): Outcome {
    if (this.isPlainlyInfeasible()) return { status: "infeasible", bound: Infinity };
    // From a basis, one dual step over so many columns can take many seconds, and no time limit ends it. Presolve folds them.
    if (this.cost.length > WIDE.columns && this.cost.length > WIDE.perRow * this.rows.length) this.model.clearSolver();
    let best: Outcome = UNSOLVED;
    const attempts = [
      () => this.attempt(clock, algorithm, "choose"),
      () => {
        // Presolve hides rays and blurs duals, and a stale basis can stall: one cold run settles most doubts.
        this.model.clearSolver();
        return this.attempt(clock, "simplex", "off");
      },
      () => (best.x ? this.magnified(clock) : UNSOLVED),
      () => (best.x ? UNSOLVED : this.leastViolation(clock)),
      () => (best.bound === -Infinity ? this.proveUnbounded(clock) : UNSOLVED),
    ];
    for (const attempt of attempts) {
      if (clock.expired()) break;
      const outcome = attempt();
      if (outcome.status !== "stopped") return outcome;
      if (outcome.bound > best.bound || (outcome.bound === best.bound && !best.x)) best = outcome;
    }
    return best;
  }

  private magnified(clock: Clock): Outcome {
    const { cost, offset } = this;
    this.setCost(
      cost.map((c) => MAGNIFICATION * c),
      MAGNIFICATION * offset,
    );
    const { bound, duals, ...outcome } = this.attempt(clock, "primal-simplex", "off");
    this.setCost(cost, offset);
    return { ...outcome, bound: bound / MAGNIFICATION, duals: duals?.map((y) => y / MAGNIFICATION) };
  }

  private attempt(clock: Clock, algorithm: LinearOptions["algorithm"], presolve: string): Outcome {
    const { model, highs, cost } = this;
    const { modelStatus, callbackType } = highs.constants;
    const poll = (event: { interrupt(): void }): undefined => {
      if (clock.secondsLeft() === 0) event.interrupt();
    };
    const costs = costsOf(this.entries, this.rows.length + cost.length);
    clock.spend(costs.run);
    const status = runModel(
      highs,
      model,
      clock,
      {
        presolve,
        solver: algorithm === "ipm" ? "ipm" : "simplex",
        simplex_strategy: algorithm === "primal-simplex" ? 4 : 1,
      },
      this.entries > POLLED_ENTRIES ? { [callbackType.simplexInterrupt]: poll, [callbackType.ipmInterrupt]: poll } : {},
    );
    if (status === modelStatus.solveError) return UNSOLVED;
    const iterations = (method: string) => Math.max(0, Number(model.info.get(`${method}_iteration_count`)));
    clock.spend(
      (iterations("simplex") + (algorithm === "ipm" ? IPM_ITERATION * iterations("ipm") : 0)) * costs.iteration,
    );

    if (status === modelStatus.infeasible) return this.proveInfeasible();
    if (status === modelStatus.unbounded || status === modelStatus.unboundedOrInfeasible) {
      return this.proveUnbounded(clock);
    }
    const { colValue: x, rowDual } = model.getSolution();
    const solved = status === modelStatus.optimal || status === modelStatus.empty;
    const value = dot(cost, x);
    const size = x.reduce((sum, entry, j) => sum + Math.abs(cost[j] * entry), 0);
    const closes = (proof: Proof) =>
      proof.bound > -Infinity && value - proof.bound <= DUALITY_GAP * size + SOLVE_MARGIN * proof.size + SUM_MARGIN;
    const { proof, duals } = this.prove(cost, rowDual, solved ? closes : () => true, x);
    return {
      status:
        solved && proof.bound > -Infinity && value - proof.bound <= DUALITY_GAP * (size + proof.size) + LP_TOLERANCE
          ? "optimal"
          : "stopped",
      bound: proof.bound + this.offset,
      ...(solved && { x, duals }),
    };
  }

  /**
   * The best bound from these multipliers. If it is not enough, they are refined on the basis, and what rounding still
   * leaves on an unbounded variable is charged against the bounds that the rows imply for points no worse than x.
   */
  private prove(cost: Float64Array, first: Float64Array, isEnough: (proof: Proof) => boolean, x?: Float64Array) {
    const cutoff = x ? dot(cost, x) : Infinity;
    const provedBy = (duals: Float64Array) => {
      const certificate = new Certificate(cost, this.rows, duals);
      return { proof: certificate.over(this, x), duals, certificate };
    };
    let best = provedBy(first);
    for (let round = 0, last = best; round < REFINEMENTS && !isEnough(best.proof); round++) {
      const corrections = this.corrections(last.certificate.reduced, largestMagnitude(last.duals));
      last = provedBy(last.duals.map((y, i) => refined(y, corrections?.[i] ?? 0)));
      if (last.proof.bound >= best.proof.bound) best = last;
    }
    // HiGHS leaves reduced costs of the wrong sign within its tolerance, and each is charged its variable's whole range.
    // Where the costs have one sign, stretching the multipliers by that tolerance turns them all at a smaller charge.
    for (const stretch of [1 - LP_TOLERANCE, 1 + LP_TOLERANCE]) {
      if (!(x && cutoff - best.proof.bound > 2 * LP_TOLERANCE * Math.abs(cutoff))) break;
      const stretched = provedBy(best.duals.map((y) => stretch * y));
      if (stretched.proof.bound > best.proof.bound) best = stretched;
    }
    if (isEnough(best.proof) || (x && cutoff - best.proof.bound < CUTTING_GAP * best.proof.size)) return best;
    const objective = { ...sparse(cost), lower: -Infinity, upper: cutoff };
    const proof = best.certificate.over(
      impliedBox(withoutIntegers(packProgram({ ...this, rows: [...this.rows, objective] }))),
    );
    return proof.bound > best.proof.bound
      ? { ...best, proof: { ...proof, bound: Math.min(proof.bound, cutoff) } }
      : best;
  }

  /** The change of multipliers that cancels what is left of the basic variables' reduced costs. */
  private corrections(reduced: Float64Array, scale: number): Float64Array | undefined {
    const basics = this.rows.length > 0 ? this.model.raw.getBasicVariables().value : undefined;
    if (!basics) return undefined;
    // In a proof of infeasibility, one basic variable rests on its bound and keeps its share.
    const isOpen = (j: number) => j >= 0 && Math.abs(reduced[j]) < DUALITY_GAP * scale;
    const residuals = Float64Array.from(basics, (j) => (isOpen(j) ? reduced[j] : 0));
    // HiGHS drops tiny entries from a solve.
    const unit = powerOfTwoNear(largestMagnitude(residuals));
    const solved = this.model.raw.getBasisTransposeSolve(residuals.map((residual) => residual / unit)).value;
    return solved?.values.map((change) => change * unit);
  }

  private proveInfeasible(): Outcome {
    const found = this.model.raw.getDualRay().value?.values;
    const zero = new Float64Array(this.cost.length);
    for (const ray of found ? [found, found.map((y) => -y)] : []) {
      const { proof, duals } = this.prove(zero, ray, contradicts);
      if (contradicts(proof)) return { status: "infeasible", bound: Infinity, duals };
    }
    return UNSOLVED;
  }

  /** Minimizes the rows' summed violation, which has an optimum even where HiGHS cannot settle the LP itself. */
  private leastViolation(clock: Clock): Outcome {
    const noCost = this.cost.map(() => 0);
    const builder = new ProgramBuilder(packProgram({ ...this, cost: noCost, offset: 0, rows: [] }));
    for (const row of this.rows) {
      const slacks = [1, -1].map(() => builder.addVariable({ lower: 0, cost: 1 }));
      builder.addRow(withTerms(row, slacks, [1, -1]));
    }
    const elastic = new CertifiedLp(this.highs, builder.build());
    try {
      const { duals } = elastic.attempt(clock, "simplex", "off");
      const proves = duals && contradicts(new Certificate(noCost, this.rows, duals).over(this));
      return proves ? { status: "infeasible", bound: Infinity, duals } : UNSOLVED;
    } finally {
      elastic.dispose();
    }
  }

  private proveUnbounded(clock: Clock): Outcome {
    return findRay(withoutIntegers(packProgram(this)), (program) => solveOnce(this.highs, program, clock));
  }
}

export function solveOnce(highs: Highs, program: LinearProgram, clock: Clock): Outcome {
  const lp = new CertifiedLp(highs, program);
  try {
    return lp.solve(clock);
  } finally {
    lp.dispose();
  }
}
