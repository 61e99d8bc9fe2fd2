import {
  type ChanceConstraint,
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
   * Moves the sides of the rows of whole variables that hold long decimals, by all that any point could be forgiven. The
   * coefficients stay, as the methods for integers build on them. Undefined if there is no such row.
   */
  wholeRows(): Problem | undefined {
    const { variables, constraints, chance } = this.problem;
    const isWhole = (columns: ArrayLike<number>) => Array.from(columns).every((j) => variables.integer[j]);
    let isEased = false;
    const room = (terms: readonly Term[]) => {
      const most = this.isLong(terms) ? this.mostForgiven(terms) : 0;
      isEased ||= most > 0;
      return most;
    };
    if (!variables.integer.includes(1)) return undefined;
    const rows = unpackRows(constraints).map((row) => {
      const moved = (side: number, way: number) =>
        Number.isFinite(side) ? side + way * room(linearTerms(row, side)) : side;
      return isWhole(row.indices) ? { ...row, lower: moved(row.lower, -1), upper: moved(row.upper, 1) } : row;
    });
    const entries = chance.map((entry) => {
      if (!entry.rows.some((row) => isWhole(variablesOf(row))) || !this.isOnTable(entry)) return entry;
      const rooms = entry.rows.map((row) => (isWhole(variablesOf(row)) ? room(termsOf(row)) : 0));
      const moved = (row: ChanceRow, r: number) => ({
        ...row,
        fixed: { ...row.fixed, constant: row.fixed.constant + rooms[r] },
      });
      return rooms.some(Boolean) ? { ...entry, rows: entry.rows.map(moved) } : entry;
    });
    return isEased ? this.with(rows, entries) : undefined;
  }

  /** Eases every row by a share of its variables' terms, or of its side where their signs are open. */
  allRows(share: number): Problem {
    const { constraints, chance } = this.problem;
    const raised = (value: number, sign: number) => value + sign * share * Math.abs(value);
    const raisedTerm = (value: number, j: number, sign: number) =>
      this.isBigM(value, j) ? value : raised(value, sign * signOf(this.boxOf(j)));
    const hasSigns = (columns: ArrayLike<number>) => Array.from(columns).every((j) => signOf(this.boxOf(j)) !== 0);
    const decisions = decisionCount(this.problem);
    const rows = unpackRows(constraints).map((row): LinearRow => {
      const { indices, values, lower, upper } = row;
      const way = Number(upper === Infinity) - Number(lower === -Infinity);
      if (way !== 0 && hasSigns(indices))
        return { ...row, values: Array.from(values, (value, e) => raisedTerm(value, indices[e], way)) };
      // An auxiliary variable is worked out afresh from the decisions, so its equality has nothing to give.
      if (way === 0 && Array.from(indices).some((j) => j >= decisions)) return row;
      return { ...row, lower: raised(lower, -1), upper: raised(upper, 1) };
    });
    const easedRow = (row: ChanceRow): ChanceRow => {
      const { fixed, multipliers, offsets, components } = row;
      const signs = components.map((component) => signOf(this.column(component).range));
      if (!hasSigns(variablesOf(row))) {
        const constant = raised(fixed.constant, 1);
        return { ...row, fixed: { ...fixed, constant }, offsets: offsets.map((value, k) => raised(value, signs[k])) };
      }
      const values = multipliers.values.slice();
      for (const [k, sign] of signs.entries())
        for (let e = multipliers.starts[k]; e < multipliers.starts[k + 1]; e++)
          values[e] = raisedTerm(values[e], multipliers.indices[e], sign);
      return {
        ...row,
        fixed: { ...fixed, values: fixed.values.map((value, e) => raisedTerm(value, fixed.indices[e], 1)) },
        multipliers: { ...multipliers, values },
      };
    };
    return this.with(
      rows,
      chance.map((entry) => (this.isOnTable(entry) ? { ...entry, rows: entry.rows.map(easedRow) } : entry)),
    );
  }

  /** Near a tie the positive terms balance the negative ones, so the smaller of their sums limits the row's size. */
  private mostForgiven(terms: readonly Term[]): number {
    let [positive, negative, counted] = [0, 0, 0];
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

  private with(rows: readonly LinearRow[], chance: readonly ChanceConstraint[]): Problem {
    return { ...this.problem, constraints: { ...packRows(rows), names: this.problem.constraints.names }, chance };
  }

  private isOnTable(entry: ChanceConstraint): boolean {
    return whyNotTable(this.problem, entry) === undefined;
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
