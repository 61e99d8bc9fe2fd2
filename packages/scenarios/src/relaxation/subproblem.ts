import {
  dot,
  type LinearProgram,
  ROUNDING,
  type SparseVector,
  sparseDot,
  unpackRows,
} from "@chancebound/core/internal";
import { DenseMatrix, largestMagnitude } from "@chancebound/solver/internal";
import { largestZ, rowValues } from "./blocks.js";
import { aggregate, type BlockDuals, countingDuals } from "./cuts.js";
import type { DenseProgram } from "./newton.js";
import type { Selection } from "./selection.js";

/** The variables that may move. The others stay where `rest` has them. */
export interface Columns {
  readonly working: Int32Array;
  /** 0 for the working variables. */
  readonly rest: Float64Array;
  /** A natural unit for every variable. */
  readonly units: Float64Array;
}

/** A subproblem's point and multipliers, in the terms of the whole problem. */
export interface Proposal {
  readonly x: Float64Array;
  readonly blockDuals: readonly BlockDuals[];
  /** The costs less the share of S's rows. */
  readonly costsAfterSides: Float64Array;
  /** Covers the rounding in a sum of rows with these multipliers, which grow huge where opposite rows cancel. */
  readonly rounding: number;
}

/** One side of a row of S, as sign · form · x ≥ side. */
interface SideRow {
  readonly form: SparseVector;
  readonly sign: number;
  readonly side: number;
}

function sideRows(program: LinearProgram, positions: Int32Array): { equalities: SideRow[]; inequalities: SideRow[] } {
  const equalities: SideRow[] = [];
  const inequalities: SideRow[] = [];
  for (const form of unpackRows(program.rows)) {
    const { indices, values, lower, upper } = form;
    if (!Array.from(indices).some((j, e) => positions[j] >= 0 && values[e] !== 0)) continue;
    if (lower > -Infinity) (lower === upper ? equalities : inequalities).push({ form, sign: 1, side: lower });
    if (upper < Infinity && lower !== upper) inequalities.push({ form, sign: -1, side: -upper });
  }
  return { equalities, inequalities };
}

/** The selected rows over the working columns, copied into one dense matrix and scaled. */
export class Subproblem {
  readonly dense: DenseProgram;
  private readonly matrix: DenseMatrix;
  private readonly positions: Int32Array;
  private readonly sideRows: SideRow[];
  private readonly costUnit: number;
  // For each row of the matrix: what it was divided by, its right-hand side, and which block's row it is.
  private readonly rowUnits: Float64Array;
  private readonly sides: number[] = [];
  private readonly owners: Int32Array;
  private readonly entries: Int32Array;

  constructor(
    private readonly program: LinearProgram,
    private readonly selections: readonly Selection[],
    private readonly columns: Columns,
  ) {
    const { working, rest, units } = columns;
    this.positions = new Int32Array(rest.length).fill(-1);
    for (const [position, j] of working.entries()) this.positions[j] = position;
    const { equalities, inequalities } = sideRows(program, this.positions);
    this.sideRows = [...equalities, ...inequalities];
    const rowCount = selections.reduce((sum, { size }) => sum + size + 1, this.sideRows.length);
    this.matrix = new DenseMatrix(rowCount, working.length, { gram: true });
    this.rowUnits = new Float64Array(rowCount);
    this.owners = new Int32Array(rowCount);
    this.entries = new Int32Array(rowCount);
    for (const row of this.sideRows) this.addSideRow(row);

    const { caps, ...structure } = this.addBlocks();
    const cost = new Float64Array(working.length + caps.length);
    cost.set(Float64Array.from(working, (j) => program.cost[j] * units[j]));
    this.costUnit = largestMagnitude(cost) || 1;
    const bounds = this.addBounds(caps);
    this.dense = {
      ...structure,
      ...bounds,
      cost: cost.map((c) => c / this.costUnit),
      sides: Float64Array.from(this.sides),
      matrix: this.matrix,
      equalities: equalities.length,
    };
  }

  /** A point of the whole problem, in the subproblem's terms. */
  scale(x: Float64Array): Float64Array {
    return Float64Array.from(this.columns.working, (j) => x[j] / this.columns.units[j]);
  }

  unscale(v: Float64Array, y: Float64Array): Proposal {
    const { program, selections, owners, entries } = this;
    const { working, rest, units } = this.columns;
    const dual = (row: number) => (y[row] * this.costUnit) / this.rowUnits[row];
    const x = rest.slice();
    working.forEach((j, position) => {
      x[j] = Math.min(program.upper[j], Math.max(program.lower[j], v[position] * units[j]));
    });
    const costsAfterSides = program.cost.slice();
    this.sideRows.forEach(({ form: { indices, values }, sign }, row) => {
      for (let e = 0; e < indices.length; e++) costsAfterSides[indices[e]] -= sign * dual(row) * values[e];
    });
    const firstBudget = this.matrix.rows - selections.length;
    const blockDuals = selections.map(({ block, folded, boost }, t) =>
      countingDuals(block, folded, boost * dual(firstBudget + t)),
    );
    for (let row = this.sideRows.length; row < firstBudget; row++) {
      blockDuals[owners[row]].rows[entries[row]] = dual(row);
    }
    const total = y.subarray(this.sideRows.length, this.matrix.rows).reduce((sum, multiplier) => sum + multiplier, 0);
    const rounding = ROUNDING * this.costUnit * total * (1 + largestMagnitude(v.subarray(0, working.length)));
    return { x, blockDuals, costsAfterSides, rounding };
  }

