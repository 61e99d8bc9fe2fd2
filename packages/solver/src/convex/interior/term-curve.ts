import { type SparseMatrix, sparseDot } from "@chancebound/core/internal";
import { DenseMatrix } from "../../dense/matrix.js";
import { addCombination, addForms, isDense, visitSome } from "../forms.js";
import type { TermSum } from "../prepare.js";
import { expand } from "../tangent.js";
import type { Curve, Slots } from "./curve.js";
import type { Block } from "./layout.js";

const NO_WEIGHT = 1e150;

/**
 * The ratios r ≈ u(x)/t are iterates of their own, and meet u(x)/t only in the limit. So they start and stay inside
 * the terms' domains wherever x is, and at a cone's apex they remain accurate as u and t vanish together.
 */
export class TermCurve implements Curve {
  readonly columns: Int32Array;
  readonly rows: SparseMatrix | undefined;
  readonly block: Block | undefined;
  readonly work: number;
  private now;
  private next;
  private readonly misfit: Float64Array;
  private readonly moves: Float64Array;
  private readonly formValues: Float64Array;
  private readonly matrix: DenseMatrix | undefined;
  private gram: Float64Array = new Float64Array(0);
  private scaleRow: Float64Array = new Float64Array(0);
  private t = 1;
  private dt = 0;

