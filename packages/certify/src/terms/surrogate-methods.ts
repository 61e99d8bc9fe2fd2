import {
  between,
  type Clock,
  deterministicPart,
  firstPassing,
  judgeOnTable,
  type LinearProgram,
  type Problem,
  type Search,
} from "@chancebound/core/internal";
import type { Solver } from "@chancebound/solver/internal";
import { type TableEntry, tableEntries, workOf } from "./pieces.js";
import { Surrogate } from "./surrogate.js";

const MOST = { rounds: 150, idleRounds: 40, raises: 5, halvings: 9, groupRounds: 25 };
/** The share of the newest optimum in the running average, which is steadier than any one of them. */
const NEWEST = 0.3;

/** The pace of the weights' steps, which slows so that they settle. */
const paceAt = (round: number) => 1 / Math.sqrt(1 + round / 3);

/** The scenarios that have weight, from the one with the least slack. */
const tightestFirst = ({ weights }: TableEntry, slacks: Float64Array) =>
  [...slacks.keys()].filter((s) => weights[s] > 0).sort((a, b) => slacks[a] - slacks[b]);

function withoutWorst(entry: TableEntry, slacks: Float64Array): number[] {
  let given = 0;
  return tightestFirst(entry, slacks).filter((s) => {
    if (given + entry.weights[s] > entry.allowance) return true;
    given += entry.weights[s];
    return false;
  });
}

function startOf(problem: Problem, search: Search): Float64Array {
  const { lower, upper } = problem.variables;
  return (
    search.incumbent()?.x ?? search.settings.start ?? lower.map((side, j) => Math.min(Math.max(0, side), upper[j]))
  );
}

/** Plans from the surrogate. Each round gives up the worst scenarios, and raises the rows until all others hold. */
export class SurrogatePlans {
  private readonly entries: TableEntry[];
  private readonly program: LinearProgram;
  private readonly surrogate: Surrogate;
  private held: Map<TableEntry, number[]>;
  private average: Float64Array | undefined;
  private round = 0;
  private lastGain = 0;

  constructor(
    private readonly problem: Problem,
    private readonly search: Search,
    solver: Solver,
  ) {
    this.entries = tableEntries(problem);
    this.program = deterministicPart(problem);
    this.surrogate = new Surrogate(this.program, this.entries, solver, startOf(problem, search));
    this.held = this.toHold();
  }

  /** Returns whether more rounds could gain more. */
  async run(clock: Clock): Promise<boolean> {
    for (; this.round < Math.min(MOST.rounds, this.lastGain + MOST.idleRounds); this.round++) {
      if (clock.expired()) return true;
      if (!this.step(this.search.clock)) return false;
      await clock.breathe();
    }
    return false;
  }

  private toHold(): Map<TableEntry, number[]> {
    return new Map(this.entries.map((entry) => [entry, withoutWorst(entry, this.surrogate.slacksOf(entry))]));
  }

  private step(clock: Clock): boolean {
    const { surrogate, problem, search } = this;
    const heldOf = (entry: TableEntry) => this.held.get(entry) ?? [];
    const { model, raise } = surrogate.open(heldOf, clock);
    const optimum = () => {
      const { status, x } = model.solve({ clock });
      return status === "optimal" ? x?.slice(0, problem.variables.lower.length) : undefined;
    };
    try {
      const x = optimum();
      if (!x) return false;
      surrogate.moveTo(x, clock);
      this.held = this.toHold();
      const from = this.average ? between(this.average, x, NEWEST) : x;
      this.average = from;
      for (let k = 0; k < MOST.raises; k++) {
        raise(1.5 * 2 ** k);
        const safe = optimum();
        if (!safe) break;
        const at = (share: number) => this.rounded(between(from, safe, share), x, safe);
        if (!this.holds(at(1), clock)) continue;
        const share = firstPassing(
          (one) => this.holds(at(one), clock),
          { min: 0, max: 1 },
          { halvings: MOST.halvings },
        );
        if (search.offer(at(share), "surrogate")) this.lastGain = this.round;
        break;
      }
      surrogate.reweigh(heldOf, paceAt(this.round));
      return true;
    } finally {
      model.dispose();
    }
  }

  /** Whole numbers go the way in which raising the rows moves them, or else the way that costs more. */
  private rounded(point: Float64Array, from: Float64Array, to: Float64Array): Float64Array {
    const { integer, cost } = this.program;
    return point.map((value, j) =>
      !integer[j] ? value : (to[j] - from[j] || cost[j]) > 0 ? Math.ceil(value - 1e-9) : Math.floor(value + 1e-9),
    );
  }

  private holds(x: Float64Array, clock: Clock): boolean {
    return this.entries.every((entry) => {
      clock.spend(workOf(entry));
      return judgeOnTable(entry.constraint, entry.outcomes, x).met;
    });
  }
}

interface Group {
  readonly held: readonly number[];
  readonly surrogate: Surrogate;
  bound: number;
  round: number;
}

/**
 * Deals an entry's scenarios into more groups than a plan can spoil by giving one up in each. Some group then holds in
 * full, so the least of the groups' bounds is a bound. Each turn works on the group that is lowest.
 */
export class GroupBound {
  private readonly groups: Group[];

  constructor(
    problem: Problem,
    entry: TableEntry,
    private readonly search: Search,
    solver: Solver,
  ) {
    const [program, start] = [deterministicPart(problem), startOf(problem, search)];
    const fresh = () => new Surrogate(program, [entry], solver, start);
    const order = tightestFirst(entry, fresh().slacksOf(entry));
    const lightest = order.map((s) => entry.weights[s]).sort((a, b) => a - b);
    let count = 1;
    for (let given = lightest[0]; given <= entry.allowance && count < order.length; ) given += lightest[count++];
    // The group with the mildest of the worst scenarios is the first to get another.
    const groupOf = (rank: number) => (rank < count ? rank : count - 1 - (rank % count));
    this.groups = Array.from({ length: count }, (_, g) => ({
      held: order.filter((_, rank) => groupOf(rank) === g),
      surrogate: fresh(),
      bound: -Infinity,
      round: 0,
    }));
  }

  /** Returns whether more rounds could gain more. */
  async run(within: Clock): Promise<boolean> {
    const { clock } = this.search;
    while (!within.expired()) {
      const lowest = this.groups.reduce((a, b) => (b.bound < a.bound ? b : a));
      this.search.raiseBound(lowest.bound, "groups");
      if (lowest.round >= MOST.groupRounds || lowest.bound === Infinity) return false;
      const { model } = lowest.surrogate.open(() => lowest.held, clock);
      const { status, bound, x } = model.solve({ clock });
      model.dispose();
      lowest.bound = Math.max(lowest.bound, bound);
      lowest.round = status === "optimal" ? lowest.round + 1 : Infinity;
      if (x) lowest.surrogate.moveTo(x, clock);
      lowest.surrogate.reweigh(() => lowest.held, paceAt(lowest.round));
      await clock.breathe();
    }
    return true;
  }
}
