import {
  type Clock,
  type LinearRow,
  limitEffort,
  type Problem,
  type Search,
  type SparseVector,
  sparseDot,
  withRows,
} from "@chancebound/core/internal";
import type { Node } from "@chancebound/mip/internal";
import {
  BranchAndCut,
  type Cut,
  type Cuts,
  cutAndBranch,
  type Enforcement,
  Engine,
  type Handler,
  type Host,
  searchHost,
  shortfall,
} from "@chancebound/mip/internal";
import { affineAt } from "@chancebound/probability/internal";
import {
  type BinaryCone,
  binaryConeOf,
  type ConvexProgram,
  coneAsRow,
  impliedBox,
  loadSolver,
  MIP_ASSUMPTION,
  submodularCut,
} from "@chancebound/solver/internal";
import { exactForms } from "./bound.js";

export const SUBMODULAR = "submodular";

/** In nominal seconds, for one restriction. */
const RESTRICTION_EFFORT = 0.5;
const MOST_RESTRICTIONS = 3;
/** The share of the tree's effort that may go to its neighbourhoods. */
const PLAN_SHARE = 0.2;

/** The cones of a program, if it has some, all are on binaries, and it has no other convex constraint. */
export function binaryConesOf(program: ConvexProgram): BinaryCone[] | undefined {
  const domain = { ...program, ...impliedBox(program) };
  const cones = program.convex.flatMap((one) => (one.kind === "cone" && binaryConeOf(domain, one)) || []);
  return cones.length > 0 && cones.length === program.convex.length ? cones : undefined;
}

const asCut = ({ indices, values, upper }: LinearRow): Cut => ({
  indices,
  values: Array.from(values, (value) => -value),
  lower: -upper,
  upper: Infinity,
  reason: { rule: "tangent" },
});

function cutOff(cone: BinaryCone, x: Float64Array, clock: Clock): Cut | undefined {
  const { linear, square, gains } = cone;
  // The cut lies below √(square + gains · x), so a point that meets this needs none.
  if (affineAt(linear, x) + Math.sqrt(square + sparseDot(gains, x)) <= 0) return undefined;
  clock.spend(2000 + 200 * gains.indices.length);
  const cut = asCut(submodularCut(cone, x));
  return shortfall(cut, x) > 0 ? cut : undefined;
}

/** Normal rows on binaries. Its cuts are exact at whole points. */
export class BinaryConeHandler implements Handler {
  /** The cones that the pool does not know yet. */
  private readonly families: BinaryCone[];
  constructor(private readonly cones: readonly BinaryCone[]) {
    this.families = [...cones];
  }

  formulate(): void {}

  enforce(x: Float64Array, node: Node): Enforcement {
    const cuts = this.cones.flatMap((cone) => cutOff(cone, x, node.clock) ?? []);
    return { verdict: cuts.length > 0 ? "fails" : "holds", cuts };
  }

  separate(_: Float64Array, { clock }: Node): Cuts {
    return this.families
      .splice(0)
      .map((cone) => ({ work: 2 * cone.gains.indices.length, cutAt: (point) => cutOff(cone, point, clock) }));
  }

  /** The root lies above its chord over the range of its variance. A good plan makes that range so short that the chord is all but exact. */
  propagate({ root }: Node): Cut[] {
    if (!root) return [];
    const negated = ({ indices, values }: SparseVector) => ({ indices, values: Array.from(values, (value) => -value) });
    const floors = root.least(this.cones.flatMap(({ gains }) => [gains, negated(gains)]));
    return this.cones.flatMap((cone, c): Cut[] => {
      const [low, high] = [floors[2 * c], -floors[2 * c + 1]].map((end) => Math.sqrt(cone.square + Math.max(0, end)));
      if (!(low < high && high < Infinity)) return [];
      const slopes = Array.from(cone.gains.values, (gain) => gain / (low + high));
      return [asCut(coneAsRow(cone, slopes, (cone.square + low * high) / (low + high)))];
    });
  }

  /** Rows whose every whole point meets the cones, and which are exact where the variances are those at x. */
  restriction(x: Float64Array): LinearRow[] {
    return this.cones.flatMap((cone) => {
      const { square, gains } = cone;
      const root = Math.sqrt(square + sparseDot(gains, x));
      // √v ≤ (v + root²) / (2 root). A cone that x leaves empty must stay so.
      if (root > 0)
        return coneAsRow(
          cone,
          Array.from(gains.values, (gain) => gain / (2 * root)),
          (square / root + root) / 2,
        );
      return [coneAsRow(cone, [], 0), { ...gains, lower: -Infinity, upper: 0 }];
    });
  }
}

/** The root alone gives a first plan. HiGHS suits ordinary integer structure, and the engine's own tree a few dense rows. */
export type ConeDriver = "root" | "highs" | "tree";

/** Solves a program whose convex constraints are all cones on binaries, under one of the engine's drivers. */
export async function solveBinaryCones(problem: Problem, search: Search, driver: ConeDriver): Promise<void> {
  const { clock, settings } = search;
  const { program, assumptions } = exactForms(problem, clock);
  const size = problem.variables.lower.length;
  const handler = new BinaryConeHandler(binaryConesOf(program) ?? []);
  const solver = await loadSolver();
  const restrict = (guide: Float64Array) => {
    let near: Float64Array | undefined = guide;
    for (let round = 0; near && round < MOST_RESTRICTIONS && !clock.expired(); round++) {
      const options = {
        clock: limitEffort(clock, RESTRICTION_EFFORT),
        gap: settings.gap / 2,
        cutoff: host.objective(),
      };
      near = solver.solve(withRows(program, handler.restriction(near)), options).x;
      if (near && !search.offer(near.slice(0, size), SUBMODULAR)) return;
    }
  };
  const plain = searchHost(
    search,
    () => SUBMODULAR,
    (x) => x.slice(0, size),
  );
  const own = assumptions.filter((assumption) => assumption !== MIP_ASSUMPTION);
  const host: Host = {
    ...plain,
    point: () => (size === program.cost.length ? plain.point() : undefined),

    raiseBound: (bound, further) => plain.raiseBound(bound, [...own, ...further]),
    guide: driver === "tree" ? undefined : restrict,
  };
  const engine = await Engine.open(program, [handler], host, { prefersHighs: driver !== "tree" });
  if (driver === "tree") return new BranchAndCut(engine, PLAN_SHARE).run();
  await cutAndBranch(engine, driver === "highs" ? "bound" : undefined);
}