  dispose(): void {
    this.matrix.dispose();
  }

  /** Takes the next row of the matrix as written, and divides it by `unit`. */
  private finishRow(side: number, unit: number): void {
    const { values, stride, columns } = this.matrix;
    const row = this.sides.length;
    for (let at = row * stride; at < row * stride + columns; at++) values[at] /= unit;
    this.rowUnits[row] = unit;
    this.sides.push(side / unit);
  }

  private addSideRow({ form, sign, side }: SideRow): void {
    const { rest, units } = this.columns;
    const row = this.matrix.row(this.sides.length);
    for (let e = 0; e < form.indices.length; e++) {
      const j = form.indices[e];
      if (this.positions[j] >= 0) row[this.positions[j]] = sign * form.values[e] * units[j];
    }
    this.finishRow(side - sign * sparseDot(form, rest), largestMagnitude(row));
  }

  /** Returns a function that adds one of the selection's rows. */
  private rowWriter(t: number): (entry: number) => void {
    const { block, kept } = this.selections[t];
    const { table, scales, margin } = block;
    const { rest, units } = this.columns;
    const { values, stride } = this.matrix;
    const atRest = rowValues(block, rest, { only: kept });
    const plans = table.rows.map(({ columns }) => {
      const from = Int32Array.from(columns.keys()).filter((e) => this.positions[columns[e]] >= 0);
      return {
        from,
        to: from.map((e) => this.positions[columns[e]]),
        factors: Float64Array.from(from, (e) => units[columns[e]]),
      };
    });
    return (entry) => {
      const [row, r] = [this.sides.length, entry % table.rows.length];
      const { from, to, factors } = plans[r];
      const { coefficients } = table.rows[r];
      const start = ((entry - r) / table.rows.length) * table.rows[r].stride;
      let largest = margin === undefined ? 0 : scales[entry] * units[margin];
      if (margin !== undefined) values[row * stride + this.positions[margin]] = -largest;
      for (let e = 0; e < from.length; e++) {
        const value = coefficients[start + from[e]] * factors[e];
        values[row * stride + to[e]] = value;
        largest = Math.max(largest, Math.abs(value));
      }
      this.owners[row] = t;
      this.entries[row] = entry;
      this.finishRow(-atRest[entry], largest || Math.abs(atRest[entry]) || 1);
    };
  }

  /** Adds the rows that must hold, then those that have a z, then the budgets. */
  private addBlocks() {
    const { selections, sides, rowUnits } = this;
    const writers = selections.map((_, t) => this.rowWriter(t));
    selections.forEach(({ block, kept }, t) => {
      for (let i = 0; i < kept.length; i++) if (kept[i] && block.scales[i] === 0) writers[t](i);
    });
    const reach = new Float64Array(this.matrix.rows);
    const [firstRows, firstZ] = [[sides.length], [0]];
    const zWeights: number[] = [];
    const caps: number[] = [];
    selections.forEach(({ block, kept, boost }, t) => {
      const { table, scales } = block;
      for (let s = 0; s < table.count; s++) {
        const first = sides.length;
        let largest = 0;
        for (let i = s * table.rows.length; i < (s + 1) * table.rows.length; i++) {
          if (!kept[i] || scales[i] === 0) continue;
          writers[t](i);
          reach[sides.length - 1] = scales[i] / rowUnits[sides.length - 1];
          largest = Math.max(largest, reach[sides.length - 1]);
        }
        if (sides.length === first) continue;
        for (let row = first; row < sides.length; row++) reach[row] /= largest;
        firstRows.push(sides.length);
        zWeights.push((boost * table.weights[s]) / largest);
        caps.push(largestZ(block) * largest);
      }
      firstZ.push(caps.length);
    });
    const weights = Float64Array.from(zWeights);
    for (const [t, selection] of selections.entries()) {
      this.addBudget(selection, weights.subarray(firstZ[t], firstZ[t + 1]));
    }
    return { reach, firstRows: Int32Array.from(firstRows), firstZ: Int32Array.from(firstZ), weights, caps };
  }

  /** Scales the weights along with the row. */
  private addBudget({ block, folded }: Selection, weights: Float64Array): void {
    const { working, rest, units } = this.columns;
    const { coefficients, constant } = aggregate(block, countingDuals(block, folded), rest.length);
    const row = this.matrix.row(this.sides.length);
    row.set(Float64Array.from(working, (j) => coefficients[j] * units[j]));
    const unit = largestMagnitude(row) + weights.reduce((sum, weight) => sum + weight, 0);
    for (let s = 0; s < weights.length; s++) weights[s] /= unit;
    this.finishRow(unit > 0 ? -(constant + dot(coefficients, rest)) : -1, unit || 1);
  }

  private addBounds(caps: readonly number[]) {
    const { working, units } = this.columns;
    const bounded: number[] = [];
    const signs: number[] = [];
    const add = (variable: number, sign: number, side: number) => {
      if (!Number.isFinite(side)) return;
      bounded.push(variable);
      signs.push(sign);
      this.sides.push(sign * side);
    };
    working.forEach((j, position) => {
      add(position, 1, this.program.lower[j] / units[j]);
      add(position, -1, this.program.upper[j] / units[j]);
    });
    caps.forEach((cap, s) => {
      add(working.length + s, 1, 0);
      add(working.length + s, -1, cap);
    });
    return { bounded: Int32Array.from(bounded), boundSigns: Float64Array.from(signs) };
  }
}
