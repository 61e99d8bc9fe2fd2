import { cheapestLayout, type Pattern } from "./layout.js";
import { factorWithPivoting, solveFactored } from "./lu.js";
import { Scratch } from "./scratch.js";

/**
 * Solves  (diag + blocks) dx + Aᵀ p = b,  A dx − give ∘ p = q.
 * Variables that meet no others in a folded row are eliminated first, so "diagonal plus low rank" costs O(n).
 */
export class NewtonSystem {
  /** Operations per factorization. */
  readonly work: number;
  readonly size: number;
  private readonly variables: Int32Array;
  private readonly kept: Int32Array;
  private matrix = new Float64Array(0);
  private readonly scratch = new Scratch<"top" | "bottom" | "change">();
  private readonly pivots: Int32Array;
  private readonly scaling: Float64Array;
  /** For each eliminated variable, its entries in the rows. */
  private readonly byColumn: { starts: Int32Array; rows: Int32Array; entries: Int32Array };
  private readonly outerPivots: Float64Array;
  private diagonal: Float64Array = new Float64Array(0);
  private give: Float64Array = new Float64Array(0);

  constructor(private readonly pattern: Pattern) {
    const { variableCount, rows } = pattern;
    ({ variables: this.variables, kept: this.kept, size: this.size, work: this.work } = cheapestLayout(pattern));
    this.pivots = new Int32Array(this.size);
    this.scaling = new Float64Array(this.size);
    this.outerPivots = new Float64Array(variableCount);
    const starts = new Int32Array(variableCount + 1);
    for (const j of rows.indices) if (this.variables[j] < 0) starts[j + 1]++;
    for (let j = 0; j < variableCount; j++) starts[j + 1] += starts[j];
    this.byColumn = {
      starts,
      rows: new Int32Array(starts[variableCount]),
      entries: new Int32Array(starts[variableCount]),
    };
    const next = starts.slice();
    for (let i = 0; i < this.kept.length; i++) {
      for (let e = rows.starts[i]; e < rows.starts[i + 1]; e++) {
        const j = rows.indices[e];
        if (this.variables[j] >= 0) continue;
        this.byColumn.rows[next[j]] = i;
        this.byColumn.entries[next[j]++] = e;
      }
    }
  }

