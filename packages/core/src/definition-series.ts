import { definitionMeans, definitionRows } from "./definitions.js";
import { constraintOn } from "./outcomes.js";
import { componentLocator, type DefinitionBlock, type Definitions, type Problem, scenarioCount } from "./problem.js";
import { seededRandom } from "./random.js";
import { createSampler, whyNotSampled } from "./sampling.js";

/** A definition at a point. Each array has a number for each of the block's entries. */
export interface DefinitionSeries {
  readonly block: DefinitionBlock;
  /** NaN where a law has no mean. */
  readonly mean: Float64Array;
  /** One for each level, if the definition is random and its laws can be drawn. */
  readonly quantiles?: readonly Float64Array[];
  /** What the model compares a random definition with. Infinite where it sets no limit. */
  readonly lower?: Float64Array;
  readonly upper?: Float64Array;
}

interface Outcomes {
  readonly weights: Float64Array;
  value(outcome: number, component: number): number;
}

/** Enough outcomes for a smooth chart, and fewer where the definitions have many terms. */
const OUTCOMES = { most: 10_000, least: 50, terms: 20_000_000 };

/** The scenarios of the one table that the definitions use, or else a sample. */
function outcomesOf(problem: Problem, definitions: Definitions): Outcomes | undefined {
  const components = Int32Array.from(new Set(definitions.components.filter((component) => component >= 0))).sort();
  if (components.length === 0) return undefined;
  const affordable = Math.floor(OUTCOMES.terms / definitions.components.length);
  const size = Math.max(OUTCOMES.least, Math.min(OUTCOMES.most, affordable));
  const [{ source, index }, last] = [components[0], components[components.length - 1]].map(componentLocator(problem));
  if (source.kind === "table" && source === last.source && scenarioCount(source) <= Math.max(size, affordable)) {
    const count = scenarioCount(source);
    return {
      weights: source.weights ?? new Float64Array(count).fill(1 / count),
      value: (s, component) => source.values[s * source.width + index + component - components[0]],
    };
  }
  const users = [constraintOn(components)];
  if (whyNotSampled(problem, users)) return undefined;
  const columns: Float64Array[] = [];
  const column = new Float64Array(size);
  createSampler(problem, users).draw(seededRandom(0), column, (k) => {
    columns[components[k]] = column.slice();
  });
  return { weights: new Float64Array(size).fill(1 / size), value: (s, component) => columns[component][s] };
}

/** For each level, the least value whose cumulative weight reaches it. */
function quantilesOf(values: Float64Array, weights: Float64Array, levels: readonly number[]): number[] {
  const { length } = values;
  if (weights.every((weight) => weight === weights[0])) {
    values.sort();
    return levels.map((level) => values[Math.max(0, Math.ceil(level * length) - 1)]);
  }
  const order = Array.from(values.keys())
    .filter((s) => weights[s] > 0)
    .sort((s, t) => values[s] - values[t]);
  return levels.map((level) => {
    let k = 0;
    for (let sum = weights[order[0]]; sum < level && k + 1 < order.length; ) sum += weights[order[++k]];
    return values[order[k]];
  });
}

/** Every definition at a point, with the quantiles of the random ones: exact on one table, and sampled otherwise. */
export function definitionSeries(problem: Problem, x: Float64Array, levels: readonly number[]): DefinitionSeries[] {
  const { definitions } = problem;
  if (!definitions) return [];
  const means = definitionMeans(problem, definitions, x);
  const outcomes = outcomesOf(problem, definitions);
  const paths = Array.from(outcomes?.weights ?? [], (_, s) =>
    definitionRows(definitions, x, (component) => outcomes?.value(s, component) ?? NaN),
  );
  const meansOf = (rows: Int32Array, absent = NaN) => Float64Array.from(rows, (row) => (row < 0 ? absent : means[row]));
  return definitions.blocks
    .filter(({ waits }) => !waits)
    .map((block) => {
      const { random, rows, limits } = block;
      const series = { block, mean: meansOf(rows) };
      if (!random || block.meanOnly || !outcomes) return series;
      const values = new Float64Array(paths.length);
      const byEntry = Array.from(rows, (row) => {
        for (let s = 0; s < values.length; s++) values[s] = paths[s][row];
        return quantilesOf(values, outcomes.weights, levels);
      });
      return {
        ...series,
        quantiles: levels.map((_, k) => Float64Array.from(byEntry, (quantiles) => quantiles[k])),
        ...(limits && { lower: meansOf(limits.lower, -Infinity), upper: meansOf(limits.upper, Infinity) }),
      };
    });
}
