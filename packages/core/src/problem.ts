import { withoutNoise } from "./cancellation.js";
import type { ConvexPart } from "./convex/terms.js";
import type { Distribution, Interval } from "./distribution.js";
import { InputError } from "./errors.js";
import type { DerivedComponents } from "./formulas.js";
import { type Affine, type Box, type LinearProgram, type LinearRows, type SparseMatrix, wholeBox } from "./linear.js";
import type { Operator } from "./operators.js";

/** Which way the objective should go. */
export type Sense = "minimize" | "maximize";

/** A named family of variables. Its entries are consecutive, with the last set's label changing fastest. */
export interface VariableBlock {
  readonly name: string;
  readonly over: readonly { readonly name: string; readonly labels: readonly string[] }[];
  /** The entries that exist, as ascending positions among all combinations of labels. All of them, if absent. */
  readonly entries?: Float64Array;
  /** Marks a last block that stands for running totals or convex terms. It follows from the others, and appears in no result. */
  readonly auxiliary?: true;
  /** Marks the constants of a decision rule, or with `follows` its slopes on that expression. */
  readonly rule?: { readonly name: string; readonly follows?: string };
}

/** The bounds, types and names of the variables. */
export interface Variables extends Box {
  /** 1 for each variable that must be whole. */
  readonly integer: Uint8Array;
  /** The names, in the variables' order. */
  readonly blocks: readonly VariableBlock[];
}

/** Random components that move together, one scenario at a time. */
export interface TableSource {
  readonly kind: "table";
  readonly name: string;
  /** The number of components. */
  readonly width: number;
  /** `width` values for the first scenario, then for the second, and so on. */
  readonly values: Float64Array;
  /** Probabilities that sum to 1. Equal if absent. */
  readonly weights?: Float64Array;
  /** Scenarios count from 1 if absent. */
  readonly scenarioNames?: readonly string[];
  /** The rows are independent draws from a larger whole, and `solve`, `check`, `sweep` and `bound` speak of that. */
  readonly sample?: boolean;
  /** How its last columns follow from the others. Methods need not read this: `values` has them all. */
  readonly derived?: DerivedComponents;
}

/** Independent random components. Correlated normals enter as independent ones, with their factor in the rows. */
export interface LawSource {
  readonly kind: "laws";
  readonly name: string;
  readonly laws: readonly Distribution[];
  /**
   * Present if the components are formulas of those of earlier sources, and so are not independent. Their laws then say
   * nothing but their means, which leaves no method anything to combine wrongly. Only `createSampler` draws them.
   */
  readonly derived?: DerivedComponents;
}

/** Sources are independent of each other. Their components are numbered consecutively across the whole problem. */
export type RandomSource = TableSource | LawSource;

/** The requirement g(x, ξ) = g₀(x) + Σⱼ ξ[components[j]] · gⱼ(x) ≥ 0. */
export interface ChanceRow {
  readonly name: string;
  /** g₀. */
  readonly fixed: Affine;
  /** The random components in the row, each once. */
  readonly components: Int32Array;
  /** gⱼ(x) is row j of `multipliers` times x, plus `offsets[j]`. */
  readonly multipliers: SparseMatrix;
  readonly offsets: Float64Array;
  /** Concave terms that g has beyond the above: each is the least of 0 and its pieces. Without them the row is a relaxation. */
  readonly minima?: readonly (readonly ChanceRow[])[];
  /** Its labels within its constraint, and what a unit that is added to its limit as written adds to g. */
  readonly written?: { readonly labels: readonly string[]; readonly shift: 1 | -1 };
}

/** All rows must hold together with probability at least 1 − risk. */
export interface ChanceConstraint {
  readonly name: string;
  /** The paper's ε, in [0, 1). */
  readonly risk: number;
  readonly rows: readonly ChanceRow[];
  /** Marks rows of `constraints` or bounds that became random when later variables were substituted. Its risk is 0. */
  readonly always?: true;
}

/** Rows whose probability of holding together is to be maximized. */
export type Target = Pick<ChanceConstraint, "name" | "rows">;

/** g(x, y, ξ) ≥ 0, or = 0. */
export interface LaterRow extends ChanceRow {
  readonly equality?: true;
}

/**
 * The decisions y that wait for the scenario, and all that involves them. In these rows, y[j] is the variable that
 * follows the problem's own by j. The problem's `chance` is then empty, and all components belong to one table.
 */
export interface LaterStage {
  /** The table's position among the sources. */
  readonly source: number;
  readonly variables: Box & { readonly blocks: readonly VariableBlock[] };
  /** Its mean over the scenarios is added to the objective. Each of its terms has a later variable. */
  readonly cost: ChanceRow;
  /** These hold in every scenario. */
  readonly constraints: readonly LaterRow[];
  /** One choice of y serves all the entries that a scenario holds. */
  readonly chance: readonly ChanceConstraint[];
}

