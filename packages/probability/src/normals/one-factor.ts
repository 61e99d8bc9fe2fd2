import { SAME_CORRELATION } from "@chancebound/core/internal";
import { standardNormal } from "../merge.js";
import { bell, type Correlations, excesses, type NormalModel } from "./model.js";

/** Nearer to 1 the integrand turns into a step. */
const MAX_LOADING = 0.999;
const REACH = 9;

function leastSquaresLoadings(rho: Correlations): Float64Array {
  const largestBeside = (r: number) => rho[r].reduce((most, c, s) => (s === r ? most : Math.max(most, Math.abs(c))), 0);
  const loadings = Float64Array.from(rho, (_, r) => (rho[0][r] < 0 ? -1 : 1) * Math.sqrt(largestBeside(r)));
  for (let sweep = 0, change = 1; sweep < 300 && change > SAME_CORRELATION / 1000; sweep++) {
    change = 0;
    for (let r = 0; r < rho.length; r++) {
      let [pull, square] = [0, 0];
      for (let s = 0; s < rho.length; s++) {
        if (s === r) continue;
        pull += rho[r][s] * loadings[s];
        square += loadings[s] ** 2;
      }
      const next = Math.max(-MAX_LOADING, Math.min(MAX_LOADING, pull / square || 0));
      change = Math.max(change, Math.abs(next - loadings[r]));
      loadings[r] = next;
    }
  }
  return loadings;
}

/** The trapezoid rule over the factor, which is exact here to rounding. */
function integrate(loadings: Float64Array, exact: boolean): NormalModel {
  const rests = loadings.map((loading) => Math.sqrt(1 - loading * loading));
  const step = Math.min(...rests) / (2 + 2 * Math.log(loadings.length));
  const hazards = new Float64Array(loadings.length);
  const at = (levels: ArrayLike<number>) => {
    const gradient = new Float64Array(loadings.length);
    let risk = 0;
    for (let k = -Math.ceil(REACH / step); k * step < REACH; k++) {
      let logHolds = 0;
      for (let r = 0; r < loadings.length; r++) {
        const z = (levels[r] - loadings[r] * k * step) / rests[r];
        const fails = z > 2 * REACH ? 0 : standardNormal.survival(z);
        logHolds += Math.log1p(-fails);
        hazards[r] = fails < 1 ? bell(z) / (rests[r] * (1 - fails)) : 0;
      }
      const weight = step * bell(k * step);
      const holds = weight * Math.exp(logHolds);
      risk -= weight * Math.expm1(logHolds);
      for (let r = 0; r < loadings.length; r++) gradient[r] -= holds * hazards[r];
    }
    return { risk, gradient };
  };
  return { exact, at, work: (200 * REACH * loadings.length) / step };
}

/** The model Zᵣ = λᵣ T + √(1 − λᵣ²) Eᵣ, with correlations λᵣ λₛ. Undefined if two rows move too closely together. */
export function oneFactorModel(rho: Correlations): NormalModel | undefined {
  const excessesOf = (loadings: Float64Array) => excesses(rho, (r, s) => loadings[r] * loadings[s]);
  const fitted = leastSquaresLoadings(rho);
  if (excessesOf(fitted).matches) return integrate(fitted, true);
  // Start from loadings that are surely large enough, and lower each as far as the others allow.
  const needed = (r: number, others: (s: number) => number) =>
    rho[r].reduce((most, c, s) => (s === r || c <= 0 ? most : Math.max(most, c / others(s))), 0);
  const loadings = fitted.map((_, r) => Math.sqrt(needed(r, () => 1)));
  for (let r = 0; r < rho.length; r++) loadings[r] = needed(r, (s) => loadings[s]);
  const usable = loadings.every((loading) => loading <= MAX_LOADING) && excessesOf(loadings).dominates;
  return usable ? integrate(loadings, false) : undefined;
}
