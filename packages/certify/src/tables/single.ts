import {
  type Bound,
  type Clock,
  LINEAR_FEATURES,
  type Method,
  type Problem,
  senseSign,
} from "@chancebound/core/internal";
import { pairwiseLimits } from "@chancebound/improve";
import { mipBound } from "@chancebound/lp-relax";
import type { RelaxationOptions } from "@chancebound/solver";

/** The user's L, or else the least that intervals, LPs and pairs of scenarios give for each row. */
export async function limitOptions(
  problem: Problem,
  bigM: number | undefined,
  clock: Clock,
): Promise<RelaxationOptions> {
  return bigM === undefined ? { limits: await pairwiseLimits(problem, { clock }), clock } : { bigM, clock };
}

/** The MIP's bound without any other method's help. */
export const mipAlone = (bigM: number | undefined): Method => ({
  name: "mip",
  kind: "relaxation",
  handles: LINEAR_FEATURES,
  whyNot: () => undefined,
  async run(problem, search) {
    const raise = ({ value, assumptions }: Bound) =>
      search.raiseBound(senseSign(problem) * value, "mip", { assumptions });
    const options = await limitOptions(problem, bigM, search.clock);
    raise(await mipBound(problem, { ...options, gap: search.settings.gap, onBound: raise }));
  },
});
