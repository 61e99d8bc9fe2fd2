import { type Clock, dot, HEURISTIC_GAP, limitEffort, type Random } from "@chancebound/core/internal";
import {
  ascendingOrder,
  cutoffFor,
  leastSlacks,
  presolve,
  reachOf,
  type ScenarioModel,
  scenarioShape,
} from "@chancebound/scenarios/internal";
import type { TreeHost } from "./host.js";
import { pickRows, tightRows } from "./screen.js";
import { Tree } from "./tree.js";

/** In nominal seconds, for each neighbourhood. */
const EFFORT = 0.02;
/** The most failing scenarios of a table that a neighbourhood reconsiders. */
const RECONSIDERED = 12;

/** Frees a share of the integers, as many from each value as it can, since a move usually trades one for another. */
function neighbourhood(
  { program, tables }: ScenarioModel,
  x: Float64Array,
  share: number,
  random: Random,
): ScenarioModel {
  const integers = Array.from(x.keys()).filter((j) => program.integer[j]);
  const resting = (j: number) => x[j] === program.lower[j];
  const restingCount = integers.filter(resting).length;
  const [lower, upper] = [program.lower.slice(), program.upper.slice()];
  for (const j of integers) {
    const peers = resting(j) ? restingCount : integers.length - restingCount;
    if (random() > share * Math.sqrt(integers.length / (2 * peers))) lower[j] = upper[j] = x[j];
  }
  const windows = tables.map((table) => {
    const order = ascendingOrder(leastSlacks(table, x));
    const reach = reachOf(table, order);
    const lost = order.subarray(0, Math.max(0, reach - RECONSIDERED));
    const budget = lost.reduce((left, s) => left - table.weights[s], table.budget);
    const end = reach + 3 * RECONSIDERED + x.length;
    return pickRows(table, order.subarray(lost.length, end), tightRows(table, x, 2 * end), budget);
  });
  return { program: { ...program, lower, upper }, tables: windows };
}

/** Large-neighbourhood search for models with integers: fixes most as in the incumbent, and branches on the rest. */
export class NeighbourhoodSearch {
  private share = 0.3;

  constructor(
    private readonly model: ScenarioModel,
    private readonly host: TreeHost,
    private readonly random: Random,
  ) {}

  /** Tries neighbourhoods until the clock expires, sizing them so that about half are searched to the end. */
  async advance(clock: Clock): Promise<void> {
    const { model, host } = this;
    for (let best = host.incumbent(); best && !clock.expired(); best = host.incumbent()) {
      const part = neighbourhood(model, best.x, this.share, this.random);
      clock.spend(5 * scenarioShape(model).entries + 1e5);
      const cutoff = this.below(best.objective);
      const tree = await Tree.open(await presolve(part, { cutoff, near: best.x, clock }), clock);
      const turn = limitEffort(clock, EFFORT);
      let verdict = await tree.advance(turn);
      for (; verdict.status === "found"; verdict = await tree.advance(turn)) {
        await host.propose(verdict.x);
        const found = dot(model.program.cost, verdict.x) + model.program.offset;
        tree.lowerCutoff(this.below(Math.min(found, host.incumbent()?.objective ?? Infinity)));
        if (turn.expired()) break;
      }
      tree.dispose();
      this.share = Math.min(1, this.share * (verdict.status === "refuted" ? 1.1 : 0.85));
    }
  }

  private below(objective: number): number {
    return cutoffFor(this.model.program, objective - 10 * HEURISTIC_GAP * (Math.abs(objective) || 1)).cutoff;
  }
}
