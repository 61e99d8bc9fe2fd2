import {
  addMultiple,
  componentLocator,
  componentMean,
  constraintOn,
  type Distribution,
  dot,
  lengthOf,
  listOutcomes,
  type MaximumTerm,
  NONE,
  type Outcomes,
  type RandomSource,
  type ScenarioForm,
  SPANNED_COLUMN,
} from "@chancebound/core/internal";
import { LIMITS } from "../limits.js";
import { figure, quote } from "../wording.js";
import { merged, randomPart, type Sum, type Summand } from "./sums.js";

/** Why an expectation cannot be written down. */
export class Obstacle extends Error {}

export function lawObstacle({ name }: RandomSource, law: Distribution, lack: string): Obstacle {
  return new Obstacle(`The ${law.name} law of ${quote(name)} ${lack}.`);
}

export function meanOfSum(sum: Sum, sources: readonly RandomSource[]): Sum {
  const locate = componentLocator({ sources });
  const means = new Map([[NONE, 1]]);
  const meanOf = (component: number) => {
    const { source, index } = locate(component);
    const mean = componentMean({ source, index });
    if (source.kind === "laws" && Number.isNaN(mean)) {
      throw lawObstacle(source, source.laws[index], "has no known, finite mean");
    }
    means.set(component, mean);
    return mean;
  };
  return merged(
    sum.map(({ coefficient, variable, component }) => ({
      coefficient: coefficient * (means.get(component) ?? meanOf(component)),
      variable,
      component: NONE,
    })),
  );
}

/** Undefined unless the sums' randomness can be listed as one table. */
function outcomesOf(sums: readonly Sum[], sources: readonly RandomSource[]): Outcomes | undefined {
  const components = Int32Array.from(new Set(sums.flatMap(randomPart).map(({ component }) => component)));
  return listOutcomes({ sources }, constraintOn(components));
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
export function listedMaximum(pieces: readonly Sum[], sources: readonly RandomSource[]): MaximumTerm | undefined {
  const outcomes = outcomesOf(pieces, sources);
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

/** Affine forms whose squares add up to the sum's variance. Sources, and the laws of one source, are independent. */
export function deviationsOf(sum: Sum, sources: readonly RandomSource[]): Sum[] {
  const locate = componentLocator({ sources });
  const groups = new Map<RandomSource | number, Summand[]>();
  for (const summand of randomPart(sum)) {
    const { source } = locate(summand.component);
    const key = source.kind === "table" ? source : summand.component;
    if (!groups.get(key)?.push(summand)) groups.set(key, [summand]);
  }
  return [...groups.values()].flatMap((group) => {
    const { source, index } = locate(group[0].component);
    if (source.kind === "table") return tableDeviations(group, outcomesOf([group], sources) as Outcomes);
    const { variance = NaN } = source.laws[index];
    if (!Number.isFinite(variance)) throw lawObstacle(source, source.laws[index], "has no known, finite variance");
    const sd = Math.sqrt(variance);
    return [merged(group.map((one) => ({ ...one, coefficient: sd * one.coefficient, component: NONE })))];
  });
}
