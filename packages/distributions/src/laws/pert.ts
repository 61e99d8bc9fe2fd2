import type { Distribution } from "@chancebound/core";
import { readParameters, withRecipe } from "../parameters.js";
import { beta } from "./beta.js";

/** The beta law of a three-point estimate, whose mean is (min + 4 · mode + max) / 6. */
export function pert(parameters: { readonly min: number; readonly mode: number; readonly max: number }): Distribution {
  const read = readParameters("pert", parameters);
  const [min, mode, max] = [read.finite("min"), read.finite("mode"), read.finite("max")];
  read.ordered(min, max);
  if (mode < min || mode > max) read.refuse(`needs "mode" between "min" and "max", not ${mode}`);
  const share = max > min ? (mode - min) / (max - min) : 0;
  const law = beta({ alpha: 1 + 4 * share, beta: 5 - 4 * share, min, max });
  return withRecipe(Object.assign(law, { name: "pert" }), import.meta.url, "pert", parameters);
}
