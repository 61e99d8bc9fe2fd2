import { type Clock, HOLDS } from "@chancebound/core/internal";
import type { ScenarioLp } from "@chancebound/scenarios/internal";

/** A choice of the scenarios to give up, and the LP over the others. */
export class Selection {
  readonly failing: Uint8Array;
  /** What is left of each table's budget. It is negative while too much is given up. */
  readonly left: Float64Array;

  constructor(
    readonly host: ScenarioLp,
    readonly clock: Clock,
  ) {
    this.failing = new Uint8Array(host.count);
    this.left = Float64Array.from(host.model.tables, ({ budget }) => budget);
  }

  fits(member: number): boolean {
    return this.host.weights[member] <= this.left[this.host.tableOf[member]];
  }

  set(member: number, fails: boolean): void {
    const { host, failing } = this;
    this.left[host.tableOf[member]] += (failing[member] - Number(fails)) * host.weights[member];
    failing[member] = Number(fails);
    host.setPenalty(member, fails ? 0 : Infinity);
  }

  adopt(failing: Uint8Array): void {
    for (let i = 0; i < failing.length; i++) if (failing[i] !== this.failing[i]) this.set(i, failing[i] === 1);
  }

  /** Gives up the scenarios that fall shortest at the current point. Returns the weighted shortfall of the others. */
  giveUpWorst(): number {
    const { host } = this;
    const short: [member: number, shortfall: number][] = [];
    for (let i = 0; i < host.count; i++) {
      this.set(i, false);
      const shortfall = host.worstShortfall(i);
      if (shortfall > HOLDS) short.push([i, shortfall]);
    }
    let rest = 0;
    for (const [i, shortfall] of short.sort((a, b) => b[1] - a[1])) {
      if (this.fits(i)) this.set(i, true);
      else rest += host.weights[i] * shortfall;
    }
    this.clock.spend(40 * host.needs.length + 200 * short.length);
    return rest;
  }

  /** The least objective while the kept scenarios hold: +∞ if there is none, and −∞ if it has no floor. */
  solve(): number {
    const { host } = this;
    host.setCutoff(Infinity);
    host.lp.setCost(host.model.program.cost);
    const status = host.lp.solve(this.clock);
    this.clock.spend(8 * host.needs.length);
    return status === "optimal" ? host.objective() : status === "unbounded" ? -Infinity : Infinity;
  }

  /** Solves, and spends what is left of the budgets on the scenarios that cost the most per unit of weight. */
  descend(spared = -1): number {
    const { host, failing } = this;
    for (let releases = 0; ; releases++) {
      const objective = this.solve();
      if (!Number.isFinite(objective) || releases > host.count || this.clock.expired()) return objective;
      for (let i = 0; i < host.count; i++) if (failing[i] && host.worstShortfall(i) <= -HOLDS) this.set(i, false);
      let dearest = -1;
      let best = 0;
      for (let i = 0; i < host.count; i++) {
        const price = failing[i] || i === spared || !this.fits(i) ? 0 : host.price(i) / host.weights[i];
        if (price > best) [dearest, best] = [i, price];
      }
      if (dearest < 0) return objective;
      this.set(dearest, true);
    }
  }
}
