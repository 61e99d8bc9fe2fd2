import { matrixRow, type SparseMatrix } from "@chancebound/core/internal";
import { stack } from "../forms.js";
import type { Prepared } from "../prepare.js";
import { innerPoint } from "../units.js";
import type { Curve } from "./curve.js";
import { NewtonSystem } from "./newton.js";
import { OracleCurve } from "./oracle-curve.js";
import { Scratch } from "./scratch.js";
import { type SideMoves, Sides } from "./sides.js";
import { TermCurve } from "./term-curve.js";

/** Errors are relative to their terms, or to this share of their natural size where those vanish. */
const LEAST_SIZE = 1e-6;

export interface Direction extends SideMoves {
  readonly dx: Float64Array;
  readonly p: Float64Array;
}

/** In natural units, what holds a variable without curvature in place, and how much an equality gives way. */
const REGULARIZATION = 1e-14;

/** The state of the interior point. Its rows are the linear ones, then the curves' tangents, then their curvature. */
export class Iterate {
  readonly x: Float64Array;
  readonly curves: readonly Curve[];
  readonly sides: Sides;
  readonly system: NewtonSystem;
  /** A multiplier for each row, positive where it presses from above. */
  readonly p: Float64Array;
  /** The side of each curve, and whether a side belongs to a curve or to its scale. */
  readonly curveSides: Int32Array;
  readonly curvedSide: Uint8Array;
  readonly costUnit: number;
  readonly totalWeight: number;
  private readonly rows: SparseMatrix;
  private readonly linearCount: number;
  private readonly constraintCount: number;
  private readonly equality: Uint8Array;
  private readonly activity: Float64Array;
  /** The summed magnitude of each row's terms, now and at the natural units. */
  private readonly size: Float64Array;
  private readonly naturalSize: Float64Array;
  private readonly stiffness: Float64Array;
  private readonly give: Float64Array;
  private readonly q: Float64Array;
  private readonly b: Float64Array;
  private readonly scratch = new Scratch<"reduced" | "parts" | "absorbed" | "residual" | "push" | "b" | "p">();

  constructor(
    private readonly program: Prepared,
    readonly units: Float64Array,
  ) {
    const { cost, lower, upper, curved } = program;
    const n = cost.length;
    const m = program.rows.lower.length;
    const scratch = new Float64Array(n);
    const scales: number[] = [];
    this.x = innerPoint(program, units);
    const sizes = this.x.map((value, j) => Math.max(Math.abs(value), units[j]));
    this.curves = curved.map((constraint) => {
      if (constraint.kind === "oracle") return new OracleCurve(constraint, program, units);
      const curve = new TermCurve(constraint, scratch);
      const { scale } = constraint;
      if (scale === undefined) return curve;
      this.x[scale] = units[scale] = curve.typicalScale(sizes);
      scales.push(scale);
      return curve;
    });
    const tangents = this.curves.map(({ columns }) => ({
      starts: Int32Array.of(0, columns.length),
      indices: columns,
      values: new Float64Array(columns.length),
    }));
    this.rows = stack([program.rows, ...tangents, ...this.curves.flatMap(({ rows }) => rows ?? [])]);
    const rowCount = this.rows.starts.length - 1;
    const count = m + curved.length;
    this.linearCount = m;
    this.constraintCount = count;
    this.p = new Float64Array(rowCount);
    this.q = new Float64Array(rowCount);
    this.give = new Float64Array(rowCount);
    this.b = new Float64Array(n);
    this.stiffness = new Float64Array(n + count);
    this.activity = new Float64Array(count);
    this.size = new Float64Array(count);

    const [below, above] = [new Float64Array(n + count).fill(-Infinity), new Float64Array(n + count)];
    below.set(lower);
    above.set(upper);
    for (let i = 0; i < m; i++) {
      // A row without variables cannot be mended here, and is left to the LP.
      const empty = matrixRow(program.rows, i).values.every((value) => value === 0);
      below[n + i] = empty ? -Infinity : program.rows.lower[i];
      above[n + i] = empty ? Infinity : program.rows.upper[i];
    }
    this.equality = Uint8Array.from(this.activity, (_, i) => Number(below[n + i] === above[n + i]));
    this.sides = new Sides(below, above);
    this.curveSides = Int32Array.from(curved, (_, c) => this.sides.count - curved.length + c);
    const isScale = new Set(scales);
    this.curvedSide = Uint8Array.from(this.sides.owner, (v) => Number(v >= n + m || isScale.has(v)));
    // Weighed like one bound among thousands, a curve would be hugged so closely that only tiny steps could follow it.
    const weight = Math.max(1, this.sides.count / (2 * curved.length + 2 * scales.length));
    this.curvedSide.forEach((flag, s) => {
      if (flag) this.sides.weight[s] = weight;
    });
    this.totalWeight = this.sides.weight.reduce((sum, w) => sum + w, 0);
    this.costUnit = cost.reduce((sum, c, j) => sum + Math.abs(c) * Math.min(units[j], upper[j] - lower[j]), 0) || 1;
    this.system = new NewtonSystem({
      variableCount: n,
      rows: this.rows,
      constraintCount: count,
      equality: this.equality,
      blocks: this.curves.flatMap(({ block }) => block ?? []),
      scales,
      free: Array.from(cost.keys()).filter((j) => lower[j] === -Infinity && upper[j] === Infinity),
    });
    this.linearize();
    this.naturalSize = this.size.map((size, i) => {
      const { indices, values } = matrixRow(this.rows, i);
      return values.reduce((sum, value, e) => sum + Math.abs(value) * units[indices[e]], size) || 1;
    });
    this.centre();
  }

