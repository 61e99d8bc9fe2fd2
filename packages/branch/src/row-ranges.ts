import { FAILS, leastOverBox, SIMPLEX_TOLERANCE } from "@chancebound/core/internal";
import { FAILED, type HingeRelaxation, OPEN, rowInScenario } from "@chancebound/scenarios/internal";

/** The range of each row's shortfall over the box, kept up to date as the tree bounds the integers. */
export class RowRanges {
  /** The least and then the most, for each row. */
  readonly ranges: Float64Array;
  /** For each integer variable, its coefficient in each row. */
  private readonly columns = new Map<number, Float64Array>();

  constructor(private readonly relaxation: HingeRelaxation) {
    const { model, count, starts, tableOf, scenarioOf, entryOf } = relaxation.host;
    const { lower, upper, integer } = model.program;
    this.ranges = new Float64Array(2 * starts[count]);
    for (let i = 0; i < count; i++) {
      const { rows } = model.tables[tableOf[i]];
      for (let row = starts[i]; row < starts[i + 1]; row++) {
        const form = rowInScenario(rows[entryOf[row] % rows.length], scenarioOf[i]);
        this.ranges[2 * row] = form.lower - leastOverBox(form, { lower: upper, upper: lower });
        this.ranges[2 * row + 1] = form.lower - leastOverBox(form, { lower, upper });
        for (let e = 0; e < form.indices.length; e++) {
          const j = form.indices[e];
          if (!integer[j]) continue;
          const column = this.columns.get(j) ?? new Float64Array(starts[count]);
          column[row] = form.values[e];
          this.columns.set(j, column);
        }
      }
    }
  }

  /** Notes that a variable's lower bound rose and its upper bound fell by these amounts. */
  narrow(variable: number, rise: number, fall: number): void {
    const { ranges } = this;
    const column = this.columns.get(variable);
    if (!column || !Number.isFinite(rise + fall)) return;
    for (let row = 0; row < column.length; row++) {
      const a = column[row];
      ranges[2 * row] += a > 0 ? a * fall : -a * rise;
      ranges[2 * row + 1] -= a > 0 ? a * rise : -a * fall;
    }
  }

  /** Lowers the big-Ms to the ranges, and fails the members that cannot hold. */
  decide(): void {
    const { relaxation, ranges } = this;
    const { host, states, bigMs } = relaxation;
    for (let i = 0; i < host.count; i++) {
      for (let row = host.starts[i]; row < host.starts[i + 1] && states[i] !== FAILED; row++) {
        const most = ranges[2 * row + 1];
        if (most < bigMs[row]) bigMs[row] = most > SIMPLEX_TOLERANCE ? most : 0;
        if (ranges[2 * row] > FAILS && states[i] === OPEN) relaxation.fail(i);
      }
    }
  }
}
