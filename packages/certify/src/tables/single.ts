import { type Bound, type Clock, type Method, type Problem, scenarioModel, senseSign } from "@chancebound/core";
import { startNarrowing } from "@chancebound/improve";
import { mipBound } from "@chancebound/lp-relax";
import { type RelaxationOptions, shortfallLimits } from "@chancebound/solver";

/** The user's L, or else the least that intervals, LPs and pairs of scenarios give for each row. */
export async function limitOptions(
  problem: Problem,
  bigM: number | undefined,
  clock: Clock,
): Promise<RelaxationOptions> {
  if (bigM !== undefined) return { bigM, clock };
  const model = scenarioModel(problem);
  const plain = await shortfallLimits(model, { clock });
  const { limits } = await startNarrowing(model, { clock });
  return { limits: limits.map((table, t) => table.map((limit, e) => Math.min(limit, plain.limits[t][e]))), clock };
}

/** The MIP's bound without any other method's help. */
export const mipAlone = (bigM: number | undefined): Method => ({
  name: "mip",
  kind: "relaxation",
  whyNot: () => undefined,
  async run(problem, search) {
    const raise = ({ value, assumptions }: Bound) =>
      search.raiseBound(senseSign(problem) * value, "mip", { assumptions });
    const options = await limitOptions(problem, bigM, search.clock);
    raise(await mipBound(problem, { ...options, gap: search.settings.gap, onBound: raise }));
  },
});
