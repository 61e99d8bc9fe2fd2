import { BUDGET_MARGIN, type Clock, FAILS, HOLDS } from "@chancebound/core/internal";
import type { ScenarioModel } from "../model.js";
import { ScenarioLp } from "../scenario-lp.js";
import { rowInScenario, rowSlacks, scenarioShape } from "../tables.js";

/** As a share of all, so that a table's emphasis can grow back. */
const LEAST_EMPHASIS = 1e-3;

/** What is known of every solution of a model: its box, each row's L, and scenarios that must fail. */
export interface Presolved {
  readonly model: ScenarioModel;
  readonly bigMs: readonly Float64Array[];
  readonly failed: readonly Uint8Array[];
}

export const OPEN = 0;
export const HELD = 1;
export const FAILED = 2;

/**
 * LP (5) without its y variables. A scenario that falls short by the share z of its L uses at least z of its weight,
 * so the model has no solution if the least Σ weight · z passes the budget. Several budgets are added up, each with an
 * emphasis, and a joint scenario's weight is shared among its rows. Any emphases and shares are valid.
 */
export class HingeRelaxation {
  /** For each member of the host. */
  readonly states: Uint8Array;
  /** For each row of the host. */
  readonly bigMs: Float64Array;
  /** Each table's budget, less the weight that has failed. */
  readonly left: Float64Array;
  /** After a solve: each open member's z. A member that holds has 0, and one that falls short has more. */
  readonly usage: Float64Array;
  /** After a solve: the emphasized budgets, less the bound on their use. */
  budgetSlack = Infinity;
  private readonly emphases: Float64Array;
  private readonly shares: Float64Array;
  private readonly dormant: Uint8Array[];

  static async open(presolved: Presolved): Promise<HingeRelaxation> {
    const { model, bigMs, failed } = presolved;
    const isLoaded = (t: number, entry: number) =>
      bigMs[t][entry] > 0 && !failed[t][Math.floor(entry / model.tables[t].rows.length)];
    return new HingeRelaxation(await ScenarioLp.open(model, isLoaded), presolved);
  }

  private constructor(
    readonly host: ScenarioLp,
    { model: { tables }, bigMs, failed }: Presolved,
  ) {
    const { starts, tableOf, entryOf } = host;
    this.states = new Uint8Array(host.count);
    this.usage = new Float64Array(host.count);
    this.bigMs = new Float64Array(host.needs.length);
    this.shares = new Float64Array(host.needs.length);
    for (let i = 0; i < host.count; i++) {
      for (let row = starts[i]; row < starts[i + 1]; row++) this.bigMs[row] = bigMs[tableOf[i]][entryOf[row]];
      this.shares.fill(1 / (starts[i + 1] - starts[i]), starts[i], starts[i + 1]);
    }
    this.left = Float64Array.from(tables, ({ weights, budget }, t) =>
      weights.reduce((left, weight, s) => left - failed[t][s] * weight, budget),
    );
    this.emphases = Float64Array.from(tables, ({ budget }) => 1 / (budget || 1));
    this.dormant = bigMs.map((table) => Uint8Array.from(table, (bigM) => Number(bigM <= 0)));
  }

  /** What the member's failure takes from the emphasized budgets. */
  charge(member: number): number {
    return this.host.weights[member] * this.emphases[this.host.tableOf[member]];
  }

  /** The emphasized budgets, with the margin. */
  allowance(): number {
    let allowance = 0;
    for (let t = 0; t < this.left.length; t++) allowance += this.left[t] * this.emphases[t] + BUDGET_MARGIN;
    return allowance;
  }

  fail(member: number): void {
    this.states[member] = FAILED;
    this.left[this.host.tableOf[member]] -= this.host.weights[member];
  }

  /** Passes the member's state and big-Ms on to the LP. */
  apply(member: number): void {
    const { host, bigMs, states } = this;
    const { lp, needs, starts } = host;
    if (states[member] === OPEN && host.weights[member] > this.left[host.tableOf[member]]) states[member] = HELD;
    const state = states[member];
    const alone = starts[member + 1] === starts[member] + 1;
    for (let row = starts[member]; row < starts[member + 1]; row++) {
      const bigM = bigMs[row];
      if (state === FAILED) lp.setRowBounds(row, needs[row] - bigM, alone ? needs[row] : Infinity);
      else lp.setRowBounds(row, needs[row], Infinity);
      const soft = state === OPEN && bigM > 0;
      lp.setPenalty(row, soft ? (this.shares[row] * this.charge(member)) / Math.max(bigM, FAILS) : Infinity);
    }
  }

