import type { Part, Summand } from "../parts.js";
import { chainModel } from "./chain.js";
import type { Correlations, NormalModel } from "./model.js";
import { oneFactorModel } from "./one-factor.js";

/** Where two inexact models are compared. */
const TRIAL_LEVEL = 2.5;

/** The correlations between sums of independent laws. Each summand comes from the part in the same position. */
export function correlations(sums: readonly { parts: readonly Part[]; summands: readonly Summand[] }[]): Correlations {
  const vectors = sums.map(
    ({ parts, summands }) =>
      new Map(summands.map(({ law, slope }, k) => [parts[k].key, slope * Math.sqrt(law.variance ?? NaN)])),
  );
  const inner = (a: Map<number, number>, b: Map<number, number>) => {
    let total = 0;
    for (const [key, value] of a) total += value * (b.get(key) ?? 0);
    return total;
  };
  const sds = vectors.map((vector) => Math.sqrt(inner(vector, vector)));
  return vectors.map((a, r) => Float64Array.from(vectors, (b, s) => inner(a, b) / (sds[r] * sds[s])));
}

/** The closest model of two or more correlated normals that can be integrated. */
export function fitNormals(rho: Correlations): NormalModel | undefined {
  const factor = oneFactorModel(rho);
  if (factor?.exact) return factor;
  const chain = chainModel(rho);
  if (!factor || !chain || chain.exact) return chain ?? factor;
  const levels = rho.map(() => TRIAL_LEVEL);
  return chain.at(levels).risk > factor.at(levels).risk ? chain : factor;
}
