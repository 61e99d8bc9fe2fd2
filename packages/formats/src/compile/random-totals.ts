import {
  type ChanceConstraint,
  componentLocator,
  type Definitions,
  NONE,
  type RandomSource,
  reference,
  scenarioCount,
  sourceWidth,
  type TableSource,
} from "@chancebound/core/internal";
import { Rows } from "../expression/terms.js";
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
  /** For each total that has a column, its component until `renumber`. */
  private readonly columns = new Map<number, number>();
  private readonly locate: ReturnType<typeof componentLocator>;
  private readonly componentCount: number;

  constructor(private readonly names: Names) {
    this.locate = componentLocator(names);
    this.componentCount = names.sources.reduce((sum, source) => sum + sourceWidth(source), 0);
  }

  shorten(all: readonly GroupedRows[], place: Place): Rows[] {
    this.summarize();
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
        for (let t = rows.starts[row]; t < rows.starts[row + 1]; t++) this.rewrite(rows, t, isAlone, shorter, place);
        shorter.merge(shorter.starts[row]);
        shorter.endRow();
      }
      return shorter;
    });
  }

  /** Returns the sources with their new columns, and numbers the components of what is given to match, in place. */
  renumber(
    chance: readonly Pick<ChanceConstraint, "rows">[],
    reported: readonly (Definitions | undefined)[],
  ): RandomSource[] {
    if (this.columns.size === 0) return this.names.sources;
    const numbers = new Int32Array(this.componentCount + this.columns.size);
    let [old, next] = [0, 0];
    const sources = this.names.sources.map((source) => {
      const added = [...this.columns].filter(([total]) => this.summaries.get(total)?.table === source);
      for (let k = 0; k < sourceWidth(source); k++) numbers[old++] = next++;
      for (const [, component] of added) numbers[component] = next++;
      if (source.kind !== "table" || added.length === 0) return source;
      return this.widened(
        source,
        old - source.width,
        added.map(([total]) => total),
      );
    });
    const lists = chance.flatMap(({ rows }) => rows.map(({ components }) => components));
    for (const list of [...lists, ...reported.flatMap((one) => one?.components ?? [])]) {
      list.set(list.map((component) => (component < 0 ? component : numbers[component])));
    }
    return sources;
  }

  private rewrite(rows: Rows, t: number, isAlone: boolean, into: Rows, place: Place): void {
    const [coefficient, variable, total] = [rows.coefficients[t], rows.variables[t], reference(rows.components[t])];
    const summary = isTotal(rows, t) ? this.summaries.get(total) : undefined;
    if (summary?.table) {
      const column = this.columns.get(total) ?? this.componentCount + this.columns.size;
      if (!this.columns.has(total)) this.names.reserve(scenarioCount(summary.table), place);
      this.columns.set(total, column);
      into.push(coefficient, variable, column);
    } else if (summary && isAlone && summary.variance > 0) {
      const { mean, variance } = this.normalMoments(summary.lastComponent);
      const scale = Math.sqrt(summary.variance / variance);
      into.push(coefficient * scale, variable, summary.lastComponent);
      into.push(coefficient * (this.names.store.meanOfTotal(total) - scale * mean), variable);
    } else into.push(coefficient, variable, rows.components[t]);
  }

  /** NaN unless the component is normal. */
  private normalMoments(component: number): { mean: number; variance: number } {
    const { source, index } = this.locate(component);
    const law = source.kind === "laws" && source.laws[index].normal ? source.laws[index] : undefined;
    return { mean: law?.mean ?? NaN, variance: law?.variance || NaN };
  }

  private summarize(): void {
    const { rows } = this.names.store;
    for (const total of this.names.store.randomTotals()) {
      if (this.summaries.has(total)) continue;
      const sources = new Set<RandomSource | undefined>();
      let [variance, lastComponent] = [0, NONE];
      // Earlier totals come first, and then the components in ascending order.
      for (let t = rows.starts[total]; t < rows.starts[total + 1]; t++) {
        const component = rows.components[t];
        const earlier = this.summaries.get(reference(component));
        const mayOverlap = earlier ? lastComponent !== NONE : component <= lastComponent;
        const own = earlier?.variance ?? this.normalMoments(component).variance;
        variance += mayOverlap ? NaN : rows.coefficients[t] ** 2 * own;
        lastComponent = earlier?.lastComponent ?? component;
        sources.add(earlier ? earlier.table : this.locate(component).source);
      }
      const [source] = sources;
      const table = sources.size === 1 && source?.kind === "table" ? source : undefined;
      this.summaries.set(total, { table, variance, lastComponent });
    }
  }

  /** The table, whose components start at `first`, with a column for each of these totals. */
  private widened(table: TableSource, first: number, added: readonly number[]): TableSource {
    const { starts, components, coefficients, count } = this.names.store.rows;
    const totals = [...this.summaries].filter(([, summary]) => summary.table === table).map(([total]) => total);
    const width = table.width + added.length;
    const values = new Float64Array(scenarioCount(table) * width);
    const sums = new Float64Array(count);
    for (let s = 0; s < scenarioCount(table); s++) {
      const own = table.values.subarray(s * table.width, (s + 1) * table.width);
      for (const total of totals) {
        sums[total] = 0;
        for (let t = starts[total]; t < starts[total + 1]; t++) {
          sums[total] +=
            coefficients[t] * (components[t] < NONE ? sums[reference(components[t])] : own[components[t] - first]);
        }
      }
      values.set(own, s * width);
      for (let k = 0; k < added.length; k++) values[s * width + table.width + k] = sums[added[k]];
    }
    return { ...table, width, values };
  }
}
