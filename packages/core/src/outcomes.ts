import type { Atoms } from "./distribution.js";
import { RowTotal, rowTotals } from "./evaluate.js";
import { addMultiple, packMatrix } from "./linear.js";
import {
  type ChanceConstraint,
  type ChanceRow,
  componentLocator,
  type Problem,
  scenarioCount,
  type TableSource,
} from "./problem.js";
import type { ChanceReport } from "./result.js";
import { RISK_DUST, RISK_DUST_SHARE, RISK_MARGIN, ROW_TOLERANCE } from "./tolerances/linear.js";

/** Independent finite quantities are expanded into one table up to this many scenarios. */
export const MAX_EXPANDED_SCENARIOS = 100_000;

/** Every outcome of the randomness in one chance constraint. */
export interface Outcomes {
  readonly count: number;
  /** Probabilities that sum to 1, or undefined when they are equal. */
  readonly weights: Float64Array | undefined;
  /** The component's value in scenario s is `values[first + s * stride]`. */
  column(component: number): { values: Float64Array; first: number; stride: number };
  name(scenario: number): string;
}

/** A constraint that only names some components, for listing or drawing their outcomes. */
export function constraintOn(components: Int32Array): ChanceConstraint {
  const fixed = { indices: new Int32Array(0), values: new Float64Array(0), constant: 0 };
  const row = { name: "", fixed, components, multipliers: packMatrix([]), offsets: new Float64Array(0) };
  return { name: "", risk: 0, rows: [row] };
}

/** The independent tables and finite laws under a constraint, and where each of its components lies in them. */
function factorsOf(problem: Pick<Problem, "sources">, constraint: ChanceConstraint) {
  const locate = componentLocator(problem);
  const factors = new Set<TableSource>();
  const places = new Map<number, { factor: TableSource; column: number }>();
  let count = 1;
  for (const { components } of constraint.rows) {
    for (const component of components) {
      if (places.has(component)) continue;
      const { source, index } = locate(component);
      let factor: TableSource;
      if (source.kind === "table") factor = source;
      else {
        const atoms = source.laws[index].atoms?.();
        if (source.derived) return `"${constraint.name}" holds formulas of named laws, not a table of scenarios`;
        if (!atoms) return `"${source.name}" follows a ${source.laws[index].name} law, not a table of scenarios`;
        factor = atomsAsTable(source.laws.length > 1 ? `${source.name}[${index + 1}]` : source.name, atoms);
      }
      places.set(component, { factor, column: source.kind === "table" ? index : 0 });
      if (!factors.has(factor)) count *= scenarioCount(factor);
      factors.add(factor);
      if (factors.size > 1 && count > MAX_EXPANDED_SCENARIOS) {
        return `the independent quantities in "${constraint.name}" combine to over ${MAX_EXPANDED_SCENARIOS} scenarios`;
      }
    }
  }
  return { factors: [...factors], places, count };
}

/** A product that never underflows to 0, since at risk 0 every possible outcome counts. */
function times(a: number, b: number): number {
  return a > 0 && b > 0 ? Math.max(a * b, 1e-300) : 0;
}

function atomsAsTable(name: string, { values, weights }: Atoms): TableSource {
  return { kind: "table", name, width: 1, values, weights, scenarioNames: Array.from(values, (v) => `${name} = ${v}`) };
}

/** Undefined if the constraint's randomness can be listed as one table. */
export function whyNotTable(problem: Pick<Problem, "sources">, constraint: ChanceConstraint): string | undefined {
  const found = factorsOf(problem, constraint);
  return typeof found === "string" ? found : undefined;
}

/** Lists the constraint's outcomes, or returns undefined if they are too many. A single table is not copied. */
export function listOutcomes(problem: Pick<Problem, "sources">, constraint: ChanceConstraint): Outcomes | undefined {
  const found = factorsOf(problem, constraint);
  if (typeof found === "string") return undefined;
  const { factors, places, count } = found;
  const periods = new Map<TableSource, number>();
  factors.reduceRight((period, factor) => {
    periods.set(factor, period);
    return period * scenarioCount(factor);
  }, 1);
  const rowIn = (factor: TableSource, s: number) => Math.floor(s / (periods.get(factor) ?? 1)) % scenarioCount(factor);
  const weightIn = (factor: TableSource, s: number) => factor.weights?.[rowIn(factor, s)] ?? 1 / scenarioCount(factor);
  const nameIn = (factor: TableSource, s: number) =>
    factor.scenarioNames?.[rowIn(factor, s)] ?? `${factors.length > 1 ? `${factor.name} ` : ""}${rowIn(factor, s) + 1}`;
  const equal = factors.every(({ weights }) => !weights || weights.every((weight) => weight === weights[0]));
  return {
    count,
    weights: equal
      ? undefined
      : new Float64Array(count).map((_, s) => factors.reduce((p, f) => times(p, weightIn(f, s)), 1)),
    column(component) {
      const place = places.get(component);
      if (!place) throw new RangeError(`Component ${component} is not in "${constraint.name}".`);
      const { factor, column } = place;
      if (factors.length === 1) return { values: factor.values, first: column, stride: factor.width };
      const values = new Float64Array(count).map((_, s) => factor.values[rowIn(factor, s) * factor.width + column]);
      return { values, first: 0, stride: 1 };
    },
    name: (s) => factors.map((factor) => nameIn(factor, s)).join(", ") || "1",
  };
}

