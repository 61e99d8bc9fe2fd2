import {
  type ChanceRow,
  columnRange,
  componentLocator,
  decisionCount,
  type Interval,
  LARGE_VALUE,
  LEAST_BIG_M,
  type LinearRow,
  type Problem,
  packRows,
  ROUNDING,
  ROW_TOLERANCE,
  type Target,
  unpackRows,
  variablesOf,
  visitTerms,
  whyNotTable,
} from "@chancebound/core/internal";

/** Numbers of up to this many digits either tie or differ by more than the tolerance. */
const SHORT_DIGITS = 8;
const ONE: Interval = { min: 1, max: 1 };

/** A coefficient with its variable and its random component. -1 stands for the factor 1. */
type Term = readonly [coefficient: number, variable: number, component: number];

function isLong(value: number): boolean {
  if (Number.isInteger(value) || !Number.isFinite(value)) return false;
  const digits = Math.abs(value) * 10 ** (SHORT_DIGITS - 1 - Math.floor(Math.log10(Math.abs(value))));
  return Math.abs(digits - Math.round(digits)) > ROUNDING * digits;
}

const signOf = ({ min, max }: Interval) => (min >= 0 ? 1 : max <= 0 ? -1 : 0);

const raised = (value: number, share: number) => value + share * Math.abs(value);

/** 1 if only the lower side is finite, -1 if only the upper one is, and else 0. */
const wayOf = ({ lower, upper }: LinearRow) => Number(upper === Infinity) - Number(lower === -Infinity);

function termsOf(row: ChanceRow): Term[] {
  const terms: Term[] = [];
  visitTerms(row, (...term) => void terms.push(term));
  return terms;
}

const linearTerms = ({ indices, values }: LinearRow, side: number): Term[] => [
  ...Array.from(indices, (j, e): Term => [values[e], j, -1]),
  [-side, -1, -1],
];

/** Relaxes rows by what the recheck forgives them. Rows on named laws have no ties, and stay as they are. */
export class Easing {
  private readonly locate;
  private readonly columns = new Map<number, { range: Interval; isLong: boolean }>();

  constructor(private readonly problem: Problem) {
    this.locate = componentLocator(problem);
  }

  hasLongDecimals(): boolean {
    const { variables, constraints, chance } = this.problem;
    return (
      [variables.lower, variables.upper, constraints.lower, constraints.upper, constraints.values].some((numbers) =>
        numbers.some(isLong),
      ) || chance.some((entry) => this.isOnTable(entry) && entry.rows.some((row) => this.isLong(termsOf(row))))
    );
  }

  /**
   * Eases the rows of whole variables that hold long decimals, by all that any point could be forgiven. Moving the sides
   * keeps the coefficients, on which the methods for integers build. Raising the terms gives less away where the box is
   * wide. Undefined if there is no such row.
   */
  wholeRows(by: "sides" | "terms"): Problem | undefined {
    const { variables, constraints, chance, target } = this.problem;
    if (!variables.integer.includes(1)) return undefined;
    const isWhole = (columns: ArrayLike<number>) => Array.from(columns).every((j) => variables.integer[j]);
    const share = 2 * ROW_TOLERANCE;
    let isEased = false;
    const roomOf = (terms: readonly Term[]) => {
      const most = this.isLong(terms) ? this.mostForgiven(terms) : 0;
      isEased ||= most > 0;
      return most;
    };
    const easedLinear = (row: LinearRow): LinearRow[] => {
      if (!isWhole(row.indices)) return [row];
      const [below, above] = [row.lower, row.upper].map((side) =>
        Number.isFinite(side) ? roomOf(linearTerms(row, side)) : 0,
      );
      if (by === "sides" || below + above === 0 || !this.hasSigns(row.indices))
        return [{ ...row, lower: row.lower - below, upper: row.upper + above }];
      const halves = [
        { ...row, upper: Infinity },
        { ...row, lower: -Infinity },
      ];
      return halves.filter((half) => wayOf(half) !== 0).map((half) => this.raisedLinear(half, share));
    };
    const easedRow = (row: ChanceRow): ChanceRow => {
      const terms = isWhole(variablesOf(row)) ? termsOf(row) : [];
      const room = roomOf(terms);
      if (room === 0) return row;
      const hasSign = ([, j, component]: Term) =>
        j < 0 || (this.hasSigns([j]) && (component < 0 || signOf(this.column(component).range) !== 0));
      if (by === "terms" && terms.every(hasSign)) return this.raisedChance(row, share);
      return { ...row, fixed: { ...row.fixed, constant: row.fixed.constant + room } };
    };
    const easedEntry = <Entry extends Target>(entry: Entry): Entry => {
      if (!entry.rows.some((row) => isWhole(variablesOf(row))) || !this.isOnTable(entry)) return entry;
      const rows = entry.rows.map(easedRow);
      return rows.some((row, r) => row !== entry.rows[r]) ? { ...entry, rows } : entry;
    };
    const rows = unpackRows(constraints).map(easedLinear);
    const entries = { chance: chance.map(easedEntry), target: target && easedEntry(target) };
    if (!isEased) return undefined;
    const names = rows.flatMap((halves, i) => halves.map(() => constraints.names[i]));
    return { ...this.problem, ...entries, constraints: { ...packRows(rows.flat()), names } };
  }

