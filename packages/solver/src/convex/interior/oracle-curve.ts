import type { Box } from "@chancebound/core";
import type { BlackBox } from "../prepare.js";
import type { Curve } from "./curve.js";
import type { Block } from "./layout.js";

/** An oracle, with its Hessian taken from differences of gradients. If it has kinks, the interior point stalls. */
export class OracleCurve implements Curve {
  readonly columns: Int32Array;
  readonly rows = undefined;
  readonly touch = undefined;
  readonly block: Block;
  readonly work: number;
  private value = 0;
  private gradient: Float64Array = new Float64Array(0);
  private hessian: Float64Array[] = [];
  private direction: Float64Array = new Float64Array(0);
  private multiplier = 0;

  constructor(
    private readonly oracle: BlackBox,
    private readonly box: Box,
    private readonly units: Float64Array,
  ) {
    this.columns = oracle.columns;
    this.work = 200 * this.columns.length ** 2;
    this.block = { columns: this.columns, entry: (a, b) => this.multiplier * this.second(a, b) };
  }

  linearize(x: Float64Array, gradient: Float64Array): number {
    const answer = this.oracle.evaluate(this.gather(x));
    this.value = answer.value;
    this.gradient = Float64Array.from(this.columns, (_, e) => answer.gradient[e]);
    gradient.set(this.gradient);
    return this.value;
  }

  loadCurvature(x: Float64Array, multiplier: number): void {
    this.multiplier = multiplier;
    this.hessian = Array.from(this.columns, (j, a) => {
      const [below, above] = [x[j] - this.box.lower[j], this.box.upper[j] - x[j]];
      const reach = Math.min(Math.abs(x[j]) + 1e-3 * this.units[j], 1e4 * Math.min(below, above));
      const moved = this.gather(x);
      moved[a] += (above >= below ? 1e-6 : -1e-6) * reach;
      const { gradient } = this.oracle.evaluate(moved);
      return this.gradient.map((slope, b) => (gradient[b] - slope) / (moved[a] - x[j]) || 0);
    });
  }

  aim(dx: Float64Array): number {
    const direction = this.gather(dx);
    this.direction = direction;
    const bend = direction.reduce(
      (sum, d, a) => sum + d * direction.reduce((row, e, b) => row + e * this.second(a, b), 0),
      0,
    );
    return Math.max(0, bend / 2);
  }

  attempt(x: Float64Array, step: number): number {
    const { value } = this.oracle.evaluate(this.gather(x).map((v, e) => v + step * this.direction[e]));
    return this.direction.reduce((bend, d, e) => bend - step * d * this.gradient[e], value - this.value);
  }

  accept(): void {}

  dispose(): void {}

  private gather(x: Float64Array): Float64Array {
    return Float64Array.from(this.columns, (j) => x[j]);
  }

  /** Of the two differences for a mixed derivative, noise inflates one at most. */
  private second(a: number, b: number): number {
    const [one, other] = [this.hessian[a][b], this.hessian[b][a]];
    return a === b ? Math.max(0, one) : Math.abs(one) < Math.abs(other) ? one : other;
  }
}
