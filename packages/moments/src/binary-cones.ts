import {
  type LinearRow,
  limitEffort,
  type Problem,
  type Search,
  sparseDot,
  withRows,
} from "@chancebound/core/internal";
import type { Node } from "@chancebound/mip/internal";
import {
  BranchAndCut,
  type Cut,
  type Enforcement,
  Engine,
  type Handler,
  HighsDriver,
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

/** Normal rows on binaries. Its cuts are exact at whole points. */
export class BinaryConeHandler implements Handler {
  constructor(private readonly cones: readonly BinaryCone[]) {}

  formulate(): void {}

  enforce(x: Float64Array, node: Node): Enforcement {
    const cuts = this.separate(x, node);
    return { verdict: cuts.length > 0 ? "fails" : "holds", cuts };
  }

  separate(x: Float64Array, { clock }: Node): Cut[] {
    return this.cones.flatMap((cone): Cut[] => {
      const { linear, square, gains } = cone;
      clock.spend(20 * gains.indices.length);
      // The cut lies below √(square + gains · x), so a point that meets this needs none.
      if (affineAt(linear, x) + Math.sqrt(square + sparseDot(gains, x)) <= 0) return [];
      clock.spend(2000 + 400 * gains.indices.length);
      const { indices, values, upper } = submodularCut(cone, x);
      const cut = { indices, values: Array.from(values, (value) => -value), lower: -upper, upper: Infinity };
      return shortfall(cut, x) > 0 ? [{ ...cut, reason: { rule: "tangent" } }] : [];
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

/** Solves a program whose convex constraints are all cones on binaries, under one of the engine's drivers. */
export async function solveBinaryCones(problem: Problem, search: Search, driver: "highs" | "tree"): Promise<void> {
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
    guide: driver === "highs" ? restrict : undefined,
  };
  const engine = await Engine.open(program, [handler], host, { prefersHighs: driver === "highs" });
  if (driver === "tree") return new BranchAndCut(engine, PLAN_SHARE).run();
  try {
    const highs = new HighsDriver(engine);
    await highs.cutRoot();
    await highs.branch("bound");
  } finally {
    engine.dispose();
  }
}