  /** Moves the tangents to the current point, and measures how far the slacks are from the truth. */
  linearize(): void {
    const { x, sides, activity, size, linearCount } = this;
    const { starts, indices, values } = this.rows;
    const n = x.length;
    for (let i = 0; i < this.constraintCount; i++) {
      const curveValue = this.curves[i - linearCount]?.linearize(x, values.subarray(starts[i], starts[i + 1]));
      let sum = 0;
      let magnitude = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        sum += values[e] * x[indices[e]];
        magnitude += Math.abs(values[e] * x[indices[e]]);
      }
      activity[i] = curveValue ?? sum;
      size[i] = magnitude + Math.abs(activity[i] - sum);
    }
    for (let s = 0; s < sides.count; s++) {
      const i = sides.owner[s] - n;
      if (i >= 0) sides.residual[s] = sides.sign[s] * (activity[i] - sides.limit[s]) - sides.slack[s];
    }
  }

  /** The largest relative error in the rows, and in the reduced costs beyond what the bounds' multipliers absorb. */
  errors(): { primal: number; dual: number } {
    const { x, sides, p, size, naturalSize, program } = this;
    const { starts, indices, values } = this.rows;
    const n = x.length;
    const reduced = this.scratch.copy("reduced", program.cost);
    const parts = this.scratch.take("parts", n);
    const absorbed = this.scratch.take("absorbed", n).fill(0);
    for (let j = 0; j < n; j++) parts[j] = Math.abs(reduced[j]) + (LEAST_SIZE * this.costUnit) / (n * this.units[j]);
    const relative = (error: number, i: number) => Math.abs(error) / (size[i] + LEAST_SIZE * naturalSize[i]);
    let primal = 0;
    let dual = 0;
    for (let s = 0; s < sides.count; s++) {
      const v = sides.owner[s];
      if (v >= n)
        primal = Math.max(primal, relative(Math.max(0, Math.abs(sides.residual[s]) - sides.slack[s] / 2), v - n));
      else {
        reduced[v] -= sides.sign[s] * sides.dual[s];
        absorbed[v] += sides.dual[s] / 2;
      }
    }
    for (let i = 0; i < this.constraintCount; i++) {
      if (this.equality[i]) primal = Math.max(primal, relative(this.activity[i] - program.rows.lower[i], i));
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        reduced[indices[e]] += p[i] * values[e];
        parts[indices[e]] += Math.abs(p[i] * values[e]);
      }
    }
    // A scale's coefficient is what its terms leave of the level, and vanishes at the optimum.
    program.curved.forEach((one, c) => {
      if (one.kind === "terms" && one.scale !== undefined)
        parts[one.scale] += Math.abs(p[this.linearCount + c]) * one.level;
    });
    for (let j = 0; j < n; j++) dual = Math.max(dual, (Math.abs(reduced[j]) - absorbed[j]) / parts[j]);
    return { primal, dual };
  }

  factor(): void {
    const { x, sides, stiffness, give, q, b, units, costUnit, naturalSize } = this;
    const n = x.length;
    stiffness.fill(0);
    for (let s = 0; s < sides.count; s++) stiffness[sides.owner[s]] += sides.dual[s] / sides.slack[s];
    for (let j = 0; j < n; j++) {
      stiffness[j] += (REGULARIZATION * costUnit) / n / Math.max(units[j], Math.abs(x[j])) ** 2;
      b[j] = -this.program.cost[j];
    }
    for (let i = 0; i < this.constraintCount; i++) {
      give[i] = this.equality[i]
        ? (REGULARIZATION * (this.size[i] + LEAST_SIZE * naturalSize[i]) ** 2) / costUnit
        : 1 / (stiffness[n + i] || 1e-100);
    }
    let row = this.constraintCount;
    this.curves.forEach((curve, c) => {
      const values = this.rows.values.subarray(this.rows.starts[row]);
      curve.loadCurvature(x, sides.dual[this.curveSides[c]], {
        values,
        give: give.subarray(row),
        q: q.subarray(row),
        b,
      });
      row += curve.rows ? curve.rows.starts.length - 1 : 0;
    });
    this.system.factor(stiffness, give, units, costUnit);
  }

  /**
   * Newton's step toward these products of slack and multiplier, with each curve expected to bend by `bends`.
   * The next call overwrites it.
   */
  direction(targets: Float64Array, bends: readonly number[], passes: number): Direction {
    const { sides, give, q, program } = this;
    const { starts, indices, values } = this.rows;
    const n = this.x.length;
    const residual = this.scratch.copy("residual", sides.residual);
    bends.forEach((bend, c) => {
      residual[this.curveSides[c]] -= bend;
    });
    const push = this.scratch.take("push", n + this.constraintCount).fill(0);
    for (let s = 0; s < sides.count; s++) {
      push[sides.owner[s]] += (sides.sign[s] * (targets[s] - sides.dual[s] * residual[s])) / sides.slack[s];
    }
    for (let i = 0; i < this.constraintCount; i++) {
      q[i] = this.equality[i] ? program.rows.lower[i] - this.activity[i] - give[i] * this.p[i] : push[n + i] * give[i];
    }
    const b = this.scratch.take("b", n);
    for (let j = 0; j < n; j++) b[j] = this.b[j] + push[j];
    const moves = push.fill(0);
    const dx = moves.subarray(0, n);
    const p = this.scratch.copy("p", this.p).fill(0, this.constraintCount);
    for (let pass = 0; pass < passes; pass++) this.system.refine(b, q, dx, p);
    for (let i = 0; i < this.constraintCount; i++) {
      for (let e = starts[i]; e < starts[i + 1]; e++) moves[n + i] += values[e] * dx[indices[e]];
    }
    return { dx, p, ...sides.follow(moves, targets, residual) };
  }

  advance(direction: Direction, step: number): void {
    const { x, p } = this;
    for (let j = 0; j < x.length; j++) x[j] += step * direction.dx[j];
    for (let i = 0; i < this.constraintCount; i++) p[i] += step * (direction.p[i] - p[i]);
    this.sides.advance(direction, step);
    for (const curve of this.curves) curve.accept();
    this.readMultipliers();
    this.linearize();
  }

  /** Gives every side room and the same product, whatever the rows' true distances. */
  private centre(): void {
    const { sides, x, naturalSize } = this;
    const n = x.length;
    const product = this.costUnit / Math.min(n, this.totalWeight);
    for (let s = 0; s < sides.count; s++) {
      const v = sides.owner[s];
      const distance = v < n ? sides.sign[s] * (x[v] - sides.limit[s]) : sides.residual[s];
      sides.slack[s] = v < n ? distance : Math.max(Math.abs(distance), naturalSize[v - n] / 2);
      sides.residual[s] = distance - sides.slack[s];
      sides.dual[s] = (sides.weight[s] * product) / sides.slack[s];
    }
    this.readMultipliers();
  }

  private readMultipliers(): void {
    const { sides, p } = this;
    const n = this.x.length;
    for (let i = 0; i < this.constraintCount; i++) if (!this.equality[i]) p[i] = 0;
    for (let s = 0; s < sides.count; s++)
      if (sides.owner[s] >= n) p[sides.owner[s] - n] -= sides.sign[s] * sides.dual[s];
  }
}
