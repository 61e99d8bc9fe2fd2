import { type Clock, unpackRows } from "@chancebound/core/internal";
import { rowInScenario, type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { type HingeLp, openHingeLp } from "@chancebound/solver/internal";

export interface Scenario {
  readonly table: number;
  readonly index: number;
}

/** The LP of a scaled model while only a few chosen scenarios hold. It ignores whole-number rules. */
export class SubsetLp {
  /** The chosen scenarios, and where each one's rows start. */
  private held: (Scenario & { readonly start: number })[] = [];
  private rowCount: number;

  /** `most` is the number of scenarios that may be chosen at a time. */
  static async open(model: ScenarioModel, most: number, clock: Clock): Promise<SubsetLp> {
    const { program, tables } = model;
    const whole = scenarioShape(model);
    const rows = program.rows.lower.length + most * Math.max(0, ...tables.map((table) => table.rows.length));
    const lp = await openHingeLp(program, { ...whole, rows, entries: (whole.entries * rows) / whole.rows });
    for (const row of unpackRows(program.rows)) lp.addRow(row);
    lp.setCost(program.cost);
    lp.solve(clock);
    return new SubsetLp(model, lp, clock);
  }

  private constructor(
    private readonly model: ScenarioModel,
    private readonly lp: HingeLp,
    private readonly clock: Clock,
  ) {
    this.rowCount = model.program.rows.lower.length;
  }

  get x(): Float64Array {
    return this.lp.x;
  }

  holds(table: number, index: number): boolean {
    return this.held.some((scenario) => scenario.table === table && scenario.index === index);
  }

  add(scenario: Scenario): void {
    const { rows } = this.model.tables[scenario.table];
    this.held.push({ ...scenario, start: this.rowCount });
    for (const row of rows) this.lp.addRow(rowInScenario(row, scenario.index));
    this.rowCount += rows.length;
    this.clock.spend(rows.length * (300 + 8 * this.x.length));
  }

  choose(scenarios: readonly Scenario[]): void {
    this.rowCount = this.model.program.rows.lower.length;
    this.lp.truncateRows(this.rowCount);
    this.held = [];
    for (const scenario of scenarios) this.add(scenario);
  }

  /** A bound on the objective while the chosen scenarios hold. */
  solve(): number {
    this.lp.solve(this.clock);
    return this.lp.bound + this.model.program.offset;
  }

  /** After a solve: the chosen scenarios on which its bound rests. */
  support(): Scenario[] {
    const isPriced = ({ table, start }: (typeof this.held)[number]) =>
      this.model.tables[table].rows.some((_, r) => this.lp.multiplier(start + r) !== 0);
    return this.held.filter(isPriced).map(({ table, index }) => ({ table, index }));
  }

  dispose(): void {
    this.lp.dispose();
  }
}