/** The most probability that may fail. */
export function riskAllowance(risk: number): number {
  return risk * (1 + RISK_MARGIN) + Math.min(RISK_DUST, RISK_DUST_SHARE * risk);
}

/** Adds a multiple of each column to the sums. Columns of one table are read along its rows, as they are stored. */
export function addColumns(
  sums: Float64Array,
  columns: readonly ReturnType<Outcomes["column"]>[],
  factors: Float64Array,
): void {
  for (let from = 0, to = 0; from < columns.length; from = to) {
    const { values, stride } = columns[from];
    while (columns[to]?.values === values) to++;
    const firsts = Int32Array.from(columns.slice(from, to), ({ first }) => first);
    const own = factors.subarray(from, to);
    for (let s = 0, start = 0; s < sums.length; s++, start += stride) {
      let sum = sums[s];
      for (let e = 0; e < firsts.length; e++) sum += own[e] * values[start + firsts[e]];
      sums[s] = sum;
    }
  }
}

/** A row's affine part at x in every scenario, and a way to add one scenario's terms to a total. */
export function rowInScenarios(row: ChanceRow, outcomes: Outcomes, x: Float64Array, tolerance = ROW_TOLERANCE) {
  const { constant, slopes } = rowTotals(row, x, tolerance);
  const used = Int32Array.from(slopes.keys()).filter((j) => slopes[j].toleratedSize > 0);
  const columns = Array.from(used, (j) => outcomes.column(row.components[j]));
  const values = new Float64Array(outcomes.count).fill(constant.value);
  addColumns(
    values,
    columns,
    Float64Array.from(used, (j) => slopes[j].value),
  );
  const addTo = (total: RowTotal, s: number) => {
    total.addMultiple(1, constant);
    for (let e = 0; e < columns.length; e++) {
      const { values: own, first, stride } = columns[e];
      total.addMultiple(own[first + s * stride], slopes[used[e]]);
    }
  };
  return { values, addTo };
}

/** For each scenario, the least slack among the constraint's rows at x, and whether any row fails. */
export function scenarioSlacks(
  constraint: ChanceConstraint,
  outcomes: Outcomes,
  x: Float64Array,
  tolerance = ROW_TOLERANCE,
): { slacks: Float64Array; fails: Uint8Array } {
  const { count } = outcomes;
  const slacks = new Float64Array(count).fill(Infinity);
  const fails = new Uint8Array(count);
  const at = (row: ChanceRow) => rowInScenarios(row, outcomes, x, tolerance);
  for (const row of constraint.rows) {
    const { values: slack, addTo } = at(row);
    const minima = row.minima?.map((pieces) => pieces.map(at)) ?? [];
    for (const pieces of minima) {
      const least = new Float64Array(count);
      for (const { values } of pieces) for (let s = 0; s < count; s++) least[s] = Math.min(least[s], values[s]);
      addMultiple(slack, 1, least);
    }
    for (let s = 0; s < count; s++) {
      slacks[s] = Math.min(slacks[s], slack[s]);
      if (slack[s] >= 0 || fails[s]) continue;
      const total = new RowTotal(tolerance);
      addTo(total, s);
      for (const pieces of minima) {
        const lowest = pieces.reduce((a, b) => (b.values[s] < a.values[s] ? b : a));
        if (lowest.values[s] < 0) lowest.addTo(total, s);
      }
      if (!(-slack[s] <= total.allowance)) fails[s] = 1;
    }
  }
  return { slacks, fails };
}

/** The level that a risk stands for, without the noise of 1 − risk. */
export function requiredProbability(risk: number): number {
  return Number((1 - risk).toPrecision(15));
}

/** Counts, from the model's own terms, how often x meets a constraint on a table. */
export function judgeOnTable(
  constraint: ChanceConstraint,
  outcomes: Outcomes,
  x: Float64Array,
  tolerance = ROW_TOLERANCE,
): { met: boolean; report: ChanceReport } {
  const { count, weights } = outcomes;
  const { slacks, fails } = scenarioSlacks(constraint, outcomes, x, tolerance);
  const failing: number[] = [];
  for (let s = 0; s < count; s++) if (fails[s] && weights?.[s] !== 0) failing.push(s);
  const failed = weights ? failing.reduce((sum, s) => sum + weights[s], 0) : failing.length / count;
  const probability = Math.max(0, requiredProbability(failed));
  return {
    met: failed <= riskAllowance(constraint.risk),
    report: {
      required: requiredProbability(constraint.risk),
      probability,
      atLeast: probability,
      basis: "table",
      count,
      failing: failing.map(outcomes.name),
      worstMiss: failing.reduce((most, s) => Math.max(most, -slacks[s]), 0),
    },
  };
}
