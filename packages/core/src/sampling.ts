import type { Distribution, Random } from "./distribution.js";
import { InputError } from "./errors.js";
import {
  type ChanceConstraint,
  componentLocator,
  type Problem,
  requireOneStage,
  scenarioCount,
  sourceWidth,
  type TableSource,
} from "./problem.js";
import type { Stream } from "./stream.js";

/** Draws some of a problem's random components together. */
export interface Sampler {
  /** In ascending order. */
  readonly components: Int32Array;
  /**
   * Draws as many outcomes as `column` is long. For each component in turn it fills `column` with that component's
   * values and calls `visit` with its position, so the memory used does not grow with the number of components.
   */
  draw(random: Random | Stream, column: Float64Array, visit: (position: number) => void): void;
}

function usedComponents(constraints: readonly ChanceConstraint[]): Int32Array {
  const used = new Set<number>();
  for (const { rows } of constraints)
    for (const row of rows) for (const component of row.components) used.add(component);
  return Int32Array.from(used).sort();
}

/** Undefined if everything random in the constraints can be drawn. */
export function whyNotSampled(problem: Problem, constraints = problem.chance): string | undefined {
  const locate = componentLocator(problem);
  for (const component of usedComponents(constraints)) {
    const { source, index } = locate(component);
    if (source.kind === "laws" && !source.laws[index].sample) {
      return `the ${source.laws[index].name} law of "${source.name}" has no sampler`;
    }
  }
  return undefined;
}

function scenarioPicker(table: TableSource): (uniform: number) => number {
  const count = scenarioCount(table);
  if (!table.weights) return (uniform) => Math.floor(uniform * count);
  const upTo = table.weights.slice();
  for (let s = 1; s < count; s++) upTo[s] += upTo[s - 1];
  return (uniform) => {
    const target = uniform * upTo[count - 1];
    let low = 0;
    for (let high = count - 1; low < high; ) {
      const middle = (low + high) >>> 1;
      if (upTo[middle] < target) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

function drawLaw(law: Distribution, random: Random | Stream, column: Float64Array): void {
  if (law.sampleFromUniforms && "fill" in random) {
    const { stretchesTo } = law.sampleFromUniforms;
    random.fill(column, stretchesTo);
    if (!stretchesTo) law.sampleFromUniforms(column, random);
    return;
  }
  for (let s = 0; s < column.length; s++) {
    const value = law.sample?.(random) ?? Number.NaN;
    if (!Number.isFinite(value)) throw new InputError(`The sampler of the ${law.name} law returned ${value}.`);
    column[s] = value;
  }
}

/** A sampler of the components that the constraints use. The columns of a table come from the same scenarios. */
export function createSampler(problem: Problem, constraints = problem.chance): Sampler {
  const reason = whyNotSampled(problem, constraints);
  if (reason) throw new InputError(`The model cannot be sampled: ${reason}.`);
  const components = usedComponents(constraints);
  const places = Array.from(components, componentLocator(problem));
  const pickers = new Map<TableSource, (uniform: number) => number>();
  return {
    components,
    draw(random, column, visit) {
      let starts = new Float64Array(0);
      places.forEach(({ source, index }, position) => {
        if (source.kind === "laws") drawLaw(source.laws[index], random, column);
        else {
          if (components[position] - index > (components[position - 1] ?? -1)) {
            const pick = pickers.get(source) ?? scenarioPicker(source);
            pickers.set(source, pick);
            starts = column.map(() => pick(random()) * source.width);
          }
          for (let s = 0; s < column.length; s++) column[s] = source.values[starts[s] + index];
        }
        visit(position);
      });
    },
  };
}

/** The options of `sampleProblem`. */
export interface SampleOptions {
  /** The number of scenarios to draw. */
  readonly size: number;
  readonly random: Random | Stream;
  /** All of the problem's, if absent. */
  readonly constraints?: readonly ChanceConstraint[];
}

/** The problem with the chosen chance constraints reading one table of equally likely draws. */
export function sampleProblem(
  problem: Problem,
  { size, random, constraints = problem.chance }: SampleOptions,
): Problem {
  requireOneStage(problem, "sampleProblem");
  if (!(Number.isSafeInteger(size) && size > 0)) {
    throw new InputError(`The sample size must be a whole number above 0, not ${size}.`);
  }
  const { components, draw } = createSampler(problem, constraints);
  const width = components.length;
  if (width === 0) return problem;
  const values = new Float64Array(size * width);
  const column = new Float64Array(size);
  draw(random, column, (position) => {
    for (let s = 0; s < size; s++) values[s * width + position] = column[s];
  });
  const chosen = new Set(constraints.map(({ name }) => name));
  const replacesAll = !problem.convex && !problem.target && problem.chance.every(({ name }) => chosen.has(name));
  const kept = replacesAll ? [] : problem.sources;
  const first = kept.reduce((sum, source) => sum + sourceWidth(source), 0);
  const renumbered = new Map(Array.from(components, (component, position) => [component, first + position]));
  const onSample = (constraint: ChanceConstraint): ChanceConstraint => ({
    ...constraint,
    rows: constraint.rows.map((row) => ({ ...row, components: row.components.map((c) => renumbered.get(c) ?? c) })),
  });
  return {
    ...problem,
    sources: [...kept, { kind: "table", name: "sample", width, values }],
    chance: problem.chance.map((constraint) => (chosen.has(constraint.name) ? onSample(constraint) : constraint)),
  };
}
