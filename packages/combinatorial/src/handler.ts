import { type Box, type ChanceConstraint, type Clock, NEARLY_WHOLE, type Problem } from "@chancebound/core/internal";
import type { Candidate, Cut, Enforcement, Handler, Node } from "@chancebound/mip/internal";
import { intoBox } from "@chancebound/solver/internal";
import { bestCorner, type FeasibilityOracle, feasibilityOracle } from "./oracle.js";
import { randomSizes } from "./sizes.js";

/** Nominal operations for loading one cut. */
const CUT_WORK = 1e4;

/** Whether fixing the integers fixes every random coefficient of the constraint. The box must hold every plan. */
export function suitsOracle({ variables }: Problem, { rows }: ChanceConstraint, { lower, upper }: Box): boolean {
  const isBounded = (j: number) => variables.integer[j] && Number.isFinite(lower[j] + upper[j]);
  return rows.every(({ multipliers }) => multipliers.indices.every(isBounded));
}

/** A chance constraint that speaks only through its oracle, in the model's own variables. It adds no column. */
export class OracleHandler implements Handler {
  readonly hasLocalCuts = true;
  readonly assumptions: readonly string[];
  readonly oracle: FeasibilityOracle;
  private readonly sizes: ReadonlyMap<number, number>;

  constructor(
    private readonly problem: Problem,
    constraint: ChanceConstraint,
    clock: Clock,
  ) {
    this.oracle = feasibilityOracle(problem, constraint, clock);
    this.assumptions = this.oracle.assumptions;
    this.sizes = randomSizes(problem, [constraint]);
  }

  formulate(): void {}

  enforce(x: Float64Array, { lower, upper }: Node): Enforcement {
    const { oracle } = this;
    if (!oracle.fails(this.own(x))) return { verdict: "holds" };
    return { verdict: [...oracle.effects.keys()].every((j) => lower[j] === upper[j]) ? "empty" : "fails" };
  }

  separate(x: Float64Array, node: Node): Cut[] {
    return this.oracle.cutsFollowPoint ? this.cutsAt(x, node) : [];
  }

  propagate(node: Node): Cut[] | "empty" {
    const { oracle } = this;
    const { branch } = node;
    const effect = branch && oracle.effects.get(branch.column);
    if (branch && !effect) return [];
    // A branch that keeps the favourable end of its variable has its parent's best corner.
    const isWorse = !branch || (branch.isUp ? effect?.raisingHurts : effect?.loweringHurts);
    const corner = isWorse && !oracle.isCovering && bestCorner(oracle, node);
    if (corner && oracle.fails(this.own(corner))) return "empty";
    return this.cutsAt(intoBox(branch?.from ?? node.lower, node), node);
  }

  /**
   * A random term that the LP takes is worth branching on even at a whole value, since only fixed terms enter the cuts
   * with their true laws. Once none is open and the point is whole, any open integer of the constraint will do.
   */
  candidates(x: Float64Array, { lower, upper }: Node): Candidate[] {
    const { integer } = this.problem.variables;
    const candidate = (column: number, weight: number): Candidate => {
      const size = this.sizes.get(column);
      const next = Math.min(upper[column], Math.max(lower[column] + 1, Math.ceil(x[column] - NEARLY_WHOLE)));
      // A wide range of a random term is halved, since only a narrow one gives a tight cut.
      const at = size ? Math.min(next, Math.ceil((lower[column] + upper[column]) / 2)) : next;
      return { column, at, weight, size: size ?? Number.EPSILON };
    };
    const taken: Candidate[] = [];
    for (const j of this.sizes.keys()) {
      if (lower[j] < upper[j] && x[j] - lower[j] > NEARLY_WHOLE) taken.push(candidate(j, x[j] - lower[j]));
    }
    if (taken.length > 0 || integer.some((whole, j) => whole && Math.abs(x[j] - Math.round(x[j])) > NEARLY_WHOLE))
      return taken;
    return [...this.oracle.effects.keys()]
      .filter((j) => integer[j] && lower[j] < upper[j])
      .map((j) => candidate(j, NEARLY_WHOLE));
  }

  private cutsAt(x: Float64Array, { lower, upper, clock }: Node): Cut[] {
    const rows = this.oracle.cuts({ lower: this.own(lower), upper: this.own(upper) }, this.own(x));
    clock.spend(CUT_WORK * rows.length);
    const reason = { rule: "cover", assumptions: this.assumptions } as const;
    return rows.map(({ indices, values, lower, upper }) => ({ indices, values, lower, upper, reason, isLocal: true }));
  }

  /** Without other handlers' columns. */
  private own(point: Float64Array): Float64Array {
    const { length } = this.problem.variables.lower;
    return point.length > length ? point.subarray(0, length) : point;
  }
}
