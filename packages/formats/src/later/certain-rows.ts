import {
  AffineSum,
  type ChanceRow,
  componentLocator,
  isSample,
  type LinearRow,
  NONE,
  type Problem,
  packRows,
  type RandomSource,
  SOLVE_MARGIN,
  type SparseVector,
  scenarioCount,
  settleUp,
  sourceFinder,
  sparse,
  type TableSource,
  unpackRows,
  visitTerms,
} from "@chancebound/core/internal";
import { chanceRow } from "../compile/chance.js";
import { Rows } from "../expression/terms.js";
import { quoteSome } from "../wording.js";
import { Elimination } from "./elimination.js";

// Rows that must hold in every outcome, as ordinary rows.

export type NamedRow = LinearRow & { readonly name: string };

/** A function of the variables, with its constant at `NONE`. */
type Form = Map<number, number>;

/** The sum, without the terms that cancel. */
function combined(parts: Iterable<readonly [form: Iterable<readonly [number, number]>, weight: number]>): Form {
  const [sum, sizes]: Form[] = [new Map(), new Map()];
  for (const [form, weight] of parts) {
    for (const [j, value] of form) {
      sum.set(j, (sum.get(j) ?? 0) + weight * value);
      sizes.set(j, (sizes.get(j) ?? 0) + Math.abs(weight * value));
    }
  }
  for (const [j, value] of sum) if (Math.abs(value) <= SOLVE_MARGIN * (sizes.get(j) ?? 0)) sum.delete(j);
  return sum;
}

/** Some components of one source, by their position in it. */
function bySource(problem: Pick<Problem, "sources">, components: Iterable<number>) {
  const locate = componentLocator(problem);
  const groups = new Map<RandomSource, { component: number; index: number }[]>();
  for (const component of components) {
    const { source, index } = locate(component);
    if (!groups.get(source)?.push({ component, index })) groups.set(source, [{ component, index }]);
  }
  return groups;
}

function possibleScenarios(table: TableSource): number[] {
  return Array.from({ length: scenarioCount(table) }, (_, s) => s).filter((s) => table.weights?.[s] !== 0);
}

/** One outcome of these components of a source, and directions that span the ways in which the others differ from it. */
function affineHull(source: RandomSource, indices: readonly number[]): { base: number[]; directions: SparseVector[] } {
  const unit = (k: number) => ({ indices: [k], values: [1] });
  if (source.kind === "laws") {
    const supports = indices.map((index) => source.laws[index].support);
    return {
      base: supports.map(({ min, max }) => (min === max ? min : 0)),
      directions: supports.flatMap(({ min, max }, k) => (min === max ? [] : unit(k))),
    };
  }
  const at = (s: number) => indices.map((index) => source.values[s * source.width + index]);
  const [first, ...others] = possibleScenarios(source);
  const [base, elimination] = [at(first), new Elimination()];
  const directions: SparseVector[] = [];
  for (const s of others) {
    const direction = sparse(at(s).map((value, k) => value - base[k]));
    if (!elimination.add(direction)) directions.push(direction);
    if (directions.length === indices.length)
      return { base: base.map(() => 0), directions: base.map((_, k) => unit(k)) };
  }
  return { base, directions };
}

/** A weighted sum of rows in the first `count` variables, without the terms that cancel. */
export function sumOfRows(sum: readonly (readonly [row: ChanceRow, weight: number])[], count: number): ChanceRow {
  const terms = new Map<number, [number, number][]>();
  for (const [row, weight] of sum) {
    visitTerms(row, (coefficient, variable, component) => {
      const term: [number, number] = [variable, weight * coefficient];
      if (variable < count && !terms.get(component)?.push(term)) terms.set(component, [term]);
    });
  }
  const rows = new Rows();
  for (const [component, own] of terms)
    for (const [variable, value] of combined([[own, 1]])) rows.push(value, variable, component);
  rows.merge(0);
  return chanceRow(sum[0][0].name, rows, rows.endRow(), 1);
}

