import { type Clock, hasIntegers, LEAST_GAP, ROW_TOLERANCE, type Search, withRows } from "@chancebound/core/internal";
import { rowInScenario, type ScenarioModel } from "@chancebound/scenarios/internal";
import { brokenRows, loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";

interface Scenario {
  readonly table: number;
  readonly index: number;
}

interface Node {
  readonly held: readonly Scenario[];
  readonly failed: readonly Scenario[];
}

/**
 * Implicit enumeration of the scenarios that fail. Each node is an ordinary program over those that it holds, scaled and
 * certified by itself. That is slow, but it needs no L, and an outlier in one scenario cannot blur another.
 */
export async function enumerateScenarios(
  { program, tables }: ScenarioModel,
  search: Search,
  clock: Clock,
): Promise<void> {
  const solver = await loadSolver();
  const rowsOf = ({ table, index }: Scenario) => tables[table].rows.map((row) => rowInScenario(row, index));
  const weightOf = ({ table, index }: Scenario) => tables[table].weights[index];
  const all = tables
    .flatMap(({ weights }, table) => Array.from(weights.keys(), (index) => ({ table, index })))
    .filter(weightOf);
  const open: Node[] = [{ held: [], failed: [] }];
  let bound = Infinity;
  for (let node = open.pop(); node; node = open.pop()) {
    if (clock.expired()) return;
    const { failed } = node;
    const left = tables.map(({ budget }, t) =>
      failed.reduce((rest, one) => rest - (one.table === t ? weightOf(one) : 0), budget),
    );
    const undecided = all.filter((one) => !node.held.includes(one) && !failed.includes(one));
    const held = [...node.held, ...undecided.filter((one) => weightOf(one) > left[one.table])];
    const free = undecided.filter((one) => !held.includes(one));
    const outcome = solver.solve(withRows(program, held.flatMap(rowsOf)), { clock });
    const { status, x } = outcome;
    if (status === "unbounded" && free.length === 0) return search.proveUnbounded("enumeration");
    if (x) search.offer(x, "enumeration");
    const { objective = Infinity } = search.incumbent() ?? {};
    const margin = objective < Infinity ? LEAST_GAP * Math.abs(objective) : 0;
    if (outcome.bound >= objective - margin || free.length === 0) bound = Math.min(bound, outcome.bound);
    else {
      const next = free.find((one) => x && brokenRows(rowsOf(one), x, ROW_TOLERANCE).length > 0) ?? free[0];
      open.push({ held, failed: [...failed, next] }, { held: [...held, next], failed });
    }
    await clock.breathe();
  }
  search.raiseBound(bound, "enumeration", { assumptions: hasIntegers(program) ? [MIP_ASSUMPTION] : [] });
}
