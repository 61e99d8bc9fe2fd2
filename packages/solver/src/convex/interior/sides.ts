/** A move of every side's slack and multiplier. */
export interface SideMoves {
  readonly slack: Float64Array;
  readonly dual: Float64Array;
}

/**
 * The finite sides of the variables and rows, each with a slack and a multiplier whose product tends to weight · μ.
 * Owners count the variables first, then the rows. The sign is +1 for a lower side and −1 for an upper one.
 */
export class Sides {
  readonly count: number;
  readonly owner: Int32Array;
  readonly sign: Int8Array;
  readonly limit: Float64Array;
  readonly weight: Float64Array;
  readonly slack: Float64Array;
  readonly dual: Float64Array;
  /** What the owner's true distance from the side exceeds the slack by. */
  readonly residual: Float64Array;
  private readonly moves: SideMoves;

  /** An owner whose two sides are equal gets none. */
  constructor(lower: Float64Array, upper: Float64Array) {
    const has = (side: number, v: number) => Number.isFinite(side) && lower[v] !== upper[v];
    const count = lower.filter(has).length + upper.filter(has).length;
    this.count = count;
    this.owner = new Int32Array(count);
    this.sign = new Int8Array(count);
    this.limit = new Float64Array(count);
    this.weight = new Float64Array(count).fill(1);
    this.slack = new Float64Array(count);
    this.dual = new Float64Array(count);
    this.residual = new Float64Array(count);
    this.moves = { slack: new Float64Array(count), dual: new Float64Array(count) };
    for (let v = 0, s = 0; v < lower.length; v++) {
      for (let sign = 1; sign >= -1; sign -= 2) {
        const side = sign > 0 ? lower[v] : upper[v];
        if (!has(side, v)) continue;
        this.owner[s] = v;
        this.sign[s] = sign;
        this.limit[s++] = side;
      }
    }
  }

  /** Σ slack · multiplier, now or after a step. */
  gap(moves?: SideMoves, step = 0): number {
    const { slack, dual } = this;
    let gap = 0;
    for (let s = 0; s < this.count; s++) {
      gap += moves ? (slack[s] + step * moves.slack[s]) * (dual[s] + step * moves.dual[s]) : slack[s] * dual[s];
    }
    return gap;
  }

  /** The moves that follow from the owners' own, for products aimed at `targets`. The next call overwrites them. */
  follow(ownerMoves: Float64Array, targets: Float64Array, residual: Float64Array): SideMoves {
    const { owner, sign, slack, dual, count, moves } = this;

    for (let s = 0; s < count; s++) {
      moves.slack[s] = sign[s] * ownerMoves[owner[s]] + residual[s];
      moves.dual[s] = (targets[s] - dual[s] * moves.slack[s]) / slack[s] - dual[s];
    }
    return moves;
  }

  /** The longest step that keeps every slack and multiplier from going negative. */
  reach(moves: SideMoves): number {
    let fastest = 0;
    for (let s = 0; s < this.count; s++) {
      fastest = Math.max(fastest, -moves.slack[s] / this.slack[s], -moves.dual[s] / this.dual[s]);
    }
    return 1 / fastest;
  }

  advance(moves: SideMoves, step: number): void {
    for (let s = 0; s < this.count; s++) {
      this.slack[s] += step * moves.slack[s];
      this.dual[s] += step * moves.dual[s];
    }
  }
}
