import type { LinearProgram } from "./linear.js";
import { INTEGER_MARGIN, ROUNDING } from "./tolerances/linear.js";

export function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** Past this many steps, rounding blurs which step a value is on. */
export const MOST_STEPS = 1e9;

/** The step between the values that the objective can take, or 0 if they are not evenly spaced. */
export function objectiveStep({ cost, integer }: LinearProgram): number {
  if (cost.some((c, j) => c !== 0 && !integer[j])) return 0;
  for (let scale = 1; scale <= 1e4; scale *= 10) {
    const isWhole = (c: number) => Math.abs(c * scale - Math.round(c * scale)) <= ROUNDING * Math.abs(c * scale);
    if (cost.every((c) => Math.abs(c * scale) < MOST_STEPS && isWhole(c))) {
      return cost.reduce((step, c) => gcd(step, Math.abs(Math.round(c * scale))), 0) / scale;
    }
  }
  return 0;
}

/** Returns a function that raises a bound to the next value that the objective can take. */
export function boundRounding(program: LinearProgram): (bound: number) => number {
  const step = objectiveStep(program);
  return (bound) => {
    const steps = (bound - program.offset) / step;
    if (!(Math.abs(steps) < MOST_STEPS)) return bound;
    return Math.max(bound, program.offset + step * Math.ceil(steps - INTEGER_MARGIN * (1 + Math.abs(steps))));
  };
}

/** Returns a function that gives the bound from which nothing beats an objective by the gap, or by a step. */
export function cutoffRule(program: LinearProgram, gap: number): (objective: number) => number {
  const [step, roundUp] = [objectiveStep(program), boundRounding(program)];
  return (objective) => {
    if (!Number.isFinite(objective)) return objective;
    const lower = objective - 0.9 * step;
    const reachesStep = roundUp(lower) >= objective - ROUNDING * Math.abs(objective);
    return Math.min(objective - 0.9 * gap * Math.abs(objective), reachesStep ? lower : objective);
  };
}
