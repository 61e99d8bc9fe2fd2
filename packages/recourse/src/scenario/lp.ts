import { type Clock, type LinearRow, NONE, ProgramBuilder, packRows } from "@chancebound/core/internal";
import type { LinearModel, Outcome, Solver } from "@chancebound/solver/internal";
import { ALWAYS, hasRandomCoefficient, type Stage, type StageRow } from "../stage.js";

/**
 * - `cost`: the least later cost at a given x.
 * - `violation`: the least t by which each x[j] would have to move, each way as a row needs it. Its duals are thus
 *   normalized on the rows that hold x, which for a network makes them a metric.
 * - `floor`: the least later cost at any x.
 */
export type Question = "cost" | "violation" | "floor";

/** One scenario's later problem. */
export interface Case {
  readonly x: Float64Array;
  readonly scenario: number;
  /** For each chance entry, 1 if its rows are left out. */
  readonly dropped: readonly number[];
}

/** One side or both of a stage's row. */
interface LpRow {
  readonly position: number;
  readonly row: StageRow;
  readonly sign: 1 | -1;
  readonly equality: boolean;
  /** The coefficient of t. */
  readonly reach: number;
}

/** One LP for all scenarios, which restarts from the basis of the last. */
export class ScenarioLp {
  /** Those with random coefficients come last, and are replaced for each scenario. */
  private readonly rows: LpRow[];
  private readonly steadyCount: number;
  private readonly sides: Float64Array;
  private readonly hasRandomCost: boolean;
  /** Where y and the stage's rows begin. */
  private readonly firstColumn: number;
  private readonly firstRow: number;
  private model: LinearModel | undefined;
  private loaded = -1;

  constructor(
    private readonly solver: Solver,
    private readonly stage: Stage,
    private readonly question: Question,
  ) {
    const rows = stage.rows.flatMap((row, position): LpRow[] => {
      const reach = question === "violation" ? this.reachOf(row) : 0;
      const one = { position, row, sign: 1, equality: row.equality && reach === 0, reach } as const;
      return row.equality && reach > 0 ? [one, { ...one, sign: -1 }] : [one];
    });
    const varies = ({ row }: LpRow) =>
      hasRandomCoefficient(row.later) || (question === "floor" && hasRandomCoefficient(row.first));
    const steady = rows.filter((row) => !varies(row));
    this.rows = [...steady, ...rows.filter(varies)];
    this.steadyCount = steady.length;
    this.sides = new Float64Array(rows.length).fill(NaN);
    this.hasRandomCost = question !== "violation" && hasRandomCoefficient(stage.cost);
    this.firstColumn = question === "floor" ? stage.units.length : 0;
    this.firstRow = question === "floor" ? stage.first.rows.lower.length : 0;
  }

  /**
   * The outcome's point is y, and its duals follow the stage's rows. Each row is eased by `ease` times the size of its
   * terms without y. For `floor`, x must be 0.
   */
  solve({ x, scenario, dropped }: Case, clock: Clock, ease = 0): Outcome {
    const { stage, rows, sides, firstRow, firstColumn } = this;
    const model = this.load(x, scenario);
    rows.forEach(({ row, sign, equality }, i) => {
      const [value, size] = stage.valueOf(row.first, x, scenario);
      const isLeftOut = row.entry !== ALWAYS && dropped[row.entry];
      const lower = isLeftOut ? -Infinity : -sign * value - ease * size;
      if (lower === sides[i]) return;
      sides[i] = lower;
      model.setRowBounds(firstRow + i, lower, equality ? -value + ease * size : Infinity);
    });
    const { status, bound, x: point, duals } = model.solve({ clock });
    const multipliers = duals && new Float64Array(stage.rows.length);
    if (multipliers)
      for (const [i, { position, sign }] of rows.entries()) multipliers[position] += sign * duals[firstRow + i];
    return {
      status,
      bound,
      x: point?.subarray(firstColumn, firstColumn + stage.later.lower.length),
      duals: multipliers,
    };
  }

  dispose(): void {
    this.model?.dispose();
  }

  private reachOf({ first, later }: StageRow): number {
    const { stage } = this;
    const typical = (column: number) =>
      column === NONE
        ? 1
        : stage.scenarios.reduce((sum, s) => sum + stage.weights[s] * Math.abs(stage.factor(column, s)), 0);
    const reach = first.variables.reduce(
      (sum, j, t) => (j === NONE ? sum : sum + Math.abs(first.coefficients[t]) * typical(first.columns[t])),
      0,
    );
    // A row without any variable would fail without giving duals.
    return reach || (later.columns.includes(NONE) ? 0 : 1);
  }

  private load(x: Float64Array, scenario: number): LinearModel {
    const { stage, rows, steadyCount, firstRow, firstColumn, question } = this;
    const rowAt = ({ row, sign, equality, reach }: LpRow): LinearRow => {
      const { indices, values } =
        question === "floor" ? stage.rowAt(row, scenario, firstColumn) : stage.affineAt(scenario, [row.later, 0]);
      const side = -sign * stage.valueOf(row.first, x, scenario)[0];
      return {
        indices: [...Array.from(indices), ...(reach > 0 ? [stage.later.lower.length] : [])],
        values: [...Array.from(values, (value) => sign * value), ...(reach > 0 ? [reach] : [])],
        lower: side,
        upper: equality ? side : Infinity,
      };
    };
    if (!this.model) {
      const none = new Float64Array(0);
      const base =
        question === "floor"
          ? stage.first
          : { ...stage.first, cost: none, lower: none, upper: none, rows: packRows([]) };
      const builder = new ProgramBuilder({
        ...base,
        cost: base.cost.map(() => 0),
        offset: 0,
        integer: new Uint8Array(firstColumn),
      });
      stage.addLaterVariables(builder, scenario, question === "violation" ? 0 : 1);
      if (question === "violation") builder.addVariable({ lower: 0, cost: 1 });
      for (const row of rows) builder.addRow(rowAt(row));
      this.model = this.solver.open(builder.build());
    } else if (scenario !== this.loaded) {
      const varying = rows.slice(steadyCount);
      this.model.deleteRows(varying.map((_, i) => firstRow + steadyCount + i));
      this.model.addRows(varying.map(rowAt));
      this.sides.fill(NaN, steadyCount);
      if (this.hasRandomCost)
        this.model.setCost(Float64Array.from([...new Float64Array(firstColumn), ...stage.costAt(scenario)]));
    }
    this.loaded = scenario;
    return this.model;
  }
}
