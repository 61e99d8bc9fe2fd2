import { DenseMatrix } from "@chancebound/solver/internal";

/**
 * Minimize cost · v subject to G v ≥ sides, for v = (x, z). The rows of G come in three parts:
 *
 * 1. Dense rows `matrix`ᵢ · x + reachᵢ · z[ownerᵢ]. The first `equalities` of them hold with equality.
 * 2. Budgets `matrix`ᵢ · x − Σ weightₛ · zₛ. Each z is in exactly one.
 * 3. Bounds ±vⱼ.
 */
export interface DenseProgram {
  readonly cost: Float64Array;
  readonly sides: Float64Array;
  /** The dense rows, then the budgets. */
  readonly matrix: DenseMatrix;
  readonly equalities: number;
  /** z number s owns the dense rows from `firstRows[s]` up to `firstRows[s + 1]`. Earlier rows have no z. */
  readonly firstRows: Int32Array;
  readonly reach: Float64Array;
  /** Budget t holds the z from `firstZ[t]` up to `firstZ[t + 1]`. */
  readonly firstZ: Int32Array;
  readonly weights: Float64Array;
  readonly bounded: Int32Array;
  readonly boundSigns: Float64Array;
}

/** Keeps the Gram matrix definite along directions that no row sees. */
const RIDGE = 1e-14;

/** Products with G, and solves with Gᵀ D G. Each z meets only its own rows and one budget, so it is eliminated. */
export class NewtonSystem {
  private readonly n: number;
  private readonly zCount: number;
  private readonly budgetStart: number;
  /** The rows of a joint scenario, each less the weighted mean of those before it. */
  private readonly centred: DenseMatrix;
  private readonly perRow: Float64Array;
  private readonly pivots: Float64Array;
  private readonly reducedBudgets: Float64Array[];
  private readonly budgetWeights: Float64Array;
  private readonly xPart: Float64Array;
  private d: Float64Array = new Float64Array(0);

  constructor(private readonly program: DenseProgram) {
    const { matrix, weights, firstRows, firstZ } = program;
    this.n = matrix.columns;
    this.zCount = weights.length;
    this.budgetStart = firstRows[this.zCount];
    const joint = this.budgetStart - firstRows[0] > this.zCount;
    this.centred = joint ? new DenseMatrix(matrix.rows, this.n, { gram: true }) : matrix;
    if (joint) this.centred.values.set(matrix.values);
    this.perRow = new Float64Array(matrix.rows);
    this.pivots = new Float64Array(this.zCount);
    this.reducedBudgets = Array.from(firstZ.subarray(1), () => new Float64Array(this.n));
    this.budgetWeights = new Float64Array(firstZ.length - 1);
    this.xPart = new Float64Array(this.n);
  }

  /** The simple operations in one iteration, counting a SIMD kernel's at a twentieth. */
  get iterationCost(): number {
    const { rows } = this.program.matrix;
    return (this.n * this.n * (rows + this.n)) / 20 + rows * (2 * this.n + 150);
  }

  /** out = G v */
  times(v: Float64Array, out: Float64Array): void {
    this.program.matrix.times(v.subarray(0, this.n), out);
    this.addSparseTerms(v, out);
  }

  /** out = Gᵀ y */
  transposeTimes(y: Float64Array, out: Float64Array): void {
    this.program.matrix.transposeTimes(y, out);
    out.fill(0, this.n);
    this.addSparseTransposed(y, out);
  }

  /** Factors Gᵀ diag(d) G. */
  factor(d: Float64Array): void {
    const { n, zCount, perRow, pivots, centred } = this;
    const { matrix, bounded, firstRows, reach } = this.program;
    this.d = d;
    const diagonal = new Float64Array(n + zCount);
    for (let b = 0; b < bounded.length; b++) diagonal[bounded[b]] += d[matrix.rows + b];
    perRow.fill(0).set(d.subarray(0, firstRows[0]));
    for (let s = 0; s < zCount; s++) {
      let pivot = diagonal[n + s];
      for (let i = firstRows[s]; i < firstRows[s + 1]; i++) {
        const next = pivot + d[i] * reach[i] * reach[i];
        perRow[i] = (d[i] * pivot) / next;
        pivot = next;
      }
      pivots[s] = pivot;
      if (firstRows[s + 1] - firstRows[s] > 1) this.centre(s, diagonal[n + s]);
    }
    const gram = centred.gram(perRow);
    this.reducedBudgets.forEach((row, t) => {
      this.reduceBudget(t);
      for (let j = 0; j < n; j++) {
        const multiple = this.budgetWeights[t] * row[j];
        for (let l = 0, at = j * matrix.stride; l <= j; l++, at++) gram[at] += multiple * row[l];
      }
    });
    for (let j = 0, at = 0; j < n; j++, at += matrix.stride + 1) gram[at] += diagonal[j] + RIDGE * gram[at];
    centred.factor();
  }

