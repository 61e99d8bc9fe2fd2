import { largestFirst, NONE, reference, settleCoefficient } from "@chancebound/core/internal";
import { PARTS, type Part, type Store } from "./store.js";
import type { Rows, Terms } from "./terms.js";

/** Rows may always grow to this multiple of what they and their running totals take to state. */
const GROWTH = 4;

/** The row that a term refers to as this part, or -1. */
function referredRow(part: Part, variable: number, component: number): number {
  const index = part === "components" ? component : variable;
  return index < NONE && (part === "products") === (variable === component) ? reference(index) : -1;
}

function refersTo(part: Part, { variables, components, length }: Terms): boolean {
  for (let t = 0; t < length; t++) if (referredRow(part, variables[t], components[t]) >= 0) return true;
  return false;
}

/** Writes out the rows that terms refer to. One sum costs no more than the rows that it reaches. */
export class Expander {
  private weights = new Float64Array(0);
  private sizes = new Float64Array(0);

  constructor(private readonly store: Store) {}

  /** Expands a whole stack. If `keepsVariables`, references to rows in the variables stay. */
  expand(terms: Terms, keepsVariables = false): void {
    for (const part of PARTS) if (!keepsVariables || part !== "variables") this.substitute(terms, part);
    terms.merge(0);
  }

  /** Whether writing out one part of these rows takes at most `allowance` terms more than a few times their own. */
  isAffordable(all: readonly Rows[], part: Part, allowance: number): boolean {
    let left = allowance + GROWTH * all.reduce((sum, rows) => sum + rows.length, this.store.rows.length);
    for (const rows of all.filter((one) => refersTo(part, one))) {
      for (let row = 0; row < rows.count && left >= 0; row++) left -= this.cost(rows, row, part);
    }
    return left >= 0;
  }

  private cost(from: Rows, row: number, part: Part): number {
    const { rows } = this.store;
    const seeds: [number, number][] = [];
    const cofactors = new Set<number>();
    for (let t = from.starts[row]; t < from.starts[row + 1]; t++) {
      const referred = referredRow(part, from.variables[t], from.components[t]);
      if (referred < 0) continue;
      seeds.push([referred, from.coefficients[t]]);
      cofactors.add(part === "variables" ? from.components[t] : from.variables[t]);
    }
    const [reached] = this.propagate(seeds, (t) => referredRow(part, rows.variables[t], rows.components[t]));
    return cofactors.size * reached.reduce((sum, one) => sum + rows.starts[one + 1] - rows.starts[one], 0);
  }

  private substitute(terms: Terms, part: Part): void {
    if (!refersTo(part, terms)) return;
    const rowOf = (from: Terms, t: number) => referredRow(part, from.variables[t], from.components[t]);
    const byCofactor = new Map<number, [row: number, weight: number][]>();
    const end = terms.length;
    terms.length = 0;
    for (let t = 0; t < end; t++) {
      const row = rowOf(terms, t);
      const cofactor = part === "products" ? NONE : part === "variables" ? terms.components[t] : terms.variables[t];
      if (row < 0) terms.push(terms.coefficients[t], terms.variables[t], terms.components[t]);
      else if (!byCofactor.get(cofactor)?.push([row, terms.coefficients[t]])) {
        byCofactor.set(cofactor, [[row, terms.coefficients[t]]]);
      }
    }
    const { rows } = this.store;
    for (const [cofactor, seeds] of byCofactor) {
      const [reached, weights] = this.propagate(seeds, (t) => rowOf(rows, t));
      for (let k = reached.length - 1; k >= 0; k--) {
        const first = rows.starts[reached[k]];
        const last = rows.starts[reached[k] + 1];
        terms.spend(last - first);
        for (let t = first; t < last; t++) {
          if (rowOf(rows, t) >= 0) continue;
          terms.push(
            weights[k] * rows.coefficients[t],
            part === "components" ? cofactor : rows.variables[t],
            part === "variables" ? cofactor : rows.components[t],
          );
        }
      }
    }
  }

  /** The rows reached, latest first, and the total weight of each. A row refers only to earlier ones. */
  private propagate(seeds: [number, number][], rowOf: (term: number) => number): [number[], number[]] {
    const { starts, coefficients, count } = this.store.rows;
    if (this.weights.length < count)
      [this.weights, this.sizes] = [new Float64Array(2 * count), new Float64Array(2 * count)];
    const { weights, sizes } = this;
    const waiting = largestFirst();
    const reach = (row: number, weight: number) => {
      if (weight === 0) return;
      if (sizes[row] === 0) waiting.push(row);
      weights[row] += weight;
      sizes[row] += Math.abs(weight);
    };
    for (const [row, weight] of seeds) reach(row, weight);
    const [reached, totals]: number[][] = [[], []];
    for (let row = waiting.pop(); row !== undefined; row = waiting.pop()) {
      const weight = settleCoefficient(weights[row], sizes[row]);
      weights[row] = sizes[row] = 0;
      if (weight === 0) continue;
      reached.push(row);
      totals.push(weight);
      for (let t = starts[row]; t < starts[row + 1]; t++) {
        const earlier = rowOf(t);
        if (earlier >= 0) reach(earlier, weight * coefficients[t]);
      }
    }
    return [reached, totals];
  }
}
