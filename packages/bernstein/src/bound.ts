import {
  type Bound,
  type Clock,
  type Phi,
  type Problem,
  type Relaxation,
  relaxationBound,
  startClock,
} from "@chancebound/core/internal";
import { bernsteinRelaxation, phiRelaxation, type RelaxationOptions } from "./relaxation.js";

/** The options of `bernsteinBound`. */
export type BernsteinOptions = Omit<RelaxationOptions, "cutoff">;

async function solveOnce(relaxation: Relaxation, clock: Clock): Promise<Bound> {
  return relaxationBound(relaxation, (await relaxation.solve(relaxation.limits, clock)).bound);
}

/** The Bernstein bound: the paper's (9) on tables, and Proposition 3 on independent laws. */
export async function bernsteinBound(problem: Problem, options: BernsteinOptions = {}): Promise<Bound> {
  const clock = startClock(options);
  return solveOnce(await bernsteinRelaxation(problem, { ...options, clock }), clock);
}

/** Proposition 1's bound with any φ, for a problem whose chance constraints are on tables. */
export async function phiBound(problem: Problem, options: BernsteinOptions & { readonly phi: Phi }): Promise<Bound> {
  const clock = startClock(options);
  return solveOnce(await phiRelaxation(problem, { ...options, clock }), clock);
}
