import { InputError, type Problem, type StopOptions, senseSign, startClock } from "@chancebound/core/internal";
import { prepareModel, requireScenarioModel, scalingMaps } from "@chancebound/scenarios/internal";
import { refute } from "./refutation.js";

/** The options of `reachTarget`. */
export interface ReachOptions extends StopOptions {
  /** An objective value, in the problem's own sense. */
  readonly target: number;
}

/** `x` meets the rows to the solver's tolerances. `open` means that the search was stopped. */
export type Reach = { readonly status: "refuted" | "open" } | { readonly status: "reached"; readonly x: Float64Array };

/** Finds a solution that is at least as good as the target, or proves that there is none. */
export async function reachTarget(problem: Problem, { target, ...options }: ReachOptions): Promise<Reach> {
  if (!Number.isFinite(target)) throw new InputError(`The target must be a finite number, not ${target}.`);
  const model = prepareModel(requireScenarioModel(problem, "branch"));
  const range = { cutoff: senseSign(problem) * target, floor: -Infinity, near: undefined };
  const verdict = await refute(model, range, Infinity, startClock(options));
  if (verdict.status !== "found") return verdict;
  return { status: "reached", x: scalingMaps(model).toOriginal(verdict.x) };
}
