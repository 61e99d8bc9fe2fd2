import type { Box, ChanceRow, Problem } from "@chancebound/core";
import { type Exact, exact, isAbove, minus, negated, times } from "./exact.js";
import { type Row, reversed, rowOf } from "./rows.js";
import { Scenarios, type Term, UnprovableError, WIDENING } from "./scenarios.js";

/** Why a problem with this part has no proof. A part that is added to `Problem` does not compile until it stands here. */
const OBSTACLES: Record<keyof Problem, string | undefined> = {
  later: "it has decisions that wait for the scenario",
  convex: "it has convex terms",
  target: "its objective is a probability",
  sense: undefined,
  variables: undefined,
  objective: undefined,
  constraints: undefined,
  sources: undefined,
  chance: undefined,
  definitions: undefined,
  estimates: undefined,
  outline: undefined,
  warnings: undefined,
};
const ROW_OBSTACLES: Record<keyof ChanceRow, string | undefined> = {
  minima: "a chance row sums convex terms",
  name: undefined,
  fixed: undefined,
  components: undefined,
  multipliers: undefined,
  offsets: undefined,
  written: undefined,
};

/** So many rows are kept once they have been worked out. */
const KEPT_ROWS = 200_000;

function requireProvable(problem: Problem): void {
  const refuse = <Whole extends object>(whole: Whole, obstacles: Record<keyof Whole, string | undefined>) => {
    for (const part of Object.keys(obstacles) as (keyof Whole)[])
      if (obstacles[part] && whole[part]) throw new UnprovableError(obstacles[part]);
  };
  refuse(problem, OBSTACLES);
  for (const { rows } of problem.chance) for (const row of rows) refuse(row, ROW_OBSTACLES);
  const sample = problem.sources.find((source) => source.kind === "table" && source.sample);
  if (sample) throw new UnprovableError(`"${sample.name}" is a sample, and what holds beyond it cannot be proved`);
}

/** Σ terms ≥ 0, widened by a share of the terms' magnitudes with each variable at 1. */
function widened(terms: readonly Term[]): Row {
  const size = terms.reduce((sum, [coefficient, value]) => sum + Math.abs(coefficient * value), 0);
  const product = ([coefficient, value]: Term) => times(exact(coefficient), exact(value));
  const varying = terms.filter(([, , variable]) => variable >= 0);
  const side = terms.reduce((sum, term) => (term[2] < 0 ? minus(sum, product(term)) : sum), exact(-WIDENING * size));
  return rowOf(
    varying.map(([, , variable]) => variable),
    varying.map(product),
    side,
  );
}

/**
 * A problem as a minimization in exact numbers. Its columns are the problem's variables, and then for each scenario of each
 * entry a binary z, which is 1 where a plan breaks one of the entry's widened rows.
 */
export class Model {
  readonly entries: readonly Scenarios[];
  /** For each entry, the column of its first z. */
  readonly firstSwitches: readonly number[];
  readonly box: Box;
  readonly integer: Uint8Array;
  readonly sign: 1 | -1;
  /** The objective is this form plus the offset. */
  readonly cost: Row;
  readonly offset: Exact;
  private readonly known = new Map<string, Row>();

  /** Throws an `UnprovableError` for a problem that is not linear, or not on tables. */
  constructor(readonly problem: Problem) {
    requireProvable(problem);
    const { variables, objective } = problem;
    this.entries = problem.chance.map((constraint) => new Scenarios(problem, constraint));
    let size = variables.lower.length;
    this.firstSwitches = this.entries.map(({ count }) => {
      size += count;
      return size - count;
    });
    this.integer = new Uint8Array(size).map((_, j) => variables.integer[j] ?? 1);
    // A bound of a whole variable may miss a whole number by rounding.
    const sideOf = (sides: Float64Array, way: number, ofSwitch: number) =>
      new Float64Array(size).map((_, j) => {
        const side = sides[j] ?? ofSwitch;
        return this.integer[j]
          ? way * Math.floor(way * side + Math.min(0.25, 2e-9 + WIDENING * Math.abs(side))) + 0
          : side;
      });
    this.box = { lower: sideOf(variables.lower, -1, 0), upper: sideOf(variables.upper, 1, 1) };
    for (const [c, { weights, budget }] of this.entries.entries())
      for (const [s, weight] of weights.entries())
        if (isAbove(weight, budget)) this.box.upper[this.firstSwitches[c] + s] = 0;
    this.sign = problem.sense === "minimize" ? 1 : -1;
    const priced = Array.from(objective.coefficients.keys()).filter((j) => objective.coefficients[j] !== 0);
    this.cost = rowOf(
      priced,
      priced.map((j) => exact(this.sign * objective.coefficients[j])),
    );
    this.offset = exact(this.sign * objective.constant);
  }

  /** The terms of an ordinary row's lower side (`way` 1) or upper side (−1). Undefined if it has no such side. */
  ordinaryTerms(i: number, way: 1 | -1): Term[] | undefined {
    const { starts, indices, values, lower, upper } = this.problem.constraints;
    const side = (way > 0 ? lower : upper)[i];
    if (!Number.isFinite(side)) return undefined;
    return [
      [side, -way, -1],
      ...Array.from(indices.subarray(starts[i], starts[i + 1]), (j, e): Term => [values[starts[i] + e], way, j]),
    ];
  }

  ordinaryRow(i: number, way: 1 | -1): Row | undefined {
    return this.remembered(`${i} ${way}`, () => {
      const terms = this.ordinaryTerms(i, way);
      return terms && widened(terms);
    });
  }

  /** It holds where the scenario's z is 0. */
  scenarioRow(c: number, scenario: number, r: number): Row | undefined {
    const entry = this.entries[c];
    const row = entry?.constraint.rows[r];
    return row && scenario < entry.count
      ? this.remembered(`${c} ${scenario} ${r}`, () => widened(entry.termsOf(row, scenario)))
      : undefined;
  }

  budgetRow(c: number): Row | undefined {
    const entry = this.entries[c];
    return (
      entry &&
      this.remembered(`${c}`, () =>
        reversed(
          rowOf(
            entry.weights.map((_, s) => this.firstSwitches[c] + s),
            entry.weights,
            entry.budget,
          ),
        ),
      )
    );
  }

  /** objective ≤ cutoff. */
  cutoffRow(cutoff: number): Row {
    return { ...reversed(this.cost), side: negated(minus(exact(cutoff), this.offset)) };
  }

  private remembered(key: string, make: () => Row | undefined): Row | undefined {
    const row = this.known.get(key) ?? make();
    if (this.known.size >= KEPT_ROWS) this.known.clear();
    if (row) this.known.set(key, row);
    return row;
  }
}
