import { type Affine, type AffineForms, NONE, packMatrix } from "@chancebound/core/internal";
import { Terms } from "./terms.js";

/** coefficient · x[variable] · ξ[component]. */
export interface Summand {
  readonly coefficient: number;
  readonly variable: number;
  readonly component: number;
}

/** An expression that is written out in full, with its like terms merged. */
export type Sum = readonly Summand[];

export function readSum({ coefficients, variables, components, length }: Terms, from = 0, to = length): Sum {
  return Array.from({ length: to - from }, (_, k) => ({
    coefficient: coefficients[from + k],
    variable: variables[from + k],
    component: components[from + k],
  }));
}

export function pushSum(terms: Terms, sum: Sum): void {
  for (const { coefficient, variable, component } of sum) terms.push(coefficient, variable, component);
}

export function merged(sum: Sum): Sum {
  const terms = new Terms();
  pushSum(terms, sum);
  terms.merge(0);
  return readSum(terms);
}

export const times = (factor: number, sum: Sum): Sum =>
  sum.map((one) => ({ ...one, coefficient: factor * one.coefficient }));

export const numberSum = (coefficient: number): Sum => [{ coefficient, variable: NONE, component: NONE }];

export const randomPart = (sum: Sum): Sum => sum.filter(({ component }) => component !== NONE);

export const holdsVariables = (sum: Sum): boolean => sum.some(({ variable }) => variable !== NONE);

/** The part without a variable, of a sum that is not random. */
export const constantOf = (sum: Sum): number => sum.find(({ variable }) => variable === NONE)?.coefficient ?? 0;

function affineOf(sum: Sum): Affine {
  const own = sum.filter(({ variable }) => variable !== NONE);
  return {
    indices: Int32Array.from(own, ({ variable }) => variable),
    values: Float64Array.from(own, ({ coefficient }) => coefficient),
    constant: constantOf(sum),
  };
}

/** Of sums that are not random. */
export function formsOf(sums: readonly Sum[]): AffineForms {
  return { ...packMatrix(sums.map(affineOf)), offsets: Float64Array.from(sums, constantOf) };
}
