import { exact, Facts, type Model, rowOf } from "@chancebound/checker/internal";
import type { SparseVector } from "@chancebound/core/internal";
import { type NamedTerm, settle, spelled } from "./sums.js";

const PASSES = 6;
/** A bound that is finite already is only rewritten if its range shrinks by this share. */
const LEAST_SHRINKING = 0.05;

/** The lines of a proof so far, with all that they establish. Every line is worked out in exact arithmetic. */
export class Draft {
  readonly lines: string[] = [];
  readonly facts: Facts;

  /** The cutoff is in the minimizing sense, and +∞ for none. */
  constructor(
    readonly model: Model,
    readonly cutoff: number,
  ) {
    this.facts = new Facts(model);
    if (cutoff === Infinity) return;
    this.lines.push(`cutoff ${spelled(cutoff)}`);
    this.facts.cutoffRow = model.cutoffRow(cutoff);
  }

  get hasCrossed(): boolean {
    const { lower, upper } = this.facts.box;
    return lower.some((side, j) => side > upper[j]);
  }

  /** Writes the lower bound (`way` 1) or upper bound (−1) that some rows give a column, if it is worth a line. */
  limit(column: number, way: 1 | -1, terms: readonly NamedTerm[]): boolean {
    const { facts } = this;
    const settled = settle(facts, rowOf([column], [exact(way)]), terms);
    if (!settled || !this.isWorthALine(column, way, way * settled.floor)) return false;
    const value = way * settled.floor + 0;
    this.lines.push(`${way > 0 ? "lower" : "upper"} ${column} ${spelled(value)} ${settled.text}`);
    facts.narrow(column, way > 0 ? value : -Infinity, way > 0 ? Infinity : value);
    return true;
  }

  /** The bounds that single rows imply. They give the rounding in later sums something to be charged against. */
  propagate(rows: readonly (readonly [name: string, row: SparseVector & { readonly lower: number }])[]): void {
    const { lower, upper } = this.facts.box;
    for (let pass = 0, hasChanged = true; pass < PASSES && hasChanged && !this.hasCrossed; pass++) {
      hasChanged = false;
      for (const [name, { indices, values, lower: side }] of rows) {
        const most = Array.from(values, (a, e) => a && a * (a > 0 ? upper : lower)[indices[e]]);
        const open = most.filter((term) => term === Infinity).length;
        const total = most.reduce((sum, term) => (term < Infinity ? sum + term : sum), 0);
        for (let e = 0; e < most.length && open <= 1; e++) {
          if (values[e] === 0 || (open === 1 && most[e] < Infinity)) continue;
          const way = values[e] > 0 ? 1 : -1;
          const value = (side - (open === 1 ? total : total - most[e])) / values[e];
          if (this.isWorthALine(indices[e], way, value))
            hasChanged = this.limit(indices[e], way, [[1 / Math.abs(values[e]), name]]) || hasChanged;
        }
      }
    }
  }

  private isWorthALine(column: number, way: 1 | -1, value: number): boolean {
    const { lower, upper } = this.facts.box;
    const range = upper[column] - lower[column];
    const gain = way * (value - (way > 0 ? lower : upper)[column]);
    return (
      Number.isFinite(value) &&
      gain > 0 &&
      (this.model.integer[column] === 1 || range === Infinity || gain > LEAST_SHRINKING * range)
    );
  }
}
