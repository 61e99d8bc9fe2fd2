import { allChance } from "./later.js";
import {
  type ChanceConstraint,
  componentLocator,
  type Problem,
  type RandomSource,
  scenarioCount,
  type TableSource,
} from "./problem.js";
import { seededRandom } from "./random.js";
import { inputsOf } from "./sampling.js";

/** The share of a sample's rows that plans are fitted to. Testing needs rows more than fitting does. */
const FITTING_SHARE = 0.4;
const STREAM = 42;

export const isSample = (source: RandomSource): source is TableSource =>
  source.kind === "table" && source.sample === true;

/** Returns a look-up of the sources that a chance constraint reads. */
export function sourceFinder(
  problem: Pick<Problem, "sources">,
): (constraint: Pick<ChanceConstraint, "rows">) => RandomSource[] {
  const locate = componentLocator(problem);
  return ({ rows }) => {
    const found = new Set<RandomSource>();
    for (const { components } of rows) {
      for (const list of new Set([components, inputsOf(problem, components)]))
        for (const component of list) found.add(locate(component).source);
    }
    return [...found];
  };
}

/** Whether the problem is about the larger whole that one of its tables was drawn from. */
export function restsOnSample(problem: Problem): boolean {
  const { sources, estimates, later, target } = problem;
  if (!sources.some(isSample)) return false;
  const sourcesOf = sourceFinder(problem);
  if (estimates || (later && isSample(sources[later.source]))) return true;
  return [...allChance(problem), ...(target ? [target] : [])].some((constraint) =>
    sourcesOf(constraint).some(isSample),
  );
}

export const fittingCount = (rows: number): number => Math.ceil(FITTING_SHARE * rows);

/** Some of a table's rows, equally likely and without their names. */
function tableOfRows(table: TableSource, rows: readonly number[]): TableSource {
  const { name, width } = table;
  const values = new Float64Array(rows.length * width);
  for (const [at, s] of rows.entries()) values.set(table.values.subarray(s * width, (s + 1) * width), at * width);
  return { kind: "table", name, width, values };
}

/**
 * Splits a sample at random, in a way that depends on its length alone: a seed to choose would invite trying several.
 * A larger part for fitting holds every smaller one.
 */
export function splitSample(table: TableSource, fitting: number): { fitting: TableSource; testing: TableSource } {
  const random = seededRandom(0, STREAM);
  const keys = Array.from({ length: scenarioCount(table) }, () => random());
  const order = Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]);
  return { fitting: tableOfRows(table, order.slice(0, fitting)), testing: tableOfRows(table, order.slice(fitting)) };
}