/** A named expression, which results report. */
export interface DefinitionBlock extends VariableBlock {
  readonly random: boolean;
  /** Marks one that holds variables of the later stage, so that it has no value until they are chosen. */
  readonly waits?: true;
  /** For a random one that is not affine: the row of each entry's mean, where that has a closed form. */
  readonly means?: Int32Array;
  /** Marks a later variable that equalities fix. */
  readonly substituted?: true;
  /** Each entry's row of `Definitions`. */
  readonly rows: Int32Array;
}

/**
 * Rows that may build on earlier rows, so that a running total takes room in proportion to its length. Row i sums
 * coefficient · x[variable] · ξ[component] over the terms from `starts[i]` up to `starts[i + 1]`. As a variable or a
 * component, -1 stands for the factor 1, and -2 - k for the value of row k. Each such row is affine in x and in ξ,
 * unless it builds on one of `operations`.
 */
export interface Definitions {
  readonly starts: Int32Array;
  readonly variables: Int32Array;
  readonly components: Int32Array;
  readonly coefficients: Float64Array;
  /** The rows that apply an operator to their terms, in place of adding them up. */
  readonly operations?: ReadonlyMap<number, Operator>;
  readonly blocks: readonly DefinitionBlock[];
  /** The row that each auxiliary variable equals. */
  readonly auxiliary: Int32Array;
}

/** The parts of a problem that hold a figure taken from a sample, such as its mean. */
export interface Estimates {
  readonly objective: boolean;
  readonly constraints: boolean;
  readonly chance: boolean;
  /** The problem as the sample's fitting rows alone give it. It has the same variables and constraints. */
  readonly fitted: Problem;
}

/** The ordinary rows of one comparison. They are consecutive from `first` on, and the block has their labels. */
export interface RowBlock extends VariableBlock {
  readonly first: number;
  /** Its place in the entry's list of comparisons, if that has several. */
  readonly position: readonly string[];
  /** What a unit that is added to the limit as written adds to the row's sides. */
  readonly shift: 1 | -1;
}

/** The random rows of one comparison. */
export interface ChanceBlock extends VariableBlock, Pick<RowBlock, "position"> {
  /** The positions of the sets whose labels stand in the names of its chance constraints. */
  readonly named: readonly number[];
  /** Present if each row is a chance constraint of its own. It has the half of a chain that ends their names. */
  readonly side?: readonly string[];
}

/** An entry of `constraints` or `chance`, or the probability that is the objective. */
export interface Requirement {
  readonly name: string;
  /** Its comparisons, as the model has them. */
  readonly written: readonly string[];
  readonly rows: readonly RowBlock[];
  readonly chanceRows: readonly ChanceBlock[];
  /** The names of the chance constraints that it became. */
  readonly entries: readonly string[];
}

/** The expressions that one random comparison compares: two, or the three of a chain. */
export interface Sides {
  readonly requirement: string;
  /** Positions among the blocks of `Outline.sides`, from the side that must be smallest to the largest. */
  readonly blocks: readonly number[];
}

/** How a model was written. Only explanations and reports read it, and no worker is sent it. */
export interface Outline {
  readonly name?: string;
  readonly description?: string;
  /** The objective's unit. */
  readonly unit?: string;
  /** The units of variables and definitions, by name. */
  readonly units: ReadonlyMap<string, string>;
  readonly requirements: readonly Requirement[];
  readonly sides?: Definitions & { readonly compared: readonly Sides[] };
  /** In a model with rules: all that must hold in every scenario, with an equality as two rows. */
  readonly always?: readonly ChanceRow[];
  /** Whether a mean or a spread of something random was worked into the model's numbers. */
  readonly takesMeans: boolean;
}

/** A chance-constrained linear program, with the names that its results use. */
export interface Problem {
  readonly sense: Sense;
  readonly variables: Variables;
  readonly objective: { readonly coefficients: Float64Array; readonly constant: number };
  readonly constraints: LinearRows & { readonly names: readonly string[] };
  readonly sources: readonly RandomSource[];
  readonly chance: readonly ChanceConstraint[];
  /** Present if some decisions wait for the scenario, and equalities do not fix them. */
  readonly later?: LaterStage;
  /** Present if the model has convex terms. */
  readonly convex?: ConvexPart;
  /** Present if the objective is the probability that these rows hold together. The linear objective is then 0. */
  readonly target?: Target;
  /** Methods need not read these: the objective and all rows are complete without them. */
  readonly definitions?: Definitions;
  readonly estimates?: Estimates;
  readonly outline?: Outline;
  /** What the user should know about how the model was read, such as skipped rows. */
  readonly warnings?: readonly string[];
}

/** Methods always minimize. Multiplying by this sign converts a value from the user's sense, and back. */
export function senseSign({ sense }: Pick<Problem, "sense">): 1 | -1 {
  return sense === "minimize" ? 1 : -1;
}

