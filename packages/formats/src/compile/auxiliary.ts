import { NONE, reference, type Variables } from "@chancebound/core/internal";
import { entryNamer, moveTo } from "../expression/axis.js";
import type { Expander } from "../expression/expand.js";
import type { Owner, Store } from "../expression/store.js";
import { collectRows, Rows, type Terms, tooManyTerms } from "../expression/terms.js";

/**
 * Turns rows that refer to running totals into rows over variables. It writes the totals out while that is affordable,
 * and otherwise gives each of their entries an auxiliary variable.
 */
export class Auxiliaries {
  /** The row of the store that each auxiliary variable stands for. */
  readonly totals: number[] = [];
  /** The variable of each row of the store, or 0. */
  private columns = new Int32Array(0);

  constructor(
    private readonly store: Store,
    private readonly expander: Expander,
    private readonly first: number,
  ) {}

  /** `allowance` is the number of terms that are affordable in any case, and `limit` the most that may result. */
  resolve(rows: Rows, allowance: number, limit: number): Rows {
    const refers = (array: Int32Array) => array.subarray(0, rows.length).some((index) => index < NONE);
    const inVariables = refers(rows.variables);
    if (!inVariables && !refers(rows.components)) return rows;
    const keepsVariables = inVariables && !this.expander.isAffordable([rows], "variables", allowance);
    const result = collectRows(rows.count, { limit }, (row, terms) => {
      terms.pushRow(rows, row);
      this.expander.expand(terms, keepsVariables);
      if (keepsVariables) this.name(terms, 0);
    });
    if (!result) throw tooManyTerms();
    return result;
  }

  /** The equalities that tie the auxiliary variables to the others, each as a sum that is 0. */
  ties(): { rows: Rows; nameOf(row: number): string } {
    const { rows: stored, owners, ownerKeys } = this.store;
    const rows = new Rows();
    // The loop also meets the variables that it adds.
    for (let k = 0; k < this.totals.length; k++) {
      const from = rows.length;
      rows.pushRow(stored, this.totals[k]);
      rows.push(-1, this.first + k);
      this.name(rows, from);
      rows.endRow();
    }
    const namers = new Map<Owner, () => string>();
    const nameOf = (k: number) => {
      const owner = owners[this.totals[k]] ?? { name: "cumsum", over: [] };
      const namer = namers.get(owner) ?? entryNamer(owner.name, owner.over);
      namers.set(owner, namer);
      moveTo(owner.over, ownerKeys[this.totals[k]]);
      return namer();
    };
    return { rows, nameOf };
  }

  appendTo(variables: Variables): Variables {
    const size = this.totals.length;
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

  /** Puts auxiliary variables in place of the references from `from` on. */
  private name(terms: Terms, from: number): void {
    const { count } = this.store.rows;
    if (this.columns.length < count) {
      const known = this.columns;
      this.columns = new Int32Array(2 * count);
      this.columns.set(known);
    }
    const { variables, length } = terms;
    for (let t = from; t < length; t++) {
      if (variables[t] >= NONE) continue;
      const row = reference(variables[t]);
      this.columns[row] ||= this.first + this.totals.push(row) - 1;
      variables[t] = this.columns[row];
    }
    terms.merge(from);
  }
}
