import {
  type ChanceConstraint,
  type Clock,
  deterministicPart,
  type Problem,
  riskAllowance,
} from "@chancebound/core/internal";
import type { Cut, Enforcement, Handler, Node } from "@chancebound/mip/internal";
import { INTEGRATION_ASSUMPTION, riskAt } from "@chancebound/probability/internal";
import { type ConvexBuilder, TangentSeparator } from "@chancebound/solver/internal";
import { type ConstraintRelaxation, relaxConstraint } from "./constraint.js";
import { coverCut } from "./covers.js";

/** The lattice on which a point is refuted. */
const POINTS = 2 ** 12;

/** A chance constraint on named laws, by the linear rows of its relaxation and tangents to its convex ones. */
export class LawHandler implements Handler {
  readonly assumptions: readonly string[];
  /** Whether the relaxation admits only points that meet the constraint. */
  readonly isExact: boolean;
  private readonly relaxation: ConstraintRelaxation;
  private tangents: TangentSeparator | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly constraint: ChanceConstraint,
    clock: Clock,
  ) {
    this.relaxation = relaxConstraint(problem, constraint, clock);
    this.assumptions = this.relaxation.assumptions;
    this.isExact = this.relaxation.exact;
  }

  get hasTangents(): boolean {
    return this.tangents !== undefined;
  }

  formulate(model: ConvexBuilder): void {
    this.relaxation.write(model);
    const convex = model.takeConvex();
    if (convex.length > 0) this.tangents = new TangentSeparator(model.build(), convex);
  }

  enforce(x: Float64Array, { clock }: Node): Enforcement {
    const { problem, constraint } = this;
    const own = x.subarray(0, problem.variables.lower.length);
    const cuts = this.separate(x);
    if (riskAt(problem, constraint, own, { points: POINTS, clock }).low <= riskAllowance(constraint.risk))
      return { verdict: "holds", cuts };
    const cover = coverCut(problem, constraint, { x, base: deterministicPart(problem), clock });
    if (cover) cuts.push({ ...cover, reason: { rule: "cover", assumptions: [INTEGRATION_ASSUMPTION] } });
    return { verdict: "fails", cuts };
  }

  separate(x: Float64Array): Cut[] {
    return (this.tangents?.at(x) ?? []).map((row) => ({
      ...row,
      reason: { rule: "tangent", assumptions: this.assumptions },
    }));
  }
}
