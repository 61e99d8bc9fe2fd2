import {
  addMultiple,
  dot,
  lengthOf,
  type MaximumTerm,
  NONE,
  type Outcomes,
  type ScenarioForm,
  SPANNED_COLUMN,
} from "@chancebound/core/internal";
import { type Derived, isFormula } from "../derived/derived.js";
import type { Means } from "../derived/means.js";
import { merged, randomPart, type Sum, type Summand } from "../expression/written.js";
import { LIMITS } from "../limits.js";
import { figure, quote } from "../wording.js";

/** Why an expectation cannot be written down. */
export class Obstacle extends Error {}

/** Says what the law of some components lacks. */
export function lacking(components: readonly number[], derived: Derived, lack: string): Obstacle {
  const formula = components.find(isFormula);
  if (formula !== undefined) {
    return new Obstacle(
      `On these laws, ${derived.at(formula).name} ${lack}. Give the random quantities as a table of scenarios.`,
    );
  }
  return new Obstacle(
    `The ${derived.lawOf(components[0])?.name} law of ${quote(derived.locate(components[0]).source.name)} ${lack}.`,
  );
}

export function meanOfSum(sum: Sum, means: Means): Sum {
  return merged(
    sum.map(({ coefficient, variable, component }) => {
      const mean = component === NONE ? 1 : means.of(component);
      if (typeof mean === "string") throw new Obstacle(mean);
      return { coefficient: coefficient * mean, variable, component: NONE };
    }),
  );
}

/** Undefined unless the sums' randomness can be listed as one table. */
function outcomesOf(sums: readonly Sum[], derived: Derived): Outcomes | undefined {
  return derived.outcomesOf(Int32Array.from(new Set(sums.flatMap(randomPart).map(({ component }) => component))));
}

const weightsOf = ({ count, weights }: Outcomes) => weights ?? new Float64Array(count).fill(1 / count);

function inEachScenario(sum: Sum, outcomes: Outcomes): ScenarioForm {
  const { count } = outcomes;
  const columns = Int32Array.from(new Set(sum.map(({ variable }) => variable))).filter((j) => j !== NONE);
  const positions = new Map(Array.from(columns.sort(), (variable, e) => [variable, e]));
  const stride = randomPart(sum).some(({ variable }) => variable !== NONE) ? columns.length : 0;
  if (count * stride > LIMITS.numbers) {
    throw new Obstacle(`Over its scenarios, this is past the limit of ${figure(LIMITS.numbers)} numbers.`);
  }
  const [coefficients, constants] = [new Float64Array(stride * count || columns.length), new Float64Array(count)];
  const ones = { values: [1], first: 0, stride: 0 };
  for (const { coefficient, variable, component } of sum) {
    const { values, first, stride: step } = component === NONE ? ones : outcomes.column(component);
    const position = positions.get(variable);
    const [into, width] = position === undefined ? [constants, 1] : [coefficients.subarray(position), stride];
    for (let s = 0; s < (width ? count : 1); s++) into[s * width] += coefficient * values[first + s * step];
  }
  return { columns, coefficients, stride, constants };
}

/** The mean of the largest of the sums. Undefined unless their outcomes can be listed. */
export function listedMaximum(pieces: readonly Sum[], derived: Derived): MaximumTerm | undefined {
  const outcomes = outcomesOf(pieces, derived);
  if (!outcomes) return undefined;
  return { kind: "maximum", weights: weightsOf(outcomes), pieces: pieces.map((one) => inEachScenario(one, outcomes)) };
}

/**
 * Forms whose squares add up to the variance over a table, no more of them than it has variables or scenarios. They are
 * the rows of R in a QR factorization of the centred scenarios, with the longest column first and the constant last.
 */
function tableDeviations(sum: Sum, outcomes: Outcomes): Sum[] {
  const { columns, coefficients, stride, constants } = inEachScenario(sum, outcomes);
  const weights = weightsOf(outcomes);
  const centred = (values: Float64Array, variable: number) => {
    const mean = dot(weights, values);
    const least = SPANNED_COLUMN * lengthOf(values.map((value, s) => Math.sqrt(weights[s]) * value));
    return { variable, least, rest: values.map((value, s) => Math.sqrt(weights[s]) * (value - mean)) };
  };
  const columnOf = (e: number) => constants.map((_, s) => coefficients[s * stride + e]);
  let open = [centred(constants, NONE), ...Array.from(columns, (variable, e) => centred(columnOf(e), variable))];
  const forms: Sum[] = [];
  for (;;) {
    open = open.filter(({ rest, least }) => lengthOf(rest) > least);
    if (open.length === 0) return forms;
    const ranks = open.map(({ variable, rest }) => (variable === NONE ? 0 : lengthOf(rest)));
    const pivot = open[ranks.indexOf(Math.max(...ranks))];
    const length = lengthOf(pivot.rest);
    const direction = pivot.rest.map((value) => value / length);
    const form = open.map(({ variable, rest }) => {
      const coefficient = dot(direction, rest);
      addMultiple(rest, -coefficient, direction);
      return { coefficient, variable, component: NONE };
    });
    forms.push(merged(form));
    open = open.filter((column) => column !== pivot);
  }
}

/** Affine forms whose squares add up to the sum's variance. */
export function deviationsOf(sum: Sum, derived: Derived): Sum[] {
  const random = randomPart(sum);
  const byComponent = new Map<number, Summand[]>();
  for (const one of random) if (!byComponent.get(one.component)?.push(one)) byComponent.set(one.component, [one]);
  return derived.independentGroups(byComponent.keys()).flatMap((components) => {
    const group = components.flatMap((component) => byComponent.get(component) ?? []);
    const law = components.length === 1 ? derived.lawOf(components[0]) : undefined;
    const outcomes = law ? undefined : outcomesOf([group], derived);
    if (outcomes) return tableDeviations(group, outcomes);
    const { variance = NaN } = law ?? {};
    if (!Number.isFinite(variance)) throw lacking(components, derived, "has no known, finite variance");
    const sd = Math.sqrt(variance);
    return [merged(group.map((one) => ({ ...one, coefficient: sd * one.coefficient, component: NONE })))];
  });
}
