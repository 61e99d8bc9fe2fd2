import { type Clock, dot, HOLDS, type Incumbent, sparseDot, withRows } from "@chancebound/core/internal";
import { ascendingOrder, firstPastBudget } from "@chancebound/scenarios/internal";
import type { LinearModel, LinearOptions, Solver } from "@chancebound/solver/internal";
import { demandsAt, formIn, type LevelModel, type LevelRow } from "./model.js";

/** For each table, 1 for the scenarios that are given up. */
export type Failing = readonly Uint8Array[];

/** One of the program's rows: a chance row at some slopes, with the demand of one scenario. */
interface Line {
  readonly r: number;
  readonly position: number;
  scenario: number;
}

/** Which scenario a row must meet, given what each demands of it. −1 for none. */
type Choice = (row: LevelRow, demands: Float64Array) => number;

/** Rounds in which each row follows its own quantile, which moves with v. */
const QUANTILE_ROUNDS = 4;

/** The program over the scenarios that are held. A scenario's row enters only once a point breaks it. */
export class HeldLp {
  x: Float64Array;
  /** After a solve: what a unit of each row's demand costs, or its part in the proof that the rows cannot hold. */
  readonly prices: Float64Array;
  private readonly lp: LinearModel;
  private readonly lines = new Map<string, Line>();

  constructor(
    solver: Solver,
    private readonly model: LevelModel,
    start: Float64Array,
  ) {
    this.x = start;
    this.prices = new Float64Array(model.rows.length);
    // Rows that are always there also tell the solver the variables' sizes.
    const fixed = model.rows.flatMap((row, r) => (row.vs.length > 0 ? [] : r));
    const first = model.program.rows.lower.length;
    for (const [at, r] of fixed.entries()) this.lines.set(`${r} `, { r, position: first + at, scenario: 0 });
    this.lp = solver.open(
      withRows(
        model.program,
        fixed.map((r) => ({ ...model.rows[r].u, lower: model.rows[r].demands[0], upper: Infinity })),
      ),
    );
  }

  /** The best point that meets every scenario that is not given up. */
  solve(failing: Failing, options: LinearOptions & { clock: Clock }): Incumbent | undefined {
    const hardest: Choice = (row, demands) => {
      const given = failing[row.table];
      let worst = -1;
      let most = -Infinity;
      for (let s = 0; s < given.length; s++) if (!given[s] && demands[s] > most) [worst, most] = [s, demands[s]];
      return worst;
    };
    return this.generate(
      hardest,
      ({ r, scenario }) => failing[this.model.rows[r].table][scenario] === 1,
      Infinity,
      options,
    );
  }

  /** Lets each row give up its own worst scenarios. That is no solution, but it gives first prices. */
  solveRowsAlone(clock: Clock): void {
    const { tables } = this.model;
    const quantile: Choice = (row, demands) =>
      firstPastBudget(tables[row.table], ascendingOrder(demands.map((demand) => -demand))) ?? -1;
    this.generate(quantile, () => true, QUANTILE_ROUNDS, { clock });
  }

  /** Holds these variables at their values in x. */
  fix(variables: readonly number[], x: Float64Array): void {
    for (const j of variables) this.lp.setBounds(j, x[j], x[j]);
  }

  dispose(): void {
    this.lp.dispose();
  }

  private generate(
    pick: Choice,
    isStale: (line: Line) => boolean,
    rounds: number,
    options: LinearOptions & { clock: Clock },
  ): Incumbent | undefined {
    const { lp, model, lines, prices } = this;
    const { clock } = options;
    for (const line of lines.values()) {
      const row = model.rows[line.r];
      if (row.vs.length === 0) this.hold(line.r, pick(row, row.demands));
      else if (line.scenario >= 0 && isStale(line)) this.setLine(line, -1);
    }
    for (let round = 0; round < rounds && !clock.expired(); round++) {
      const { status, x, duals } = lp.solve(options);
      prices.fill(0);
      for (const { r, position } of lines.values()) prices[r] += Math.max(0, duals?.[position] ?? 0);
      if (!x) return undefined;
      this.x = x;
      if (this.holdBroken(pick, clock) > 0) continue;
      return status === "unbounded" ? undefined : { x, objective: dot(model.program.cost, x) + model.program.offset };
    }
    return undefined;
  }

  private holdBroken(pick: Choice, clock: Clock): number {
    let count = 0;
    this.model.rows.forEach((row, r) => {
      if (row.vs.length === 0) return;
      const u = sparseDot(row.u, this.x);
      const demands = demandsAt(row, this.x);
      clock.spend(4 * demands.length * row.vs.length);
      let broken = false;
      for (let s = 0; s < demands.length && !broken; s++) broken = demands[s] - u > HOLDS;
      const s = broken ? pick(row, demands) : -1;
      if (s >= 0 && demands[s] - u > HOLDS && this.hold(r, s)) count++;
    });
    return count;
  }

  /** Returns whether that changed the program. */
  private hold(r: number, scenario: number): boolean {
    const row = this.model.rows[r];
    const key = `${r} ${row.slopes.map((slopes) => slopes[scenario])}`;
    const line = this.lines.get(key);
    if (line?.scenario === scenario) return false;
    if (line) this.setLine(line, scenario);
    else {
      this.lines.set(key, { r, position: this.lp.rowCount, scenario });
      this.lp.addRows([{ ...formIn(row, scenario), lower: row.demands[scenario], upper: Infinity }]);
    }
    return true;
  }

  private setLine(line: Line, scenario: number): void {
    line.scenario = scenario;
    this.lp.setRowBounds(line.position, this.model.rows[line.r].demands[scenario] ?? -Infinity, Infinity);
  }
}