  /** False if the states and big-Ms admit no solution. Emphases and shares are adjusted up to `retries` times. */
  solve(clock: Clock, retries = 0): boolean {
    const { host } = this;
    for (let round = 0; ; round++) {
      for (let t = 0; t < this.left.length; t++) if (this.left[t] < 0) return false;
      for (let i = 0; i < host.count; i++) this.apply(i);
      clock.spend(25 * host.needs.length);
      host.lp.solve(clock);
      this.budgetSlack = this.allowance() - Math.max(0, host.lp.bound);
      if (this.budgetSlack < 0) return false;
      const used = this.measure();
      if (round >= retries || !this.adjust(used, 1 / (1 + round))) return true;
    }
  }

  /** After a solve: holds each open member whose failure would use more than the budget slack. Returns them. */
  holdByReducedCost(): number[] {
    const { host, states, bigMs } = this;
    const held: number[] = [];
    for (let i = 0; i < host.count; i++) {
      let rest = states[i] === OPEN ? this.charge(i) : 0;
      if (rest <= this.budgetSlack) continue;
      for (let row = host.starts[i]; row < host.starts[i + 1]; row++) {
        const multiplier = host.lp.multiplier(row);
        if (multiplier > 0 && bigMs[row] > 0) rest -= multiplier * bigMs[row];
      }
      if (rest <= this.budgetSlack) continue;
      states[i] = HELD;
      held.push(i);
    }
    return held;
  }

  /** Rows that always hold stay out of the LP until its point breaks them. Adds some, and says whether there were any. */
  wakeRows(clock: Clock): boolean {
    const { lp, model } = this.host;
    const broken: { slack: number; wake(): void }[] = [];
    model.tables.forEach(({ rows }, t) => {
      rows.forEach((row, r) => {
        const slacks = rowSlacks(row, lp.x);
        for (let s = 0, entry = r; s < slacks.length; s++, entry += rows.length) {
          if (!this.dormant[t][entry] || slacks[s] >= -HOLDS) continue;
          const [scenario, at] = [s, entry];
          const wake = () => {
            this.dormant[t][at] = 0;
            lp.addRow(rowInScenario(row, scenario));
          };
          broken.push({ slack: slacks[s], wake });
        }
      });
    });
    clock.spend(2000 + scenarioShape(model).entries);
    for (const { wake } of broken.sort((a, b) => a.slack - b.slack).slice(0, 5 + lp.x.length)) wake();
    return broken.length > 0;
  }

  /** Solves with care, as at the root of a search: until no dormant row is broken. */
  solveFully(clock: Clock): boolean {
    do if (!this.solve(clock, 12)) return false;
    while (!clock.expired() && this.wakeRows(clock));
    return true;
  }

  /** Fills `usage`, and returns the weight that each table truly uses. */
  private measure(): Float64Array {
    const { host, states, usage, bigMs } = this;
    const used = new Float64Array(this.left.length);
    for (let i = 0; i < host.count; i++) {
      usage[i] = 0;
      if (states[i] !== OPEN) continue;
      for (let row = host.starts[i]; row < host.starts[i + 1]; row++) {
        const shortfall = host.shortfall(row);
        if (shortfall > HOLDS && bigMs[row] > 0)
          usage[i] = Math.max(usage[i], shortfall / bigMs[row], Number.MIN_VALUE);
      }
      used[host.tableOf[i]] += usage[i] * host.weights[i];
    }
    return used;
  }

  /** Shifts shares to the rows that fall shortest, and emphasis to overspent tables. False if that cannot help. */
  private adjust(used: Float64Array, step: number): boolean {
    const { host, usage, shares, bigMs, left, emphases } = this;
    let shifted = false;
    for (let i = 0; i < host.count; i++) {
      const [first, end] = [host.starts[i], host.starts[i + 1]];
      if (usage[i] === 0 || end === first + 1) continue;
      let worst = first;
      const share = (row: number) => (bigMs[row] > 0 ? host.shortfall(row) / bigMs[row] : -Infinity);
      for (let row = first + 1; row < end; row++) if (share(row) > share(worst)) worst = row;
      shifted ||= shares[worst] < 1;
      for (let row = first; row < end; row++) shares[row] += step * (Number(row === worst) - shares[row]);
    }
    if (left.length === 1) return shifted && used[0] > 0.8 * left[0];
    if (used.every((weight, t) => weight <= left[t])) return false;
    let total = 0;
    host.model.tables.forEach(({ budget }, t) => {
      const pressure = left[t] > 0 ? Math.min(used[t] / left[t], 3) : 1;
      emphases[t] = Math.max(emphases[t] * Math.exp(Math.sqrt(step) * (pressure - 1)), LEAST_EMPHASIS / (budget || 1));
      total += emphases[t] * budget;
    });
    for (let t = 0; t < left.length && total > 0; t++) emphases[t] /= total;
    return true;
  }
}
