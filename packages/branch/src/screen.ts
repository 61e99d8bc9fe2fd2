import type { ScenarioModel, ScenarioTable } from "@chancebound/core";
import { ascendingOrder, firstPastBudget, impliedBox, leastSlacks, pickScenarios } from "@chancebound/solver";

/** How many scenarios the budget reaches, counting from the worst at a point. */
export function reachOf(table: ScenarioTable, order: Int32Array): number {
  const last = firstPastBudget(table, order);
  return last === undefined ? order.length : order.indexOf(last);
}

/**
 * Chooses the scenarios worth searching over: those that are tight at some guiding point. Leaving the others out
 * relaxes the model, so what is refuted without them stays refuted.
 */
export class Screen {
  private readonly orders: Int32Array[];
  private readonly kept: Uint8Array[];
  private breadth = 1;

  constructor(
    private readonly model: ScenarioModel,
    near: Float64Array,
  ) {
    const { tables } = model;
    const { lower, upper } = impliedBox(model.program);
    // Free variables are bounded only by the scenarios, which then all matter.
    const keepsAll = lower.filter((side, j) => side === -Infinity && upper[j] === Infinity).length > 1;
    this.orders = tables.map((table) => ascendingOrder(leastSlacks(table, near)));
    this.kept = tables.map(({ count }) => new Uint8Array(count).fill(Number(keepsAll)));
    this.keepTightest(this.orders, 6);
  }

  /** The kept scenarios of a table, the tightest first. */
  scenarios(table: number): Int32Array {
    return this.orders[table].filter((s) => this.kept[table][s]);
  }

  screened(): ScenarioModel {
    const { program, tables } = this.model;
    return { program, tables: tables.map((table, t) => pickScenarios(table, this.scenarios(t), table.budget)) };
  }

  /** Takes in the scenarios that matter at a point which fooled the screened model. False if all were in already. */
  widen(x: Float64Array): boolean {
    if (this.kept.every((kept) => !kept.includes(0))) return false;
    this.breadth *= 1.5;
    this.keepTightest(this.orders, 6);
    const orders = this.model.tables.map((table) => ascendingOrder(leastSlacks(table, x)));
    this.keepTightest(orders, 3);
    return true;
  }

  private keepTightest(orders: readonly Int32Array[], multiple: number): void {
    this.model.tables.forEach((table, t) => {
      const width = Math.max(...table.rows.map(({ columns }) => columns.length));
      const count = this.breadth * multiple * (reachOf(table, orders[t]) + width / 2 + 2);
      for (const s of orders[t].subarray(0, count)) this.kept[t][s] = 1;
    });
  }
}
