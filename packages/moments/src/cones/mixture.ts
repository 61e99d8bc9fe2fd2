import { type Distribution, firstPassing } from "@chancebound/core/internal";
import { type LawPart, type LawRow, memoized, rowMoments, standardNormal } from "@chancebound/probability/internal";
import type { Cone } from "./cone.js";

/** The multiples of its capped mean at which a variance may be capped. */
const RATIOS = [2, 3, 4.5, 7, 10, 15];
const HALVINGS = 30;
const CAP_STEPS = 12;

/**
 * A row is normal given its variance V. If V has the mean 1 and stays within [0, ratio], the row fails with the
 * probability E[G(V)], where G(v) = Φ(−κ / √v). G is convex up to κ² / 3 and concave beyond, so a tangent from before that
 * point lies below G if it does so at `ratio`. Returns the highest such tangent's value at 1.
 */
function leastRisk(kappa: number, ratio: number): number {
  const risk = (v: number) => standardNormal.cdf(-kappa / Math.sqrt(v));
  const slope = (v: number) => (Math.exp(-(kappa ** 2) / (2 * v)) * kappa) / Math.sqrt(8 * Math.PI * v ** 3);
  const tangent = (at: number, v: number) => (at > 0 ? risk(at) + slope(at) * (v - at) : 0);
  const most = Math.min(1, kappa ** 2 / 3);
  const back = firstPassing(
    (by) => tangent(most - by, ratio) <= risk(ratio),
    { min: 0, max: most },
    { halvings: HALVINGS },
  );
  return tangent(most - back, 1);
}

/** The greatest κ below which the risk is certain to be too high. */
function mixtureKappa(risk: number, ratio: number): number {
  const most = standardNormal.upperQuantile(risk);
  return (
    most - firstPassing((by) => leastRisk(most - by, ratio) >= risk, { min: 0, max: most }, { halvings: HALVINGS })
  );
}

/** The mean of a law's variance under a cap that is at most `ratio` times that mean. Each step keeps it so. */
function cappedVariance(law: Distribution, ratio: number): number {
  const capped = law.standIns?.cappedVariance;
  if (!capped) return law.variance ?? NaN;
  let cap = law.variance ?? NaN;
  while (cap > ratio * capped(cap)) cap /= 2;
  for (let step = 0; step < CAP_STEPS; step++) cap = ratio * capped(cap);
  return capped(cap);
}

/** For sums of normals and of their mixtures, such as Student's t. Capping each variance can only lower the risk. */
export function mixtureCone({ row }: LawRow, laws: readonly LawPart[], mostRisk: number): Cone | undefined {
  const mixture = laws.find(({ law }) => law.standIns?.cappedVariance)?.law;
  const suits = ({ law }: LawPart) => law.normal || law.variance === 0 || law.standIns?.cappedVariance;
  if (!mixture || mostRisk >= 0.5 || !laws.every(suits)) return undefined;
  const reaches = RATIOS.map((ratio) => mixtureKappa(mostRisk, ratio) * Math.sqrt(cappedVariance(mixture, ratio)));
  const ratio = RATIOS[reaches.indexOf(Math.max(...reaches))];
  const cone = rowMoments(
    row,
    laws,
    memoized((law) => ({ mean: law.mean ?? NaN, sd: Math.sqrt(cappedVariance(law, ratio)) }), Infinity),
  );
  return (
    cone && { at: memoized((risk: number) => (risk < 0.5 ? { ...cone, level: mixtureKappa(risk, ratio) } : undefined)) }
  );
}
