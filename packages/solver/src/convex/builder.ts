import { type Affine, type LinearProgram, ProgramBuilder } from "@chancebound/core/internal";
import type { ConvexConstraint, ConvexProgram, SparseForms } from "./program.js";

/** Grows a convex program by variables, rows and convex constraints. */
export class ConvexBuilder extends ProgramBuilder {
  private readonly convex: ConvexConstraint[];

  constructor(base: LinearProgram & Partial<Pick<ConvexProgram, "convex">>) {
    super(base);
    this.convex = [...(base.convex ?? [])];
  }

  addConvex(constraint: ConvexConstraint): void {
    this.convex.push(constraint);
  }

  /** Removes the convex constraints so far, for a caller that will cut them itself. */
  takeConvex(): ConvexConstraint[] {
    return this.convex.splice(0);
  }

  /** affine(x) ≥ 0. */
  addNonNegative({ indices, values, constant }: Affine): void {
    this.addRow({ indices, values, lower: -constant, upper: Infinity });
  }

  /** affine(x) ≥ factor · ‖forms(x)‖, for a factor of 0 or more. */
  addCone(affine: Affine, factor: number, forms: SparseForms): void {
    const times = (by: number, values: Float64Array) => values.map((value) => by * value);
    if (factor === 0 || forms.offsets.length === 0) this.addNonNegative(affine);
    else {
      this.addConvex({
        kind: "cone",
        linear: { indices: affine.indices, values: times(-1, affine.values), constant: -affine.constant },
        forms: { ...forms, values: times(factor, forms.values), offsets: times(factor, forms.offsets) },
      });
    }
  }

  override build(): ConvexProgram {
    return { ...super.build(), convex: [...this.convex] };
  }
}
