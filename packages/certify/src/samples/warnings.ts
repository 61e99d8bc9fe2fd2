import type { Problem } from "@chancebound/core/internal";
import { whyDependent } from "./dependence.js";
import type { SampledEntry } from "./entries.js";

/** The warning that takes the place of every claim about new data, where the confidence would not hold. */
export function whyNotConfirmed(problem: Problem, entries: readonly SampledEntry[], x?: Float64Array) {
  const cause = problem.estimates?.chance
    ? "A chance constraint holds a mean or the like of the sample, whose error no test allows for. Give that figure as data."
    : whyDependent(problem, entries, x);
  return cause && `Nothing is claimed for new data. ${cause}`;
}

export function estimateWarnings({ estimates }: Problem): string[] {
  if (!estimates) return [];
  const { objective, constraints, chance } = estimates;
  const places = [objective && "the objective", (constraints || chance) && "a constraint"]
    .filter(Boolean)
    .join(" and ");
  return [
    `A mean or the like in ${places} is an estimate from the sample. New data may give another, so no bound is given.`,
  ];
}
