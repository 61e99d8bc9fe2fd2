import type { Clock, Random } from "@chancebound/core/internal";
import {
  ascendingOrder,
  leastSlacks,
  pickScenarios,
  rowSlacks,
  ScenarioLp,
  type ScenarioModel,
  type ScenarioTable,
  scenarioShape,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { worstScenarios } from "./held-rows.js";
import { type Found, reoptimize } from "./reoptimize.js";
import { Selection } from "./selection.js";

/** The most given-up scenarios of one table that a window reconsiders. */
const RECONSIDERED = 150;

/** About `size` scenarios drawn from the table, with the same share of their weight as the budget. */
export function thinTable(table: ScenarioTable, size: number, random: Random): ScenarioTable {
  if (table.count <= size) return table;
  const picks = Array.from(table.weights.keys()).filter(() => random() * table.count < size);
  const total = table.weights.reduce((sum, weight) => sum + weight, 0);
  return pickScenarios(table, picks, (table.budget * picks.reduce((sum, s) => sum + table.weights[s], 0)) / total);
}

function nearTheEdge(table: ScenarioTable, x: Float64Array) {
  const slacks = leastSlacks(table, x);
  const failing = worstScenarios(table, x);
  const order = Array.from(ascendingOrder(slacks));
  const failed = order.filter((s) => failing[s]);
  const lost = failed.slice(0, -RECONSIDERED);
  const held = order.filter((s) => !failing[s]).slice(0, 3 * (failed.length - lost.length) + 4 * x.length + 20);
  const budget = lost.reduce((left, s) => left - table.weights[s], table.budget);
  const near = pickScenarios(table, [...failed.slice(lost.length), ...held], budget);
  const reach = held.length < table.count - failed.length ? slacks[held[held.length - 1]] : Infinity;
  const loaded = new Uint8Array(near.count * table.rows.length);
  near.rows.forEach((row, r) => {
    const spread = spreadOf(rowSlacks(table.rows[r], x));
    rowSlacks(row, x).forEach((slack, s) => {
      loaded[s * table.rows.length + r] = Number(slack / spread <= reach);
    });
  });
  return { near, loaded, failedCount: failed.length - lost.length };
}

/** The choice that x makes, among only those scenarios and rows that are near the edge between holding and failing. */
async function openWindow(model: ScenarioModel, x: Float64Array, clock: Clock): Promise<Selection> {
  const edges = model.tables.map((table) => nearTheEdge(table, x));
  const { entries, rows } = scenarioShape(model);
  clock.spend(3 * entries + 400 * rows);
  const tables = edges.map(({ near }) => near);
  const host = await ScenarioLp.open({ ...model, tables }, (t, entry) => edges[t].loaded[entry] === 1);
  host.lp.moveTo(x);
  const selection = new Selection(host, clock);
  for (let i = 0; i < host.count; i++) selection.set(i, host.scenarioOf[i] < edges[host.tableOf[i]].failedCount);
  return selection;
}

/** Runs a search in the window around a point, and re-optimizes what it finds over all scenarios. */
export async function inWindow(
  model: ScenarioModel,
  centre: Float64Array,
  clock: Clock,
  search: (selection: Selection) => Promise<Found | undefined>,
): Promise<Found | undefined> {
  const selection = await openWindow(model, centre, clock);
  const found = await search(selection).finally(() => selection.host.dispose());
  return found && reoptimize(model, found.x, clock);
}
