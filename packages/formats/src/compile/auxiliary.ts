import { type LinearRow, NONE, reference, type Variables } from "@chancebound/core/internal";
import { labelsAt, moveTo } from "../expression/axis.js";
import { Expander } from "../expression/expand.js";
import type { Store } from "../expression/store.js";
import { collectRows, type Rows, type Terms, tooManyTerms } from "../expression/terms.js";
import { indexedName } from "../labels.js";

/** Rows may always grow to this multiple of what their running totals take to state. */
const GROWTH = 4;

/**
 * Turns rows that refer to running totals into rows over variables. It writes the totals out while that is affordable,
 * and otherwise gives each of their entries an auxiliary variable.
 */
export class Auxiliaries {
  /** The variable of each row of the store that has one. */
  readonly columns = new Map<number, number>();
  private readonly expander: Expander;

  constructor(
    private readonly store: Store,
    private readonly first: number,
  ) {
    this.expander = new Expander(store);
  }

  /** Writes every total out. */
  expand(terms: Terms): void {
    this.expander.expand(terms);
  }

  /** `allowance` is the number of terms that are affordable in any case, and `limit` the most that may result. */
  resolve(rows: Rows, allowance: number, limit: number): Rows {
    const refers = (array: Int32Array) => array.subarray(0, rows.length).some((index) => index < NONE);
    const inVariables = refers(rows.variables);
    if (!inVariables && !refers(rows.components)) return rows;
    const keepsVariables = inVariables && !this.isAffordable(rows, allowance);
    const result = collectRows(rows.count, limit, (row, terms) => {
      terms.pushRow(rows, row);
      this.expander.expand(terms, keepsVariables);
      const { variables, length } = terms;
      for (let t = 0; t < length; t++) if (variables[t] < NONE) variables[t] = this.columnOf(reference(variables[t]));
      terms.merge(0);
    });
    if (!result) throw tooManyTerms();
    return result;
  }

  /** The equalities that tie the auxiliary variables to the others. */
  *rows(): Iterable<LinearRow & { name: string }> {
    const { rows, owners } = this.store;
    // The loop also meets the variables that it adds.
    for (const [row, column] of this.columns) {
      const [indices, values] = [[column], [1]];
      let constant = 0;
      for (let t = rows.starts[row]; t < rows.starts[row + 1]; t++) {
        const variable = rows.variables[t];
        if (variable === NONE) constant = rows.coefficients[t];
        else {
          indices.push(variable < NONE ? this.columnOf(reference(variable)) : variable);
          values.push(-rows.coefficients[t]);
        }
      }
      const { name = "cumsum", over = [], key = 0 } = owners.get(row) ?? {};
      moveTo(over, key);
      yield { indices, values, lower: constant, upper: constant, name: indexedName(name, labelsAt(over)) };
    }
  }

  appendTo(variables: Variables): Variables {
    const { size } = this.columns;
    if (size === 0) return variables;
    const count = this.first + size;
    const [lower, upper] = [-Infinity, Infinity].map((bound) => new Float64Array(count).fill(bound));
    const integer = new Uint8Array(count);
    lower.set(variables.lower);
    upper.set(variables.upper);
    integer.set(variables.integer);
    const over = [{ name: "step", labels: Array.from({ length: size }, (_, k) => String(k + 1)) }];
    return { lower, upper, integer, blocks: [...variables.blocks, { name: "(running total)", over, auxiliary: true }] };
  }

  private isAffordable(rows: Rows, allowance: number): boolean {
    let left = allowance + GROWTH * (rows.length + this.store.rows.length);
    for (let row = 0; row < rows.count && left >= 0; row++) left -= this.expander.cost(rows, row);
    return left >= 0;
  }

  private columnOf(row: number): number {
    const column = this.columns.get(row) ?? this.first + this.columns.size;
    this.columns.set(row, column);
    return column;
  }
}
