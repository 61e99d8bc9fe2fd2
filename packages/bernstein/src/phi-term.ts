import type { Phi } from "@chancebound/core";
import type { Expansion } from "@chancebound/solver";

/** Where to start the tangent of a φ that is vertical at 0, as √t is. */
const JUST_ABOVE_ZERO = 1e-10;
const DIFFERENCE_STEP = 1e-5;

/**
 * 1 − φ(t) / φ(1), whose mean Proposition 1 keeps at or below ε. It is convex. Left of 0, where φ promises nothing and
 * no feasible point lies, it follows its tangent.
 */
export function phiLoss(phi: Phi): (t: number) => Expansion {
  const atOne = phi.value(1);
  const start = Number.isFinite(phi.slope(0)) ? 0 : JUST_ABOVE_ZERO;
  const curvatureAt = (t: number) => {
    const step = DIFFERENCE_STEP * Math.max(t, DIFFERENCE_STEP);
    return phi.curvature?.(t) ?? Math.min(0, (phi.slope(t + step) - phi.slope(t)) / step);
  };
  return (t) => {
    const at = Math.max(t, start);
    const slope = -phi.slope(at) / atOne;
    return {
      value: 1 - phi.value(at) / atOne + slope * (t - at),
      slope,
      curvature: t < at ? 0 : -curvatureAt(at) / atOne,
    };
  };
}
