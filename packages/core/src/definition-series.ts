import { withoutNoise } from "./cancellation.js";
import { curvedRows, definitionRows } from "./definitions.js";
import { constraintOn, listOutcomes } from "./outcomes.js";
import { componentLocator, componentMean, type DefinitionBlock, type Definitions, type Problem } from "./problem.js";
import { seededRandom } from "./random.js";
import type { Rule, Solution } from "./result.js";
import { createSampler, whyNotSampled } from "./sampling.js";
import { type LabelledValues, labelValues, nest } from "./values.js";

/** A definition at a point. Each array has a number for each of the block's entries. */
export interface DefinitionSeries {
  readonly block: DefinitionBlock;
  /** NaN where a law has no mean. */
  readonly mean: Float64Array;
  /** One for each level, if the definition is random and its laws can be drawn. */
  readonly quantiles?: readonly Float64Array[];
}

interface Outcomes {
  readonly weights: Float64Array;
  /** The value of every row in one of them. */
  rows(outcome: number, into?: Float64Array): Float64Array;
}

/** Enough draws for a smooth chart, and fewer where the definitions have many terms. */
const DRAWS = { most: 10_000, least: 50, terms: 5_000_000 };
/** The terms that all paths may take together. */
const MOST_TERMS = 50_000_000;

const componentsIn = ({ components }: Definitions) =>
  Int32Array.from(new Set(components.filter((component) => component >= 0))).sort();

/** Every outcome of what the definitions use, if there are at most so many, or else a sample. */
function outcomesOf(
  problem: Problem,
  definitions: Definitions,
  x: ArrayLike<number>,
  most: number,
): Outcomes | undefined {
  const components = componentsIn(definitions);
  const users = constraintOn(components);
  const listed = listOutcomes(problem, users);
  const isListed = listed && listed.count <= most;
  const columns: { values: Float64Array; first: number; stride: number }[] = [];
  const affordable = Math.floor(DRAWS.terms / definitions.components.length);
  const count = isListed ? listed.count : Math.max(DRAWS.least, Math.min(DRAWS.most, affordable));
  if (isListed) for (const component of components) columns[component] = listed.column(component);
  else {
    if (count > most || whyNotSampled(problem, [users])) return undefined;
    const column = new Float64Array(count);
    createSampler(problem, [users]).draw(seededRandom(0), column, (k) => {
      columns[components[k]] = { values: column.slice(), first: 0, stride: 1 };
    });
  }
  const valueIn = (s: number) => (component: number) => {
    const { values, first, stride } = columns[component];
    return values[first + s * stride];
  };
  return {
    weights: (isListed && listed.weights) || new Float64Array(count).fill(1 / count),
    rows: (s, into) => definitionRows(definitions, x, valueIn(s), into),
  };
}

function rowsAtMeans(problem: Problem, definitions: Definitions, x: ArrayLike<number>): Float64Array {
  const locate = componentLocator(problem);
  const means: number[] = [];
  return definitionRows(definitions, x, (component) => (means[component] ??= componentMean(locate(component))));
}

/**
 * The expectation of every row at a point. It is NaN where a law has no mean. That of a row which is not affine is
 * counted on tables, and on laws it is taken from its closed form or else estimated.
 */
function definitionMeans(problem: Problem, definitions: Definitions, x: ArrayLike<number>): Float64Array {
  const result = rowsAtMeans(problem, definitions, x);
  if (!definitions.operations) return result;
  const curved = curvedRows(definitions);
  const outcomes = outcomesOf(problem, definitions, x, Infinity);
  const [sums, sizes, path] = [0, 1, 2].map(() => new Float64Array(result.length));
  for (const [s, weight] of outcomes?.weights.entries() ?? []) {
    if (weight === 0) continue;
    outcomes?.rows(s, path);
    for (let row = 0; row < path.length; row++) {
      sums[row] += weight * path[row];
      sizes[row] += weight * Math.abs(path[row]);
    }
  }
  for (const row of curved.keys()) if (curved[row]) result[row] = outcomes ? withoutNoise(sums[row], sizes[row]) : NaN;
  for (const { rows, means = [] } of definitions.blocks)
    for (const [k, row] of means.entries()) result[rows[k]] = result[row];
  return result;
}

/** For each level, the least value whose cumulative weight reaches it. */
function quantilesOf(values: Float64Array, weights: Float64Array, levels: readonly number[]): number[] {
  const { length } = values;
  // In doubles, 0.55 · 100 is above 55.
  const reached = levels.map((level) => level * (1 - 1e-12));
  if (weights.every((weight) => weight === weights[0])) {
    if (Number.isNaN(values.sort()[length - 1])) return levels.map(() => NaN);
    return reached.map((level) => values[Math.max(0, Math.ceil(level * length) - 1)]);
  }
  const order = Array.from(values.keys()).filter((s) => weights[s] > 0);
  if (order.some((s) => Number.isNaN(values[s]))) return levels.map(() => NaN);
  order.sort((s, t) => values[s] - values[t]);
  return reached.map((level) => {
    let k = 0;
    for (let sum = weights[order[0]]; sum < level && k + 1 < order.length; ) sum += weights[order[++k]];
    return values[order[k]];
  });
}

