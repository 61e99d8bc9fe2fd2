import type { Random } from "@chancebound/core/internal";
import { ascendingOrder, reachOf } from "@chancebound/scenarios/internal";
import type { Failing } from "./held-lp.js";
import { demandsAt, type LevelModel } from "./model.js";

/** The operations of an ordinary step of the annealing. */
const STEP_WORK = 200;

/** One row's demands from the highest down, as far as the budget reaches, and the first that is not given up. */
interface Ranking {
  readonly members: Int32Array;
  readonly demands: Float64Array;
  readonly price: number;
  top: number;
}

/** Chooses the scenarios to give up as if each row's demand cost a fixed price per unit. */
export class PricedChoice {
  readonly failing: Failing;
  private rankings: Ranking[] = [];
  // By member: the scenarios, counted across the tables.
  private places: { ranking: Ranking; rank: number }[][] = [];
  private readonly flags: Uint8Array;
  private readonly tableOf: number[];
  private readonly weights: number[];
  // By table.
  private readonly firsts = [0];
  private left: number[] = [];
  private failed: number[][] = [];
  private work = 0;

  constructor(private readonly model: LevelModel) {
    const { tables } = model;
    for (const [t, { count }] of tables.entries()) this.firsts.push(this.firsts[t] + count);
    this.tableOf = tables.flatMap(({ count }, t) => new Array<number>(count).fill(t));
    this.weights = tables.flatMap(({ weights }) => Array.from(weights));
    this.flags = new Uint8Array(this.weights.length);
    this.failing = tables.map((_, t) => this.flags.subarray(this.firsts[t], this.firsts[t + 1]));
    this.giveUp(tables.map(({ count }) => new Float64Array(count)));
  }

  /** Starts again from the scenarios with the highest scores above 0, as many as the budgets allow. */
  giveUp(scores: readonly Float64Array[]): void {
    this.left = this.model.tables.map(({ budget }) => budget);
    this.failed = this.model.tables.map(({ weights }, t) => {
      const chosen = ascendingOrder(scores[t].map((score) => -score)).filter((s) => {
        this.failing[t][s] = Number(weights[s] === 0 || (scores[t][s] > 0 && weights[s] <= this.left[t]));
        this.left[t] -= this.failing[t][s] * weights[s];
        return this.failing[t][s] * weights[s] > 0;
      });
      return Array.from(chosen, (s) => this.firsts[t] + s);
    });
  }

  /** Ranks the demands that the priced rows make at x. Returns their number. */
  reprice(prices: Float64Array, x: Float64Array): number {
    const { tables, rows } = this.model;
    this.places = this.weights.map(() => []);
    this.rankings = rows.flatMap((row, r) => {
      if (!(prices[r] > 0)) return [];
      const all = demandsAt(row, x);
      const order = ascendingOrder(all.map((demand) => -demand));
      const scenarios = order.subarray(0, reachOf(tables[row.table], order) + 1);
      const members = scenarios.map((s) => this.firsts[row.table] + s);
      const top = members.findIndex((member, rank) => !this.flags[member] || rank === members.length - 1);
      const ranking = { members, demands: Float64Array.from(scenarios, (s) => all[s]), price: prices[r], top };
      members.forEach((member, rank) => void this.places[member].push({ ranking, rank }));
      return members.length > 1 ? ranking : [];
    });
    return this.rankings.reduce((sum, { members }) => sum + members.length, 0);
  }

  /**
   * Simulated annealing: gives up the top of a ranking, and holds random scenarios again to pay for it. It ends after its
   * steps, or sooner if their passes over the rankings have taken as much work again. Returns the operations.
   */
  anneal(steps: number, heat: number, random: Random): number {
    this.work = 0;
    const progress = (step: number) => Math.max(step, this.work / STEP_WORK) / steps;
    const { rankings } = this;
    const gainOf = ({ price, demands }: Ranking) =>
      (price * (demands[0] - demands[demands.length - 1])) / demands.length;
    const typicalGain = rankings.reduce((sum, ranking) => sum + gainOf(ranking), 0) / rankings.length;
    let step = 0;
    for (; progress(step) < 1 && rankings.length > 0; step++) {
      const { members, top } = rankings[Math.floor(random() * rankings.length)];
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
      const temperature = heat * typicalGain * Math.max(0, 1 - progress(step)) ** 2;
      if (this.left[table] >= 0 && loss <= -temperature * Math.log(random())) failed.push(released);
      else {
        for (const member of [released, ...held]) this.flip(member);
        for (const member of held) failed.push(member);
      }
    }
    return Math.max(STEP_WORK * step, this.work);
  }

  /** Gives the scenario up, or holds it again. Returns the change in cost. */
  private flip(member: number): number {
    const { flags } = this;
    flags[member] ^= 1;
    this.left[this.tableOf[member]] += (flags[member] ? -1 : 1) * this.weights[member];
    let change = 0;
    this.work += 5 + 3 * this.places[member].length;
    for (const { ranking, rank } of this.places[member]) {
      const { members, demands, top } = ranking;
      if (rank > top) continue;
      ranking.top = rank;
      while (ranking.top < members.length - 1 && flags[members[ranking.top]]) ranking.top++;
      this.work += 2 * (ranking.top - rank);
      change += ranking.price * (demands[ranking.top] - demands[top]);
    }
    return change;
  }
}
