import type { Distribution } from "@chancebound/core";
import { WHOLE_LINE } from "../numerics/log-mgf.js";
import { readParameters, withRecipe } from "../parameters.js";

/** Every law with this mean and this spread. A level on it must hold for them all. */
export function moments(parameters: {
  readonly mean: number;
  readonly sd?: number;
  readonly variance?: number;
}): Distribution {
  const read = readParameters("moments", parameters);
  const mean = read.finite("mean");
  const variance = read.isFirstOf("sd", "variance") ? read.nonNegative("sd") ** 2 : read.nonNegative("variance");
  const support = variance > 0 ? WHOLE_LINE : { min: mean, max: mean };
  return withRecipe(
    { name: "moments", support, mean, variance, momentsOnly: true },
    import.meta.url,
    "moments",
    parameters,
  );
}
