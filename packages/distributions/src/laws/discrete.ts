import type { Distribution } from "@chancebound/core";
import { finiteLaw, tidyAtoms } from "../finite.js";
import { readParameters, withRecipe } from "../parameters.js";

function listOfNumbers(list: unknown): number[] | undefined {
  const entries = Array.isArray(list) || ArrayBuffer.isView(list) ? Array.from(list as ArrayLike<number>) : [];
  return entries.length > 0 && entries.every(Number.isFinite) ? entries : undefined;
}

/** The weights are scaled to sum to 1, and are equal if absent. */
export function discrete(parameters: {
  readonly values: ArrayLike<number>;
  readonly weights?: ArrayLike<number>;
}): Distribution {
  const { refuse } = readParameters("discrete", parameters);
  const values =
    listOfNumbers(parameters.values) ?? refuse(`needs "values" to be a list of one or more finite numbers`);
  const weights =
    listOfNumbers(parameters.weights ?? values.map(() => 1)) ??
    refuse(`needs "weights" to be a list of finite numbers`);
  if (weights.length !== values.length) refuse(`has ${weights.length} weights for ${values.length} values`);
  if (weights.some((weight) => weight < 0)) refuse("has a negative weight");
  if (weights.every((weight) => weight === 0)) refuse("has no weight above 0");
  return withRecipe(finiteLaw("discrete", tidyAtoms(values, weights)), import.meta.url, "discrete", {
    values,
    weights,
  });
}