/** The equalities in the variables under which a row is 0 in every outcome. */
export function inEveryOutcome(row: ChanceRow, problem: Pick<Problem, "sources">): NamedRow[] {
  const multipliers = new Map<number, Form>();
  visitTerms(row, (coefficient, variable, component) => {
    multipliers.set(component, (multipliers.get(component) ?? new Map()).set(variable, coefficient));
  });
  const multiplier = (component: number) => multipliers.get(component) ?? new Map<number, number>();
  const atBase: [Form, number][] = [[multiplier(NONE), 1]];
  const forms: Form[] = [];
  for (const [source, own] of bySource(problem, row.components)) {
    const { base, directions } = affineHull(
      source,
      own.map(({ index }) => index),
    );
    for (const [k, { component }] of own.entries()) atBase.push([multiplier(component), base[k]]);
    for (const { indices, values } of directions) {
      forms.push(combined(Array.from(indices, (k, e) => [multiplier(own[k].component), values[e]])));
    }
  }
  return [combined(atBase), ...forms].map((form) => {
    const side = 0 - (form.get(NONE) ?? 0);
    form.delete(NONE);
    return { name: row.name, indices: [...form.keys()], values: [...form.values()], lower: side, upper: side };
  });
}

/** The terms weight · ξ[index] of one source, in the outcome where their sum is least. */
function worstTerms(source: RandomSource, terms: readonly { index: number; weight: number }[]): number[] {
  if (source.kind === "laws")
    return terms.map(({ index, weight }) => weight * source.laws[index].support[weight > 0 ? "min" : "max"]);
  const { values, width } = source;
  let [worst, least] = [0, Infinity];
  for (const s of possibleScenarios(source)) {
    const total = terms.reduce((sum, { index, weight }) => sum + weight * values[s * width + index], 0);
    if (total < least) [worst, least] = [s, total];
  }
  return terms.map(({ index, weight }) => weight * values[worst * width + index]);
}

/** The least that a row can be at x = 0, if no variable multiplies its random part. */
function leastConstant(problem: Problem, { fixed, components, offsets }: ChanceRow): number {
  const weights = new Map(Array.from(components, (component, k) => [component, offsets[k]]));
  const least = new AffineSum();
  least.add(fixed.constant);
  for (const [source, own] of bySource(problem, components)) {
    const terms = own.map(({ component, index }) => ({ index, weight: weights.get(component) ?? 0 }));
    for (const term of worstTerms(source, terms)) least.add(term);
  }
  return least.settled(settleUp).constant;
}

/** Drops the equalities that the problem's own imply, as they do the sum of a network's balances. */
function notImplied(own: readonly LinearRow[], equalities: readonly NamedRow[]): NamedRow[] {
  const elimination = new Elimination();
  const isNew = ({ indices, values, lower }: LinearRow) =>
    elimination.add({ indices: [...Array.from(indices), NONE], values: [...Array.from(values), lower] })?.entries
      .size !== 0;
  const used = new Set(equalities.flatMap(({ indices }) => Array.from(indices)));
  for (const row of own) if (row.lower === row.upper && Array.from(row.indices).every((j) => used.has(j))) isNew(row);
  return equalities.filter(isNew);
}

/** Adds the equalities, and puts the worst case in place of each row that must always hold and has only a random side. */
export function withCertainRows(
  problem: Problem,
  equalities: readonly NamedRow[],
  warn: (constraint: string, note: string) => void,
): Problem {
  const own = unpackRows(problem.constraints);
  const added = notImplied(own, equalities);
  const sourcesOf = sourceFinder(problem);
  const chance = problem.chance.flatMap((constraint) => {
    // The worst row of a sample is not the worst case.
    if (!constraint.always || sourcesOf(constraint).some(isSample)) return constraint;
    const hopeless: string[] = [];
    const rows = constraint.rows.filter((row) => {
      if (row.multipliers.indices.length > 0) return true;
      const [{ name, fixed }, lower] = [row, -leastConstant(problem, row)];
      if (lower === Infinity) hopeless.push(name);
      added.push({
        ...(lower < Infinity ? { ...fixed, lower } : { indices: [], values: [], lower: 1 }),
        upper: Infinity,
        name,
      });
      return false;
    });
    if (hopeless.length > 0) {
      const cause = `No plan meets ${quoteSome(hopeless, 3)} in every outcome, as a law there is unbounded.`;
      warn(constraint.name, `${cause} Ask for it under "chance" instead, or truncate the law.`);
    }
    return rows.length > 0 ? { ...constraint, rows } : [];
  });
  const names = [...problem.constraints.names, ...added.map(({ name }) => name)];
  return { ...problem, chance, constraints: { ...packRows([...own, ...added]), names } };
}