/** For what reads only the first decisions, and would be wrong to pass over the later ones. */
export function requireOneStage({ later }: Pick<Problem, "later">, what: string): void {
  if (!later) return;
  const names = later.variables.blocks.map(({ name }) => `"${name}"`).join(", ");
  const advice = "Use solve, check or sweep, or export the extensive form.";
  throw new InputError(`${what} takes only decisions made beforehand, but ${names} waits for the scenario. ${advice}`);
}

/** Whether `deterministicPart` holds all of the problem but its chance constraints. */
export function isLinear({ later, convex, target }: Problem): boolean {
  return !later && !convex && !target;
}

/** For what reads only the linear objective and rows, and would be wrong to pass over the rest. */
function requireLinear({ convex, target }: Pick<Problem, "convex" | "target">, what: string): void {
  const found = target ? "maximizes a probability" : convex && `has the convex term ${convex.terms[0].name}`;
  if (found)
    throw new InputError(`${what} takes only linear models, but this one ${found}. Use solve, check or bound.`);
}

/** The problem without its chance constraints, as a minimization: the paper's f and S. */
export function deterministicPart(problem: Problem): LinearProgram {
  requireOneStage(problem, "This method");
  requireLinear(problem, "This method");
  const sign = senseSign(problem);
  return {
    cost: problem.objective.coefficients.map((c) => sign * c),
    offset: sign * problem.objective.constant,
    ...wholeBox(problem.variables),
    integer: problem.variables.integer,
    rows: problem.constraints,
  };
}

/** The row over other numbers for its random components. */
export function withComponents<Row extends ChanceRow>(row: Row, renumber: (component: number) => number): Row {
  const minima = row.minima?.map((pieces) => pieces.map((piece) => withComponents(piece, renumber)));
  return { ...row, components: row.components.map((component) => renumber(component)), ...(minima && { minima }) };
}

/** Whether some chance row has a sum of concave terms. */
export const hasMinima = ({ chance }: Pick<Problem, "chance">): boolean =>
  chance.some(({ rows }) => rows.some(({ minima }) => minima));

/** Whether some of the rows read a law that passes the test. */
export function readsLaw(
  problem: Pick<Problem, "sources">,
  rows: readonly ChanceRow[],
  test: (law: Distribution, source: LawSource) => unknown,
): boolean {
  if (!problem.sources.some((source) => source.kind === "laws" && test(source.laws[0], source))) return false;
  const locate = componentLocator(problem);
  return rows.some(({ components }) =>
    components.some((component) => {
      const { source, index } = locate(component);
      return source.kind === "laws" && test(source.laws[index], source);
    }),
  );
}

export function sourceWidth(source: RandomSource): number {
  return source.kind === "table" ? source.width : source.laws.length;
}

export function scenarioCount(table: TableSource): number {
  return table.values.length / table.width;
}

/** The least and the most that a column holds, in the scenarios that have weight. */
export function columnRange(table: TableSource, column: number): Interval {
  let [min, max] = [Infinity, -Infinity];
  for (let s = 0; s < scenarioCount(table); s++) {
    if (table.weights?.[s] === 0) continue;
    min = Math.min(min, table.values[s * table.width + column]);
    max = Math.max(max, table.values[s * table.width + column]);
  }
  return { min, max };
}

/** The expectation of one of a source's components, or NaN if it has no known, finite one. */
export function componentMean({ source, index }: ComponentPlace): number {
  if (source.kind === "laws") {
    const { mean = NaN } = source.laws[index];
    return Number.isFinite(mean) ? mean : NaN;
  }
  const { values, width, weights } = source;
  const count = scenarioCount(source);
  let [sum, size] = [0, 0];
  for (let s = 0; s < count; s++) {
    const term = (weights?.[s] ?? 1) * values[s * width + index];
    sum += term;
    size += Math.abs(term);
  }
  return withoutNoise(sum, size) / (weights ? 1 : count);
}

export interface ComponentPlace {
  readonly source: RandomSource;
  /** The table's column, or the position among the source's laws. */
  readonly index: number;
}

/** Returns a look-up from a component's number to where it lives. */
export function componentLocator({ sources }: Pick<Problem, "sources">): (component: number) => ComponentPlace {
  const firsts = [0];
  for (const source of sources) firsts.push(firsts[firsts.length - 1] + sourceWidth(source));
  return (component) => {
    let low = 0;
    for (let high = sources.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (firsts[middle] <= component) low = middle;
      else high = middle - 1;
    }
    return { source: sources[low], index: component - firsts[low] };
  };
}

/** The law of each of the row's components, or undefined if one of them comes from a table. */
export function rowLaws(problem: Pick<Problem, "sources">, row: ChanceRow): Distribution[] | undefined {
  const locate = componentLocator(problem);
  const laws: Distribution[] = [];
  for (const component of row.components) {
    const { source, index } = locate(component);
    if (source.kind === "table") return undefined;
    laws.push(source.laws[index]);
  }
  return laws;
}
