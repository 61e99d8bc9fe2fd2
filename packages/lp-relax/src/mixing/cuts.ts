import { dot, LP_TOLERANCE } from "@chancebound/core/internal";
import type { LevelSurface } from "@chancebound/scenarios/internal";

/** u + θ · v + Σ drops[i] · z[scenarios[i]] ≥ level, where z is 1 for a scenario that fails. */
export interface MixingCut {
  readonly theta: readonly number[];
  readonly level: number;
  readonly scenarios: readonly number[];
  readonly drops: readonly number[];
}

/** Any of the scenarios give a valid cut, so those that would bring a tiny coefficient are passed over. */
export const LEAST_DROP = 1e-5;

/** A relaxation's point, as one row sees it. */
export interface RowPoint {
  readonly u: number;
  readonly v: readonly number[];
  /** What each scenario demands of u at this v. */
  readonly demands: Float64Array;
  readonly z: Float64Array;
}

export function violationOf({ theta, level, scenarios, drops }: MixingCut, { u, v, z }: RowPoint): number {
  return scenarios.reduce((rest, s, i) => rest - drops[i] * z[s], level - u - dot(theta, v));
}

/**
 * The most violated mixing inequality on w = u + θ · v (Günlük and Pochet 2001; Luedtke 2014). Where scenario s holds, w
 * is at least some hₛ. So with h₁ ≥ h₂ ≥ …, w + Σ (hᵢ − hᵢ₊₁) · zᵢ ≥ h₁, and the last h is the least w of any solution.
 */
function mixingCut(surface: LevelSurface, theta: readonly number[], z: Float64Array): MixingCut {
  const floor = surface.least(theta);
  const heights = Array.from(surface.scenarios, (s) => ({ s, height: z[s] < 1 ? surface.least(theta, s) : floor }));
  const steps: typeof heights = [];
  for (const one of heights.sort((a, b) => b.height - a.height || z[a.s] - z[b.s])) {
    if (one.height < floor + LEAST_DROP) break;
    const last = steps.at(-1);
    // A tie in z adds nothing to the violation, but without it the next point would evade the cut by one scenario.
    if (last && z[one.s] > z[last.s] + LP_TOLERANCE) continue;
    if (last && last.height - one.height < LEAST_DROP) {
      if (z[one.s] > z[last.s] - LP_TOLERANCE) continue;
      steps.pop();
    }
    steps.push(one);
  }
  return {
    theta,
    level: steps[0]?.height ?? floor,
    scenarios: steps.map(({ s }) => s),
    drops: steps.map(({ height }, i) => height - (steps[i + 1]?.height ?? floor)),
  };
}

/** Tries the directions of the hull's face at the point, and of the scenarios that the point fails without paying. */
export function candidateCuts(surface: LevelSurface, { u, v, demands, z }: RowPoint, tries: number): MixingCut[] {
  const thetas = [surface.supportAt(v)];
  if (surface.rank > 0) {
    const unpaid = (s: number) => (demands[s] - u) * (1 - z[s]);
    const worst = surface.scenarios.filter((s) => unpaid(s) > 0).sort((a, b) => unpaid(b) - unpaid(a));
    const total = worst.reduce((sum, s) => sum + unpaid(s), 0);
    const mean = (k: number) => worst.reduce((sum, s) => sum + (unpaid(s) / total) * surface.slopesOf(s)[k], 0);
    if (total > 0) thetas.push(v.map((_, k) => mean(k)));
    for (const s of worst.subarray(0, tries)) thetas.push(surface.slopesOf(s));
  }
  const cleaned = thetas.map((theta) => theta.map((entry) => (Math.abs(entry) < LEAST_DROP ? 0 : entry)));
  const distinct = new Map(cleaned.map((theta) => [String(theta), theta]));
  return Array.from(distinct.values(), (theta) => mixingCut(surface, theta, z));
}
