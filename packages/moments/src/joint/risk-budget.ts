import { type Affine, packMatrix } from "@chancebound/core/internal";
import { combine, constantAffine, scaled } from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import type { SmoothCurve } from "./curve.js";

/** The sum of the rows' costs, in shares of a joint constraint's budget. It must not exceed 1. */
export class RiskBudget {
  private readonly linear: Affine[] = [constantAffine(-1)];
  private readonly curved: { level: Affine; least: number; typical: number; curve: SmoothCurve }[] = [];

  constructor(readonly budget: number) {}

  add(share: Affine): void {
    this.linear.push(share);
  }

  addCurve(term: RiskBudget["curved"][number]): void {
    this.curved.push(term);
  }

  /** `allowed` is taken off the sum in place of 1. */
  write(builder: ConvexBuilder, allowed?: Affine): void {
    const { curved, budget } = this;
    const parts = allowed ? [...this.linear.slice(1), scaled(-1, allowed)] : this.linear;
    const linear = combine(parts.map((part) => [1, part] as const));
    if (curved.length === 0) {
      builder.addNonNegative(scaled(-1, linear));
      return;
    }
    builder.addConvex({
      kind: "sum",
      linear,
      forms: {
        ...packMatrix(curved.map(({ level }) => level)),
        offsets: Float64Array.from(curved, ({ level }) => level.constant),
      },
      typical: Float64Array.from(curved, ({ typical }) => typical),
      domain: {
        lower: Float64Array.from(curved, ({ least }) => least),
        upper: new Float64Array(curved.length).fill(Infinity),
      },
      term(i, level) {
        const { value, slope, curvature } = curved[i].curve.cost(level);
        return { value: value / budget, slope: slope / budget, curvature: curvature / budget };
      },
    });
  }
}