  /** Solves Gᵀ D G · step = Gᵀ y + extra, and sets image = G · step. */
  solve(y: Float64Array, extra: Float64Array, step: Float64Array, image: Float64Array): void {
    const { n, zCount, perRow, pivots, d, xPart, reducedBudgets, budgetWeights } = this;
    const { matrix, firstRows, reach, firstZ, weights } = this.program;
    const z = step.subarray(n);
    step.set(extra);
    this.addSparseTransposed(y, step);
    perRow.set(y.subarray(0, matrix.rows));
    for (let s = 0; s < zCount; s++) {
      z[s] /= pivots[s];
      for (let i = firstRows[s]; i < firstRows[s + 1]; i++) perRow[i] -= d[i] * reach[i] * z[s];
    }
    matrix.transposeTimes(perRow, xPart);
    const pulls = reducedBudgets.map((row, t) => {
      let spent = 0;
      for (let s = firstZ[t]; s < firstZ[t + 1]; s++) spent += weights[s] * z[s];
      const pull = budgetWeights[t] * spent;
      for (let j = 0; j < n; j++) xPart[j] += pull * row[j];
      return pull;
    });
    for (let j = 0; j < n; j++) xPart[j] += step[j];
    this.centred.solve(xPart, step);

    matrix.times(step.subarray(0, n), image);
    const forces = reducedBudgets.map((row, t) => {
      let force = -pulls[t];
      for (let j = 0; j < n; j++) force += budgetWeights[t] * row[j] * step[j];
      for (let s = firstZ[t]; s < firstZ[t + 1]; s++) {
        let push = weights[s] * force;
        for (let i = firstRows[s]; i < firstRows[s + 1]; i++) push -= d[i] * reach[i] * image[i];
        z[s] += push / pivots[s];
      }
      return force;
    });
    this.addSparseTerms(step, image);
    // A tight budget's own sum cancels to rounding noise, which its large d would magnify.
    forces.forEach((force, t) => {
      image[this.budgetStart + t] = force / d[this.budgetStart + t];
    });
  }

  dispose(): void {
    if (this.centred !== this.program.matrix) this.centred.dispose();
  }

  /** Eliminating a z row by row leaves a sum of squares, where the direct formula would subtract large terms. */
  private centre(s: number, boundWeight: number): void {
    const { n, d, xPart: mean } = this;
    const { matrix, firstRows, reach } = this.program;
    const [from, to] = [matrix.values, this.centred.values];
    mean.fill(0);
    for (let i = firstRows[s], pivot = boundWeight; i < firstRows[s + 1]; i++) {
      pivot += d[i] * reach[i] * reach[i];
      const gain = (d[i] * reach[i]) / pivot;
      for (let j = 0, at = i * matrix.stride; j < n; j++, at++) {
        to[at] = from[at] - reach[i] * mean[j];
        mean[j] += gain * to[at];
      }
    }
  }

  /** With its z eliminated, a budget is one more dense row in x, with a weight of its own. */
  private reduceBudget(t: number): void {
    const { d, perRow, pivots } = this;
    const { matrix, firstRows, reach, firstZ, weights } = this.program;
    let give = 1 / d[this.budgetStart + t];
    perRow.fill(0)[this.budgetStart + t] = 1;
    for (let s = firstZ[t]; s < firstZ[t + 1]; s++) {
      const share = weights[s] / pivots[s];
      give += weights[s] * share;
      for (let i = firstRows[s]; i < firstRows[s + 1]; i++) perRow[i] = share * d[i] * reach[i];
    }
    matrix.transposeTimes(perRow, this.reducedBudgets[t]);
    this.budgetWeights[t] = 1 / give;
  }

  private addSparseTerms(v: Float64Array, out: Float64Array): void {
    const { n, budgetStart } = this;
    const { matrix, firstRows, reach, firstZ, weights, bounded, boundSigns } = this.program;
    for (let t = 0; t < firstZ.length - 1; t++) {
      let spent = 0;
      for (let s = firstZ[t]; s < firstZ[t + 1]; s++) {
        spent += weights[s] * v[n + s];
        for (let i = firstRows[s]; i < firstRows[s + 1]; i++) out[i] += reach[i] * v[n + s];
      }
      out[budgetStart + t] -= spent;
    }
    for (let b = 0, i = matrix.rows; b < bounded.length; b++, i++) out[i] = boundSigns[b] * v[bounded[b]];
  }

  private addSparseTransposed(y: Float64Array, out: Float64Array): void {
    const { n, budgetStart } = this;
    const { matrix, firstRows, reach, firstZ, weights, bounded, boundSigns } = this.program;
    for (let t = 0; t < firstZ.length - 1; t++) {
      for (let s = firstZ[t]; s < firstZ[t + 1]; s++) {
        let sum = -weights[s] * y[budgetStart + t];
        for (let i = firstRows[s]; i < firstRows[s + 1]; i++) sum += reach[i] * y[i];
        out[n + s] += sum;
      }
    }
    for (let b = 0, i = matrix.rows; b < bounded.length; b++, i++) out[bounded[b]] += boundSigns[b] * y[i];
  }
}
