import { type Clock, INTEGER_MARGIN, type LinearProgram, LP_TOLERANCE } from "@chancebound/core/internal";
import type { ScenarioModel } from "../model.js";
import { ScenarioLp } from "../scenario-lp.js";

/**
 * A floor under a linear form. Minimizes it while all of a table's scenarios hold, peels off those that the bound rests
 * on, and repeats. Once the layers outnumber the possible failures, one of them holds whole.
 */
function floorByDisjointSubsets(host: ScenarioLp, cost: Float64Array, clock: Clock): number {
  const members = Array.from(host.weights.keys());
  for (const i of members) host.setPenalty(i, Infinity);
  host.lp.setCost(cost);
  let floor = Infinity;
  for (let left = host.model.tables[0].budget; left >= 0 && floor > -Infinity; ) {
    if (clock.expired()) return -Infinity;
    const status = host.lp.solve(clock);
    const layer = members.filter((i) => host.price(i) !== 0);
    // A proof of infeasibility would use up many more scenarios than a vertex does, so only the broken ones go.
    const broken = status === "infeasible" ? layer.filter((i) => host.worstShortfall(i) > LP_TOLERANCE) : [];
    for (const i of broken.length > 0 ? broken : layer) host.setPenalty(i, 0);
    if (broken.length > 0) continue;
    floor = Math.min(floor, host.lp.bound);
    left -= layer.reduce((lightest, i) => Math.min(lightest, host.weights[i]), Infinity);
    clock.spend(10 * host.needs.length);
  }
  return floor;
}

/** Closes the open sides of the box that leave a table's big-Ms infinite, as far as its scenarios do. */
export async function closeBox(
  { program, tables }: ScenarioModel,
  bigMs: readonly Float64Array[],
  clock: Clock,
): Promise<LinearProgram> {
  const [lower, upper] = [program.lower.slice(), program.upper.slice()];
  for (const table of tables.filter((_, t) => bigMs[t].includes(Infinity))) {
    const host = await ScenarioLp.open({ program: { ...program, lower, upper }, tables: [table] });
    for (const j of new Set(table.rows.flatMap(({ columns }) => [...columns]))) {
      for (const [sign, sides] of [
        [1, lower],
        [-1, upper],
      ] as const) {
        if (Number.isFinite(sides[j]) || clock.expired()) continue;
        const floor = floorByDisjointSubsets(
          host,
          lower.map((_, at) => (at === j ? sign : 0)),
          clock,
        );
        if (Number.isFinite(floor))
          sides[j] =
            sign * (program.integer[j] ? Math.ceil(floor - INTEGER_MARGIN) : floor - LP_TOLERANCE * Math.abs(floor));
        host.lp.setBounds(j, lower[j], upper[j]);
        await clock.breathe();
      }
    }
    host.dispose();
  }
  return { ...program, lower, upper };
}