  /** `scratch` has an entry for each variable, and is zero between calls. */
  constructor(
    private readonly sum: TermSum,
    private readonly scratch: Float64Array,
  ) {
    const { forms, scale, typical } = sum;
    const count = typical.length;
    const state = () => ({
      ratios: new Float64Array(count),
      values: new Float64Array(count),
      slopes: new Float64Array(count),
      curvatures: new Float64Array(count),
    });
    this.columns = sum.columns;
    this.now = state();
    this.next = state();
    this.misfit = new Float64Array(count);
    this.moves = new Float64Array(count);
    this.formValues = new Float64Array(count);
    for (let i = 0; i < count; i++) this.place(i, typical[i]);
    this.accept();
    const extra = scale === undefined ? [] : [scale];
    if (isDense(forms)) {
      const width = forms.columns.length;
      const matrix = new DenseMatrix(count, width, { gram: true });
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < width; j++) matrix.values[i * matrix.stride + j] = forms.coefficients[i * width + j];
      }
      this.matrix = matrix;
      this.block = {
        columns: Int32Array.from([...forms.columns, ...extra]),
        entry: (a, b) => (a < width ? this.gram[a * matrix.stride + b] : this.scaleRow[b]),
      };
      this.work = count * (100 + (width * width) / 8 + 3 * width);
    } else {
      const starts = forms.starts.map((start, i) => start + i * extra.length);
      const indices = new Int32Array(starts[count]).fill(scale ?? 0);
      const values = new Float64Array(starts[count]);
      for (let i = 0; i < count; i++) {
        for (let e = forms.starts[i], f = starts[i]; e < forms.starts[i + 1]; e++, f++) {
          indices[f] = forms.indices[e];
          values[f] = forms.values[e];
        }
      }
      this.rows = { starts, indices, values };
      this.work = 150 * count;
    }
  }

  get touch(): Float64Array {
    return this.now.ratios;
  }

  /** A scale t that suits variables of these sizes. */
  typicalScale(sizes: Float64Array): number {
    const { curvatures } = this.now;
    let square = this.sum.forms.offsets.reduce((total, offset, i) => total + curvatures[i] * offset ** 2, 0);
    visitSome(this.sum.forms, Infinity, (i, j, size) => {
      square += curvatures[i] * (size * sizes[j]) ** 2;
    });
    return Math.sqrt(square / (2 * this.sum.level)) || 1;
  }

  linearize(x: Float64Array, gradient: Float64Array): number {
    const { sum, scratch, misfit, columns } = this;
    const { linear, forms, scale } = sum;
    const { ratios, values, slopes } = this.now;
    const t = scale === undefined ? 1 : x[scale];
    const u = this.change(x);
    let value = linear.constant + sparseDot(linear, x) + t * sum.level;
    let intercept = sum.level;
    for (let i = 0; i < u.length; i++) {
      misfit[i] = u[i] + forms.offsets[i] - ratios[i] * t;
      value += t * values[i] + slopes[i] * misfit[i];
      intercept += values[i] - slopes[i] * ratios[i];
    }
    this.t = t;
    this.addCombination(slopes, scratch);
    for (let e = 0; e < linear.indices.length; e++) scratch[linear.indices[e]] += linear.values[e];
    if (scale !== undefined) scratch[scale] = intercept;
    for (let e = 0; e < columns.length; e++) {
      gradient[e] = scratch[columns[e]];
      scratch[columns[e]] = 0;
    }
    return value;
  }

  /** The Hessian is Σ (fᵢ″/t) (duᵢ − rᵢ dt)². */
  loadCurvature(_: Float64Array, multiplier: number, { values, give, q, b }: Slots): void {
    const { misfit, matrix, rows, t } = this;
    const { ratios, curvatures } = this.now;
    const { scale } = this.sum;
    if (rows) {
      for (let i = 0; i < misfit.length; i++) {
        give[i] = Math.min(NO_WEIGHT, t / (multiplier * curvatures[i]));
        q[i] = -misfit[i];
        if (scale !== undefined) values[rows.starts[i + 1] - 1] = -ratios[i];
      }
    } else if (matrix) {
      const weights = curvatures.map((curvature) => (multiplier * curvature) / t);
      const pulls = weights.map((weight, i) => -weight * misfit[i]);
      this.gram = matrix.gram(weights);
      this.addCombination(pulls, b);
      if (scale === undefined) return;
      this.scaleRow = new Float64Array(matrix.columns + 1);
      this.scaleRow.set(matrix.transposeTimes(weights.map((weight, i) => -weight * ratios[i])));
      for (let i = 0; i < weights.length; i++) {
        this.scaleRow[matrix.columns] += weights[i] * ratios[i] ** 2;
        b[scale] -= pulls[i] * ratios[i];
      }
    }
  }

  aim(dx: Float64Array): number {
    const { misfit, moves, t } = this;
    const { ratios, curvatures } = this.now;
    const du = this.change(dx);
    this.dt = this.sum.scale === undefined ? 0 : dx[this.sum.scale];
    let bend = 0;
    for (let i = 0; i < moves.length; i++) {
      moves[i] = (du[i] + misfit[i] - ratios[i] * this.dt) / t;
      bend += curvatures[i] * moves[i] * moves[i];
    }
    return (t * bend) / 2;
  }

  attempt(_: Float64Array, step: number): number {
    const { now, next, moves, t } = this;
    const { domain } = this.sum;
    const reached = t + step * this.dt;
    const share = step * Math.min(1, t / reached);
    let bend = 0;
    for (let i = 0; i < moves.length; i++) {
      const from = now.ratios[i];
      let move = share * moves[i];
      if (domain) move = Math.min(0.95 * (domain.upper[i] - from), Math.max(0.95 * (domain.lower[i] - from), move));
      this.place(i, from + move);
      bend += next.values[i] - now.values[i] - now.slopes[i] * move;
    }
    return reached * bend;
  }

  accept(): void {
    [this.now, this.next] = [this.next, this.now];
  }

  dispose(): void {
    this.matrix?.dispose();
  }

  private place(i: number, ratio: number): void {
    const { value, slope, curvature } = expand(this.sum, i, ratio);
    const { ratios, values, slopes, curvatures } = this.next;
    ratios[i] = ratio;
    values[i] = value;
    slopes[i] = slope;
    curvatures[i] = curvature > 0 && curvature < Infinity ? curvature : 0;
  }

  /** The forms at x, without their offsets. */
  private change(x: Float64Array): Float64Array {
    const { forms } = this.sum;
    if (this.matrix && isDense(forms)) return this.matrix.times(Float64Array.from(forms.columns, (j) => x[j]));
    return addForms(forms, x, this.formValues.fill(0));
  }

  private addCombination(weights: Float64Array, sums: Float64Array): void {
    const { forms } = this.sum;
    if (!this.matrix || !isDense(forms)) addCombination(forms, weights, sums);
    else {
      const totals = this.matrix.transposeTimes(weights);
      for (let j = 0; j < totals.length; j++) sums[forms.columns[j]] += totals[j];
    }
  }
}