/** Gives a row's quantiles. */
type Quantiles = (row: number) => number[];

/** Affine rows of normal laws are normal. Moving each law by its standard deviation in turn gives their variances. */
function normalQuantiles(
  problem: Problem,
  definitions: Definitions,
  x: Float64Array,
  levels: readonly number[],
): Quantiles | undefined {
  const locate = componentLocator(problem);
  const laws = new Map(
    Array.from(componentsIn(definitions), (component) => {
      const { source, index } = locate(component);
      return [component, source.kind === "laws" && source.laws[index].normal ? source.laws[index] : undefined];
    }),
  );
  const law = [...laws.values()].find((one) => one?.variance);
  const isAffordable = laws.size * definitions.components.length <= MOST_TERMS;
  if (!law || !isAffordable || definitions.operations || [...laws.values()].includes(undefined)) return undefined;
  const scores = levels.map(
    (level) => ((law.quantile?.(level) ?? NaN) - (law.mean ?? NaN)) / Math.sqrt(law.variance ?? NaN),
  );
  const centres = rowsAtMeans(problem, definitions, x);
  const [variances, moved] = [0, 1].map(() => new Float64Array(centres.length));
  const outcome: number[] = [];
  for (const [component, own] of laws) outcome[component] = own?.mean ?? NaN;
  for (const [shifted, own] of laws) {
    const sd = Math.sqrt(own?.variance ?? NaN);
    definitionRows(definitions, x, (component) => outcome[component] + (component === shifted ? sd : 0), moved);
    for (let row = 0; row < moved.length; row++) variances[row] += (moved[row] - centres[row]) ** 2;
  }
  return (row) => scores.map((score, k) => centres[row] + (levels[k] === 0.5 ? 0 : score * Math.sqrt(variances[row])));
}

function countedQuantiles(
  problem: Problem,
  definitions: Definitions,
  x: Float64Array,
  levels: readonly number[],
): Quantiles | undefined {
  const outcomes = outcomesOf(problem, definitions, x, MOST_TERMS / definitions.components.length);
  if (!outcomes) return undefined;
  const paths = Array.from(outcomes.weights, (_, s) => outcomes.rows(s));
  const values = new Float64Array(paths.length);
  return (row) => {
    for (let s = 0; s < values.length; s++) values[s] = paths[s][row];
    return quantilesOf(values, outcomes.weights, levels);
  };
}

/** Every definition at a point, with the quantiles of the random ones: exact on tables and normal laws, and else sampled. */
export function definitionSeries(
  problem: Problem,
  x: Float64Array,
  levels: readonly number[],
  definitions = problem.definitions,
): DefinitionSeries[] {
  const blocks = definitions?.blocks.filter(({ waits }) => !waits) ?? [];
  if (!definitions || blocks.length === 0) return [];
  const means = definitionMeans(problem, definitions, x);
  const quantilesAt =
    blocks.some(({ random }) => random) &&
    (normalQuantiles(problem, definitions, x, levels) ?? countedQuantiles(problem, definitions, x, levels));
  return blocks.map((block) => {
    const { random, rows } = block;
    const series = { block, mean: Float64Array.from(rows, (row) => means[row]) };
    if (!random || !quantilesAt) return series;
    const byEntry = Array.from(rows, (row) => quantilesAt(row));
    return {
      ...series,
      quantiles: levels.map((_, k) => Float64Array.from(byEntry, (quantiles) => quantiles[k])),
    };
  });
}

/** What a solution says of a point: the variables by name and label, and the definitions if there are any. */
export function solutionValues(
  problem: Problem,
  x: Float64Array,
  laterMeans?: Float64Array,
): Pick<Solution, "values" | "defined" | "rules"> {
  const { definitions } = problem;
  const values = labelValues(problem, x);
  if (!definitions?.blocks.length) return { values };
  const rules = new Map<string, Rule & { slopes: LabelledValues[] }>();
  for (const { name, rule } of problem.variables.blocks) {
    if (rule && !rules.get(rule.name)?.slopes.push(values[name]))
      rules.set(rule.name, { constant: values[name], slopes: [] });
  }
  const means = laterMeans ?? definitionMeans(problem, definitions, x);
  const meanAt = (row: number) => (Number.isFinite(means[row]) ? means[row] : undefined);
  return {
    values,
    defined: nest(definitions.blocks, ({ rows }, k) => meanAt(rows[k])),
    ...(rules.size > 0 && { rules: Object.fromEntries(rules) }),
  };
}
