import { NONE, reference, type TableSource } from "@chancebound/core/internal";
import { FIRST_FORMULA, inComponents } from "../derived/derived.js";
import { FIRST_ATOM } from "../expression/store.js";
import { Rows } from "../expression/terms.js";
import { readSum } from "../expression/written.js";
import type { Place } from "../place.js";
import type { Names } from "./names.js";

/** What is known of a running total of random components. */
interface Summary {
  /** The table that holds all its components, if one does. */
  readonly table: TableSource | undefined;
  /** Its variance, if it is a sum of distinct normal components, and else NaN. */
  readonly variance: number;
  readonly lastComponent: number;
}

/** Rows under `chance`, and a number for the chance constraint that each belongs to. */
export interface GroupedRows {
  readonly rows: Rows;
  groupOf(row: number): number;
}

const isTotal = ({ variables, components }: Rows, t: number) => components[t] < NONE && components[t] !== variables[t];

/**
 * Shortens chance rows in which long totals of random quantities stand, where that leaves their law as it is. A total
 * over one table becomes a column of that table. A normal total that is all that is random in its chance constraint
 * becomes a multiple of one of its own components, with the same mean and variance.
 */
export class RandomTotals {
  private readonly summaries = new Map<number, Summary>();
  /** The formula of each total over one table. */
  private readonly columns = new Map<number, number>();

  constructor(private readonly names: Names) {}

  shorten(all: readonly GroupedRows[], place: Place): Rows[] {
    this.summarize(place);
    /** Each group's only random term, or NONE if it has several. */
    const alone = new Map<number, number>();
    for (const { rows, groupOf } of all) {
      for (let row = 0; row < rows.count; row++) {
        const group = groupOf(row);
        for (let t = rows.starts[row]; t < rows.starts[row + 1]; t++) {
          const component = rows.components[t];
          if (component !== NONE) alone.set(group, (alone.get(group) ?? component) === component ? component : NONE);
        }
      }
    }
    return all.map(({ rows, groupOf }) => {
      const shorter = new Rows();
      for (let row = 0; row < rows.count; row++) {
        const isAlone = alone.get(groupOf(row)) !== NONE;
        for (let t = rows.starts[row]; t < rows.starts[row + 1]; t++) this.rewrite(rows, t, isAlone, shorter);
        shorter.merge(shorter.starts[row]);
        shorter.endRow();
      }
      return shorter;
    });
  }

  private rewrite(rows: Rows, t: number, isAlone: boolean, into: Rows): void {
    const [coefficient, variable, total] = [rows.coefficients[t], rows.variables[t], reference(rows.components[t])];
    const summary = isTotal(rows, t) ? this.summaries.get(total) : undefined;
    if (summary?.table) into.push(coefficient, variable, this.columns.get(total));
    else if (summary && isAlone && summary.variance > 0) {
      const { mean, variance } = this.normalMoments(summary.lastComponent);
      const scale = Math.sqrt(summary.variance / variance);
      into.push(coefficient * scale, variable, summary.lastComponent);
      into.push(coefficient * (this.names.store.meanOfTotal(total) - scale * mean), variable);
    } else into.push(coefficient, variable, rows.components[t]);
  }

  /** NaN unless the component is normal. */
  private normalMoments(component: number): { mean: number; variance: number } {
    const own = component >= 0 && component < FIRST_FORMULA ? this.names.derived.lawOf(component) : undefined;
    const law = own?.normal ? own : undefined;
    return { mean: law?.mean ?? NaN, variance: law?.variance || NaN };
  }

  private summarize(place: Place): void {
    const {
      store: { rows },
      derived,
    } = this.names;
    for (const total of this.names.store.randomTotals()) {
      if (this.summaries.has(total)) continue;
      const sources = new Set<TableSource | undefined>();
      let [variance, lastComponent] = [0, NONE];
      // Earlier totals come first, and then the components in ascending order.
      for (let t = rows.starts[total]; t < rows.starts[total + 1]; t++) {
        const component = rows.components[t];
        const earlier = this.summaries.get(reference(component));
        const mayOverlap = earlier ? lastComponent !== NONE : component <= lastComponent;
        const own = earlier?.variance ?? this.normalMoments(component).variance;
        variance += mayOverlap ? NaN : rows.coefficients[t] ** 2 * own;
        lastComponent = earlier?.lastComponent ?? component;
        sources.add(earlier ? earlier.table : component < FIRST_ATOM ? derived.tableOf(component) : undefined);
      }
      const table = sources.size === 1 ? [...sources][0] : undefined;
      this.summaries.set(total, { table, variance, lastComponent });
      if (!table) continue;
      const sum = readSum(rows, rows.starts[total], rows.starts[total + 1]);
      const operand = inComponents(
        sum.map((one) => ({ ...one, component: this.columns.get(reference(one.component)) ?? one.component })),
      );
      this.columns.set(total, derived.add({ operands: [operand], name: "the running total", spot: place }));
    }
  }
}