  /** Eases every row by a share of its variables' terms, or of its side where their signs are open. */
  allRows(share: number): Problem {
    const { constraints, chance } = this.problem;
    const decisions = decisionCount(this.problem);
    // An auxiliary variable is worked out afresh from the decisions, so its equality has nothing to give.
    const isDefinition = (row: LinearRow) => wayOf(row) === 0 && Array.from(row.indices).some((j) => j >= decisions);
    const rows = unpackRows(constraints).map((row) => (isDefinition(row) ? row : this.raisedLinear(row, share)));
    return {
      ...this.problem,
      constraints: { ...packRows(rows), names: constraints.names },
      chance: chance.map((entry) =>
        this.isOnTable(entry) ? { ...entry, rows: entry.rows.map((row) => this.raisedChance(row, share)) } : entry,
      ),
    };
  }

  private raisedLinear(row: LinearRow, share: number): LinearRow {
    const { indices, values, lower, upper } = row;
    const way = wayOf(row);
    return way !== 0 && this.hasSigns(indices)
      ? { ...row, values: Array.from(values, (value, e) => this.raisedTerm(value, indices[e], way * share)) }
      : { ...row, lower: raised(lower, -share), upper: raised(upper, share) };
  }

  private raisedChance(row: ChanceRow, share: number): ChanceRow {
    const { fixed, multipliers, offsets, components } = row;
    const shares = Array.from(components, (component) => share * signOf(this.column(component).range));
    if (!this.hasSigns(variablesOf(row))) {
      const constant = raised(fixed.constant, share);
      return { ...row, fixed: { ...fixed, constant }, offsets: offsets.map((value, k) => raised(value, shares[k])) };
    }
    const values = multipliers.values.slice();
    for (const [k, own] of shares.entries())
      for (let e = multipliers.starts[k]; e < multipliers.starts[k + 1]; e++)
        values[e] = this.raisedTerm(values[e], multipliers.indices[e], own);
    return {
      ...row,
      fixed: { ...fixed, values: fixed.values.map((value, e) => this.raisedTerm(value, fixed.indices[e], share)) },
      multipliers: { ...multipliers, values },
    };
  }

  private raisedTerm(coefficient: number, j: number, share: number): number {
    return this.isBigM(coefficient, j) ? coefficient : raised(coefficient, share * signOf(this.boxOf(j)));
  }

  private hasSigns(columns: ArrayLike<number>): boolean {
    return Array.from(columns).every((j) => signOf(this.boxOf(j)) !== 0);
  }

  /** Near a tie the positive terms balance the negative ones, so the smaller of their sums limits the row's size. */
  private mostForgiven(terms: readonly Term[]): number {
    let positive = 0;
    let negative = 0;
    let counted = 0;
    for (const [coefficient, j, component] of terms) {
      const { min, max } = component < 0 ? ONE : this.column(component).range;
      const box = j < 0 ? ONE : this.boxOf(j);
      const capped = [box.min, box.max].map((end) => Math.max(-LARGE_VALUE, Math.min(LARGE_VALUE, end)));
      const factors = [coefficient * min, coefficient * max];
      const ends = (values: number[]) => factors.flatMap((factor) => values.map((value) => factor && factor * value));
      positive += Math.max(0, ...ends([box.min, box.max]));
      negative -= Math.min(0, ...ends([box.min, box.max]));
      if (j >= 0 && !this.isBigM(coefficient, j)) counted += Math.max(...ends(capped).map(Math.abs));
    }
    return 2 * ROW_TOLERANCE * Math.min(positive, negative, counted);
  }

  private isOnTable(entry: Target): boolean {
    return whyNotTable(this.problem, { risk: 0, ...entry }) === undefined;
  }

  private isLong(terms: readonly Term[]): boolean {
    return terms.some(([value, , component]) => isLong(value) || (component >= 0 && this.column(component).isLong));
  }

  private isBigM(coefficient: number, j: number): boolean {
    const { integer, lower, upper } = this.problem.variables;
    return Math.abs(coefficient) >= LEAST_BIG_M && integer[j] === 1 && lower[j] >= 0 && upper[j] <= 1;
  }

  private boxOf(j: number): Interval {
    return { min: this.problem.variables.lower[j], max: this.problem.variables.upper[j] };
  }

  private column(component: number) {
    let column = this.columns.get(component);
    if (column) return column;
    const { source, index } = this.locate(component);
    const range = source.kind === "table" ? columnRange(source, index) : source.laws[index].support;
    column = { range, isLong: isLong(range.min) || isLong(range.max) };
    if (source.kind === "table")
      for (let at = index; at < source.values.length && !column.isLong; at += source.width)
        column.isLong = isLong(source.values[at]);
    this.columns.set(component, column);
    return column;
  }
}
