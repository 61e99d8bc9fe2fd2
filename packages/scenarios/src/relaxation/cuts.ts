import { type Clock, dot, type LinearRow, sparse, sparseDot, unpackRows, withRows } from "@chancebound/core/internal";
import type { LinearModel, Outcome, Solver } from "@chancebound/solver/internal";
import {
  addRowSum,
  allowance,
  type DenseAffine,
  entryCount,
  rowValues,
  type ScenarioBlock,
  type ScenarioProgram,
  worstRows,
} from "./blocks.js";

/** Multipliers, none of them negative, for a block's rows and for its budget. */
export interface BlockDuals {
  readonly rows: Float64Array;
  readonly budget: number;
}

const MAX_RAY_ROUNDS = 10;

export function atLeastZero({ coefficients, constant }: DenseAffine): LinearRow {
  return { ...sparse(coefficients), lower: -constant, upper: Infinity };
}

/**
 * Sums a block's rows with multipliers π, and its budget with λ, into one function of x that is at least 0 at every
 * feasible point, however the multipliers were found. What is left of zₛ is (Σ π · scale − λ · weightₛ) · zₛ. Where that
 * is positive, zₛ ≤ 1 absorbs it; if z has no such limit, the scenario's π are shrunk.
 */
export function aggregate(block: ScenarioBlock, duals: BlockDuals, n: number): DenseAffine {
  const { table, scales, margin } = block;
  const width = table.rows.length;
  const room = allowance(block, n);
  const sum = { coefficients: room.coefficients.map((c) => duals.budget * c), constant: duals.budget * room.constant };
  const shares = new Float64Array(table.count).fill(1);
  for (let s = 0; s < table.count; s++) {
    let pull = 0;
    for (let i = s * width; i < (s + 1) * width; i++) if (duals.rows[i] > 0) pull += duals.rows[i] * scales[i];
    const price = duals.budget * table.weights[s];
    if (pull <= price) continue;
    if (margin === undefined) sum.constant += pull - price;
    else shares[s] = price / pull;
  }
  for (let r = 0; r < width; r++) addRowSum(sum, block, r, (s) => shares[s] * duals.rows[s * width + r]);
  return sum;
}

/** The duals that count, in each scenario, the given row's shortfall in full. −1 names no row. */
export function countingDuals({ table, scales }: ScenarioBlock, counted: Int32Array, budget = 1): BlockDuals {
  const rows = new Float64Array(scales.length);
  for (let s = 0; s < table.count; s++) {
    const i = s * table.rows.length + counted[s];
    if (counted[s] >= 0) rows[i] = (budget * table.weights[s]) / scales[i];
  }
  return { rows, budget };
}

/** Markov's inequality for each row: Σ weightₛ · g / scale ≥ −budget, when τ = 0. */
export function markovRows(block: ScenarioBlock, n: number): LinearRow[] {
  const { rows, weights } = block.table;
  return rows.map((_, r) => {
    const sum = allowance(block, n);
    addRowSum(sum, block, r, (s) => {
      const scale = block.scales[s * rows.length + r];
      return scale > 0 ? weights[s] / scale : 0;
    });
    return atLeastZero(sum);
  });
}

/** The cut that a point violates most, given its `rowValues`. */
export function deepestCut(block: ScenarioBlock, values: Float64Array, n: number): DenseAffine {
  return aggregate(block, countingDuals(block, worstRows(block, values)), n);
}

/** S with a few valid cuts in place of the tables. Its value in HiGHS is the bound, whoever proposed the cuts. */
export class CutProgram {
  bound = -Infinity;
  private readonly model: LinearModel;
  private readonly rows: LinearRow[];
  private readonly n: number;

  constructor(
    solver: Solver,
    private readonly problem: ScenarioProgram,
  ) {
    this.n = problem.program.cost.length;
    this.rows = problem.blocks.flatMap((block) => markovRows(block, this.n));
    this.model = solver.open(withRows(problem.program, this.rows));
  }

  add(cuts: readonly DenseAffine[]): void {
    const sound = cuts.filter(({ coefficients, constant }) =>
      Number.isFinite(dot(coefficients, coefficients) + constant),
    );
    this.rows.push(...sound.map(atLeastZero));
    this.model.addRows(sound.map(atLeastZero));
  }

  /** While the program is unbounded, cuts its ray off. */
  solve(clock: Clock): Outcome {
    for (let round = 0; ; round++) {
      const outcome = this.model.solve({ clock });
      const { ray, bound } = outcome;
      this.bound = Math.max(this.bound, bound);
      if (!ray || round === MAX_RAY_ROUNDS) return outcome;
      const cuts = this.problem.blocks.map((block) => {
        clock.spend(2 * entryCount(block));
        return deepestCut(block, rowValues(block, ray, { direction: true }), this.n);
      });
      const separating = cuts.filter((cut) => sparseDot(atLeastZero(cut), ray) < 0);
      if (separating.length === 0) return outcome;
      this.add(separating);
    }
  }

  /** The costs less the share of every row, given the last outcome's duals. */
  reducedCosts(duals: Float64Array): Float64Array {
    const { cost, rows } = this.problem.program;
    const reduced = cost.slice();
    [...unpackRows(rows), ...this.rows].forEach(({ indices, values }, i) => {
      for (let e = 0; e < indices.length; e++) reduced[indices[e]] -= duals[i] * values[e];
    });
    return reduced;
  }

  dispose(): void {
    this.model.dispose();
  }
}
