import type { Distribution, Random } from "./distribution.js";
import { InputError } from "./errors.js";
import { type DerivedComponents, FormulaColumns, neededFor } from "./formulas.js";
import {
  type ChanceConstraint,
  componentLocator,
  type Problem,
  requireOneStage,
  scenarioCount,
  sourceWidth,
  type TableSource,
  withComponents,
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

/** The components, with those that any formulas among them read in place of those formulas. */
export function inputsOf(problem: Pick<Problem, "sources">, components: Int32Array): Int32Array {
  if (!problem.sources.some((source) => source.kind === "laws" && source.derived)) return components;
  const locate = componentLocator(problem);
  const inputs = new Set<number>();
  const formulas = new Map<DerivedComponents, number[]>();
  for (const component of components) {
    const { source, index } = locate(component);
    const derived = source.kind === "laws" && source.derived;
    if (!derived) inputs.add(component);
    else if (!formulas.get(derived)?.push(derived.kept[index])) formulas.set(derived, [derived.kept[index]]);
  }
  for (const [derived, wanted] of formulas)
    for (const index of neededFor(derived, wanted)) if (index < derived.first) inputs.add(index);
  return Int32Array.from(inputs).sort();
}

/** Undefined if everything random in the constraints can be drawn. */
export function whyNotSampled(problem: Problem, constraints = problem.chance): string | undefined {
  const locate = componentLocator(problem);
  for (const component of inputsOf(problem, usedComponents(constraints))) {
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

/** Draws the inputs first, and keeps them for the formulas, whose source comes after theirs. */
function samplerOfFormulas(problem: Problem, components: Int32Array, inputs: Int32Array): Sampler {
  const locate = componentLocator(problem);
  const plain = plainSampler(problem, inputs);
  const lawOf = (component: number) => {
    const { source, index } = locate(component);
    return source.kind === "laws" ? source.laws[index] : undefined;
  };
  return {
    components,
    draw(random, column, visit) {
      const drawn = new Map<number, Float64Array>();
      plain.draw(random, column, (position) => drawn.set(inputs[position], column.slice()));
      const input = (component: number) => drawn.get(component) ?? new Float64Array(0);
      let formulas: FormulaColumns | undefined;
      components.forEach((component, position) => {
        const { source, index } = locate(component);
        if (source.kind === "table" || !source.derived) column.set(input(component));
        else {
          formulas ??= new FormulaColumns(source.derived, column.length, input, lawOf);
          column.set(formulas.of(source.derived.kept[index]));
          if (!column.every(Number.isFinite)) {
            throw new InputError(
              `${source.laws[index].name} has no value in some outcomes. Bound its arguments with max( ) or min( ).`,
            );
          }
        }
        visit(position);
      });
    },
  };
}

/** A sampler of the components that the constraints use. The columns of a table come from the same scenarios. */
export function createSampler(problem: Problem, constraints = problem.chance): Sampler {
  const reason = whyNotSampled(problem, constraints);
  if (reason) throw new InputError(`The model cannot be sampled: ${reason}.`);
  const components = usedComponents(constraints);
  const inputs = inputsOf(problem, components);
  return inputs === components ? plainSampler(problem, components) : samplerOfFormulas(problem, components, inputs);
}

function plainSampler(problem: Problem, components: Int32Array): Sampler {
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
    rows: constraint.rows.map((row) => withComponents(row, (component) => renumbered.get(component) ?? component)),
  });
  return {
    ...problem,
    sources: [...kept, { kind: "table", name: "sample", width, values }],
    chance: problem.chance.map((constraint) => (chosen.has(constraint.name) ? onSample(constraint) : constraint)),
  };
}
