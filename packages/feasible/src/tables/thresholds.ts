import { type Clock, dot, type Random, withoutIntegers, withRows } from "@chancebound/core/internal";
import { demandingScenarios, rowInScenario, type ScenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import type { Found } from "./reoptimize.js";

const ROUNDS = 6;

/** One row with a random right-hand side: its demands from the highest down, and the first that is not given up. */
interface Ladder {
  readonly members: Int32Array;
  readonly demands: Float64Array;
  top: number;
  price: number;
}

/** Chooses the scenarios to give up as if each row's demand cost a fixed price per unit. */
class Ladders {
  readonly ladders: Ladder[] = [];
  private readonly places: { ladder: Ladder; rung: number }[][] = [];
  private readonly tableOf: number[] = [];
  private readonly weights: number[] = [];
  private readonly left: number[];
  private readonly failed: number[][];
  private readonly failing: Uint8Array;

  constructor({ tables }: ScenarioModel) {
    tables.forEach((table, t) => {
      const first = this.weights.length;
      for (const weight of table.weights) {
        this.weights.push(weight);
        this.tableOf.push(t);
        this.places.push([]);
      }
      for (const row of table.rows) {
        const scenarios = demandingScenarios(table, row);
        const demands = Float64Array.from(scenarios, (s) => -row.constants[s]);
        const ladder = { members: scenarios.map((s) => first + s), demands, top: 0, price: 0 };
        ladder.members.forEach((member, rung) => void this.places[member].push({ ladder, rung }));
        this.ladders.push(ladder);
      }
    });
    this.left = tables.map(({ budget }) => budget);
    this.failed = tables.map(() => []);
    this.failing = new Uint8Array(this.weights.length);
  }

  /** Simulated annealing: gives up the top of a ladder, and holds random scenarios again to pay for it. */
  anneal(steps: number, heat: number, random: Random): void {
    const priced = this.ladders.filter(({ price, demands }) => price > 0 && demands.length > 1);
    const typicalGain =
      priced.reduce(
        (sum, { price, demands }) => sum + (price * (demands[0] - demands[demands.length - 1])) / demands.length,
        0,
      ) / priced.length;
    for (let step = 0; step < steps && priced.length > 0; step++) {
      const { members, top } = priced[Math.floor(random() * priced.length)];
      if (top === members.length - 1) continue;
      const released = members[top];
      const table = this.tableOf[released];
      const failed = this.failed[table];
      const held: number[] = [];
      let loss = this.flip(released);
      while (this.left[table] < 0 && failed.length > 0) {
        const at = Math.floor(random() * failed.length);
        held.push(failed[at]);
        loss += this.flip(failed[at]);
        failed[at] = failed[failed.length - 1];
        failed.pop();
      }
      const temperature = heat * typicalGain * (1 - step / steps) ** 2;
      if (this.left[table] >= 0 && loss <= -temperature * Math.log(random())) failed.push(released);
      else {
        for (const member of [released, ...held]) this.flip(member);
        failed.push(...held);
      }
    }
  }

  /** Gives the scenario up, or holds it again. Returns the change in cost. */
  private flip(member: number): number {
    const { failing } = this;
    failing[member] ^= 1;
    this.left[this.tableOf[member]] += (failing[member] ? -1 : 1) * this.weights[member];
    let change = 0;
    for (const { ladder, rung } of this.places[member]) {
      const { members, demands, top } = ladder;
      if (rung > top) continue;
      ladder.top = rung;
      while (ladder.top < members.length - 1 && failing[members[ladder.top]]) ladder.top++;
      change += ladder.price * (demands[ladder.top] - demands[top]);
    }
    return change;
  }
}

/**
 * For tables whose right-hand sides alone are random. The LP has one row per requirement, however many scenarios
 * there are, and its duals price the choice of scenarios for the next round. It ignores whole-number rules.
 */
export async function lowerThresholds(model: ScenarioModel, clock: Clock, random: Random): Promise<Found | undefined> {
  const choice = new Ladders(model);
  const { ladders } = choice;
  const { program, tables } = model;
  const first = program.rows.lower.length;
  const rows = tables.flatMap((table) => table.rows.map((row) => rowInScenario(row, 0)));
  const lp = (await loadSolver()).open(withRows(withoutIntegers(program), rows));
  const steps = Math.min(2e6, 100 * ladders.reduce((sum, { members }) => sum + members.length, 0));
  let best: Found | undefined;
  try {
    // Round 0 asks only what every solution must give, to get the first prices.
    for (let round = 0; round <= ROUNDS && !clock.expired(); round++) {
      ladders.forEach(
        ({ demands, top }, r) =>
          void lp.setRowBounds(first + r, demands[round > 0 ? top : demands.length - 1], Infinity),
      );
      const { status, x, duals } = lp.solve({ clock });
      if (!duals) break;
      const objective = status === "optimal" && x ? dot(program.cost, x) + program.offset : Infinity;
      if (x && round > 0 && objective < (best?.objective ?? Infinity)) best = { x, objective };
      ladders.forEach((ladder, r) => {
        ladder.price += (Math.max(0, duals[first + r]) - ladder.price) / Math.min(round + 1, 2);
      });
      if (round < ROUNDS) choice.anneal(steps / (round > 0 ? 4 : 1), 2 / (1 + round), random);
      clock.spend((round > 0 ? 50 : 200) * steps);
      await clock.breathe();
    }
    return best;
  } finally {
    lp.dispose();
  }
}
