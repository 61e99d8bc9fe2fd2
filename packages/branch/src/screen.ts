import {
  ascendingOrder,
  leastSlacks,
  pickScenarios,
  reachOf,
  rowSlacks,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { impliedBox } from "@chancebound/solver/internal";

/** For each row of the table, the scenarios in which it is as tight at x as the `count` tightest scenarios are. */
export function tightRows(table: ScenarioTable, x: Float64Array, count: number): Uint8Array[] {
  const threshold = leastSlacks(table, x).sort()[Math.floor(count)] ?? Infinity;
  return table.rows.map((row) => {
    const slacks = rowSlacks(row, x);
    const spread = spreadOf(slacks);
    return Uint8Array.from(slacks, (slack) => Number(slack / spread <= threshold));
  });
}

/** A table of some scenarios, in which each row that is not marked asks for nothing. */
export function pickRows(
  table: ScenarioTable,
  picks: Int32Array,
  marks: readonly Uint8Array[],
  budget: number,
): ScenarioTable {
  const picked = pickScenarios(table, picks, budget);
  const blank = (row: ScenarioRow, r: number) => {
    for (let s = 0; s < picks.length && row.stride > 0; s++) {
      if (marks[r][picks[s]]) continue;
      row.coefficients.fill(0, s * row.stride, (s + 1) * row.stride);
      row.constants[s] = 1;
    }
  };
  picked.rows.forEach(blank);
  return picked;
}

/**
 * Chooses the rows and scenarios worth searching over: those that are tight at some guiding point. Leaving the others
 * out relaxes the model, so what is refuted without them stays refuted.
 */
export class Screen {
  /** For each table and row, a mark per scenario. */
  private readonly kept: Uint8Array[][];
  private breadth = 1;

  constructor(private readonly model: ScenarioModel) {
    const { lower, upper } = impliedBox(model.program);
    // Free variables are bounded only by the scenarios, which then all matter.
    const keepsAll = lower.filter((side, j) => side === -Infinity && upper[j] === Infinity).length > 1;
    this.kept = model.tables.map(({ count, rows }) => rows.map(() => new Uint8Array(count).fill(Number(keepsAll))));
  }

  /** The scenarios come tightest first. */
  screened(near: Float64Array): ScenarioModel {
    this.keepTightest(near, 6);
    const tables = this.model.tables.map((table, t) => {
      const picks = ascendingOrder(leastSlacks(table, near)).filter((s) => this.kept[t].some((marks) => marks[s]));
      return pickRows(table, picks, this.kept[t], table.budget);
    });
    return { program: this.model.program, tables };
  }

  /** Takes in what matters at a point that fooled the screened model. False if everything was in already. */
  widen(x: Float64Array): boolean {
    if (this.kept.flat().every((marks) => !marks.includes(0))) return false;
    this.breadth *= 1.1;
    this.keepTightest(x, 4);
    return true;
  }

  private keepTightest(x: Float64Array, multiple: number): void {
    this.model.tables.forEach((table, t) => {
      const width = Math.max(...table.rows.map(({ columns }) => columns.length));
      const reach = reachOf(table, ascendingOrder(leastSlacks(table, x)));
      const tight = tightRows(table, x, this.breadth * multiple * (reach + width / 2 + 2));
      this.kept[t] = this.kept[t].map((marks, r) => marks.map((mark, s) => mark | tight[r][s]));
    });
  }
}
