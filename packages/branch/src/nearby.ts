import type { Clock, Random, ScenarioModel } from "@chancebound/core";
import { ascendingOrder, leastSlacks, pickScenarios } from "@chancebound/solver";
import { type Bracket, isConfirmed } from "./bracket.js";
import { refute } from "./refutation.js";
import { reachOf } from "./screen.js";
import { ceilingFor } from "./targets.js";

/** In nominal seconds, for each neighbourhood. */
const EFFORT = 0.06;
/** The most failing scenarios of a table that a neighbourhood reconsiders. */
const RECONSIDERED = 25;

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
    return pickScenarios(table, order.subarray(lost.length, reach + 4 * RECONSIDERED), budget);
  });
  return { program: { ...program, lower, upper }, tables: windows };
}

/** Large-neighbourhood search for models with integers: fixes most as in the incumbent, and branches on the rest. */
export class NearbySearch {
  private share = 0.3;

  constructor(
    private readonly model: ScenarioModel,
    private readonly bracket: Bracket,
    private readonly random: Random,
  ) {}

  /** Tries neighbourhoods until the clock expires, sizing them so that about half are searched to the end. */
  async advance(clock: Clock): Promise<void> {
    const { model, bracket } = this;
    for (let best = bracket.incumbent(); best && !clock.expired(); best = bracket.incumbent()) {
      const { ceiling } = ceilingFor(model.program, best.objective - 1e-5 * (Math.abs(best.objective) || 1));
      const part = neighbourhood(model, best.x, this.share, this.random);
      clock.spend(1e6);
      const verdict = await refute(part, { ceiling, floor: -Infinity, near: best.x }, EFFORT, clock);
      if (verdict.status === "found") await isConfirmed(bracket, verdict.x, ceiling);
      else this.share = Math.min(1, this.share * (verdict.status === "refuted" ? 1.1 : 0.85));
    }
  }
}