  /** `units` and `costUnit` only guide the pivoting. */
  factor(diagonal: Float64Array, give: Float64Array, units: Float64Array, costUnit: number): void {
    const { size, variables, kept, scaling } = this;
    const { starts, indices, values } = this.pattern.rows;
    if (this.matrix.length === 0) this.matrix = new Float64Array(size * size);
    const matrix = this.matrix.fill(0);
    this.diagonal = diagonal;
    this.give = give;
    for (const block of this.pattern.blocks) {
      block.columns.forEach((j, a) => {
        for (let b = 0; b <= a; b++) {
          const entry = block.entry(a, b);
          matrix[variables[j] * size + variables[block.columns[b]]] += entry;
          if (b < a) matrix[variables[block.columns[b]] * size + variables[j]] += entry;
        }
      });
    }
    for (let i = 0; i < kept.length; i++) {
      const row = kept[i];
      if (row >= 0) matrix[row * size + row] = -give[i];
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const a = variables[indices[e]];
        if (a < 0) continue;
        if (row >= 0) matrix[a * size + row] = matrix[row * size + a] = values[e];
        else {
          const factor = values[e] / give[i];
          for (let f = starts[i]; f < starts[i + 1]; f++) {
            const b = variables[indices[f]];
            if (b >= 0) matrix[a * size + b] += factor * values[f];
          }
        }
      }
    }
    for (let j = 0; j < variables.length; j++) if (variables[j] >= 0) matrix[variables[j] * (size + 1)] += diagonal[j];
    this.eliminateOuter();
    for (let j = 0; j < variables.length; j++) {
      const a = variables[j];
      if (a >= 0) scaling[a] = (Math.abs(matrix[a * (size + 1)]) + costUnit / units[j] ** 2) ** -0.5;
    }
    for (const row of kept) {
      if (row < 0) continue;
      let square = Math.abs(matrix[row * (size + 1)]);
      for (let a = 0; a < size && a < row; a++) square += (matrix[row * size + a] * scaling[a]) ** 2;
      scaling[row] = square > 0 ? square ** -0.5 : 1;
    }
    for (let a = 0; a < size; a++) for (let b = 0; b < size; b++) matrix[a * size + b] *= scaling[a] * scaling[b];
    factorWithPivoting(matrix, size, this.pivots);
  }

  /** Improves `dx` and `p` in place. Each pass solves for the residual of the unreduced equations. */
  refine(b: Float64Array, q: Float64Array, dx: Float64Array, p: Float64Array): void {
    const { variables, kept, give, diagonal, outerPivots, scaling, size } = this;
    const { starts, indices, values } = this.pattern.rows;
    const top = this.scratch.take("top", b.length);
    const bottom = this.scratch.take("bottom", q.length);
    const change = this.scratch.take("change", b.length);
    for (let j = 0; j < top.length; j++) top[j] = b[j] - diagonal[j] * dx[j];
    const dense = new Float64Array(size);
    for (const block of this.pattern.blocks) {
      const { columns } = block;
      for (let a = 0; a < columns.length; a++) {
        for (let c = 0; c <= a; c++) {
          const entry = block.entry(a, c);
          top[columns[a]] -= entry * dx[columns[c]];
          if (c < a) top[columns[c]] -= entry * dx[columns[a]];
        }
      }
    }
    for (let i = 0; i < kept.length; i++) {
      let residual = q[i] + give[i] * p[i];
      for (let e = starts[i]; e < starts[i + 1]; e++) residual -= values[e] * dx[indices[e]];
      bottom[i] = residual;
      const share = (kept[i] < 0 ? residual / give[i] : 0) - p[i];
      for (let e = starts[i]; e < starts[i + 1]; e++) top[indices[e]] += values[e] * share;
    }
    for (let j = 0; j < top.length; j++) change[j] = variables[j] < 0 ? top[j] / outerPivots[j] : 0;
    for (let j = 0; j < top.length; j++) if (variables[j] >= 0) dense[variables[j]] = top[j];
    for (let i = 0; i < kept.length; i++) {
      let moved = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) moved += values[e] * change[indices[e]];
      if (kept[i] >= 0) dense[kept[i]] = bottom[i] - moved;
      else if (moved !== 0) {
        for (let e = starts[i]; e < starts[i + 1]; e++) {
          if (variables[indices[e]] >= 0) dense[variables[indices[e]]] -= (values[e] * moved) / give[i];
        }
      }
    }
    for (let a = 0; a < size; a++) dense[a] *= scaling[a];
    solveFactored(this.matrix, size, this.pivots, dense);
    for (let a = 0; a < size; a++) dense[a] *= scaling[a];
    for (let j = 0; j < top.length; j++) if (variables[j] >= 0) change[j] = dense[variables[j]];
    for (let i = 0; i < kept.length; i++) {
      let pull = kept[i] >= 0 ? dense[kept[i]] : 0;
      for (let e = starts[i]; kept[i] < 0 && e < starts[i + 1]; e++) {
        if (variables[indices[e]] >= 0) pull += (values[e] * change[indices[e]]) / give[i];
      }
      for (let e = starts[i]; pull !== 0 && e < starts[i + 1]; e++) {
        if (variables[indices[e]] < 0) change[indices[e]] -= (values[e] * pull) / outerPivots[indices[e]];
      }
    }
    for (let i = 0; i < kept.length; i++) {
      let moved = -bottom[i];
      for (let e = starts[i]; kept[i] < 0 && e < starts[i + 1]; e++) moved += values[e] * change[indices[e]];
      p[i] += kept[i] >= 0 ? dense[kept[i]] : moved / give[i];
    }
    for (let j = 0; j < dx.length; j++) dx[j] += change[j];
  }

  private eliminateOuter(): void {
    const { size, variables, kept, matrix, byColumn, give } = this;
    const { starts, indices, values } = this.pattern.rows;
    const column = new Float64Array(size);
    const touched = new Int32Array(size);
    const lastTouch = new Int32Array(size).fill(-1);
    let count = 0;
    const add = (j: number, a: number, value: number) => {
      if (lastTouch[a] !== j) {
        lastTouch[a] = j;
        column[a] = 0;
        touched[count++] = a;
      }
      column[a] += value;
    };
    for (let j = 0; j < variables.length; j++) {
      if (variables[j] >= 0) continue;
      let pivot = this.diagonal[j];
      count = 0;
      for (let c = byColumn.starts[j]; c < byColumn.starts[j + 1]; c++) {
        const i = byColumn.rows[c];
        const value = values[byColumn.entries[c]];
        if (kept[i] >= 0) add(j, kept[i], value);
        else {
          pivot += (value * value) / give[i];
          for (let e = starts[i]; e < starts[i + 1]; e++) {
            if (variables[indices[e]] >= 0) add(j, variables[indices[e]], (value * values[e]) / give[i]);
          }
        }
      }
      this.outerPivots[j] = pivot;
      for (let s = 0; s < count; s++) {
        const factor = column[touched[s]] / pivot;
        for (let t = 0; t < count; t++) matrix[touched[s] * size + touched[t]] -= factor * column[touched[t]];
      }
    }
  }
}
