import { LP_TOLERANCE } from "@chancebound/core/internal";
import type { LevelCurve, LevelRow } from "@chancebound/scenarios/internal";

/** u + θ · v + Σ drops[i] · z[scenarios[i]] ≥ level, where z is 1 for a scenario that fails. */
export interface MixingCut {
  readonly theta: number;
  readonly level: number;
  readonly scenarios: readonly number[];
  readonly drops: readonly number[];
}

/** Any of the scenarios give a valid cut, so those that would bring a tiny coefficient are passed over. */
const LEAST_DROP = 1e-5;

/** A relaxation's point, as one row sees it. */
export interface RowPoint {
  readonly u: number;
  readonly v: number;
  readonly z: Float64Array;
}

export function violationOf({ theta, level, scenarios, drops }: MixingCut, { u, v, z }: RowPoint): number {
  return scenarios.reduce((rest, s, i) => rest - drops[i] * z[s], level - u - theta * v);
}

/**
 * The most violated mixing inequality on w = u + θ · v (Günlük and Pochet 2001; Luedtke 2014). Where scenario s holds, w
 * is at least some hₛ. So with h₁ ≥ h₂ ≥ …, w + Σ (hᵢ − hᵢ₊₁) · zᵢ ≥ h₁, and the last h is the least w of any solution.
 */
export function mixingCut(curve: LevelCurve, theta: number, z: Float64Array): MixingCut {
  const floor = curve.least(theta);
  const heights = Array.from(curve.scenarios, (s) => ({ s, height: z[s] < 1 ? curve.leastHolding(theta, s) : floor }));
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

/** Tries the directions of the hull's edge at the point, and of the scenarios that the point fails without paying. */
export function candidateCuts(row: LevelRow, curve: LevelCurve, point: RowPoint, tries: number): MixingCut[] {
  const { u, v, z } = point;
  const edges = curve.hull();
  const thetas = [(edges.find(({ end }) => end >= v) ?? edges[edges.length - 1]).theta];
  if (row.v.indices.length > 0) {
    const unpaid = (s: number) => (row.demands[s] - row.slopes[s] * v - u) * (1 - z[s]);
    const worst = curve.scenarios.filter((s) => unpaid(s) > 0).sort((a, b) => unpaid(b) - unpaid(a));
    const total = worst.reduce((sum, s) => sum + unpaid(s), 0);
    if (total > 0) thetas.push(worst.reduce((sum, s) => sum + (unpaid(s) / total) * row.slopes[s], 0));
    for (const s of worst.subarray(0, tries)) thetas.push(row.slopes[s]);
  }
  return Array.from(new Set(thetas.map((theta) => (Math.abs(theta) < LEAST_DROP ? 0 : theta))), (theta) =>
    mixingCut(curve, theta, z),
  );
}
