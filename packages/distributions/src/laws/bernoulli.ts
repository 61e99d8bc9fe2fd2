import type { Distribution } from "@chancebound/core";
import { finiteLaw, tidyAtoms } from "../finite.js";
import { readParameters, withRecipe } from "../parameters.js";

/** 1 with probability p, and otherwise 0. */
export function bernoulli(parameters: { readonly p: number }): Distribution {
  const p = readParameters("bernoulli", parameters).probability("p");
  return withRecipe(finiteLaw("bernoulli", tidyAtoms([0, 1], [1 - p, p])), import.meta.url, "bernoulli", parameters);
}
