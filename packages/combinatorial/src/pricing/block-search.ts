import { type Box, type Clock, firstAtLeast, type LinearRow, SUM_MARGIN } from "@chancebound/core/internal";
import { ascendingOrder } from "@chancebound/scenarios/internal";
import type { Emphasis } from "@chancebound/solver/internal";
import { Assignment, type AtLeast, FREE, inequalitiesOf } from "./assignment.js";
import type { DenseRow } from "./multipliers.js";
import { denseOver, type Requirement } from "./requirement.js";

/** Nominal operations between two looks at the clock. */
const BATCH = 5e5;

export interface Query {
  /** For each of the block's variables. */
  readonly cost: Float64Array;
  readonly box: Box;
  /** Only choices that cost less are looked for. */
  readonly cutoff: number;
  /** Takes such a choice, and returns the new cutoff. */
  onFound(choice: Int8Array, cost: number): number;
  readonly emphasis: Emphasis;
  readonly clock: Clock;
}

/**
 * Each free variable with the value to try first. Those that take most of the rows come first for a short proof. For good
 * choices soon, those whose value is clearest do, so that the search starts among the doubtful ones.
 */
function orderOf(free: readonly number[], reduced: Float64Array, costs: Float64Array, emphasis: Emphasis) {
  const keys = reduced.map((value, place) => -Math.abs(emphasis === "bound" ? costs[place] - value : value));
  return Array.from(ascendingOrder(keys), (place) => ({ j: free[place], value: Number(reduced[place] < 0) }));
}

/** Implicit enumeration of a block's binaries under its requirements and its own rows, without an LP. */
export class BlockSearch {
  private readonly rows: readonly AtLeast[];

  /** Rows of more than two variables, which the bounds take in. The others only propagate. */
  private readonly ordinary: readonly DenseRow[];

  constructor(
    private readonly variables: readonly number[],
    rows: readonly LinearRow[],
    readonly requirements: readonly Requirement[],
  ) {
    const own = inequalitiesOf(rows);
    this.rows = own.map((row) => ({ ...row, indices: Array.from(row.indices, (j) => firstAtLeast(variables, j)) }));
    this.ordinary = own
      .filter(({ indices }) => indices.length > 2)
      .map((row) => ({ gains: denseOver(variables, row), needed: row.lower }));
  }

  /** Returns a bound on the cost of every choice in the box. It is the last cutoff, unless the clock ends the search. */
  async minimize(request: Query): Promise<number> {
    const { cost, clock } = request;
    const assignment = this.start(request);
    if (!assignment) return Infinity;
    const { values, trail } = assignment;
    const base = assignment.count;
    const free = Array.from(values.keys()).filter((j) => values[j] === FREE);
    const places = new Int32Array(values.length);
    for (const [place, j] of free.entries()) places[j] = place;
    const fixedCost = cost.reduce((sum, c, j) => (values[j] === 1 ? sum + c : sum), 0);
    const costs = Float64Array.from(free, (j) => cost[j]);
    const onFree = ({ gains, needed }: DenseRow): DenseRow => {
      const row = { gains: new Float64Array(free.length), needed };
      for (let j = 0; j < gains.length; j++) {
        if (values[j] === FREE) row.gains[places[j]] = gains[j];
        else if (values[j] === 1) row.needed -= gains[j];
      }
      return row;
    };
    const ordinary = this.ordinary.map(onFree);
    const all = this.requirements.map((requirement) => requirement.bounds({ costs, ordinary, onFree }));
    const lead = all.reduce((best, bounds) => (bounds.root > best.root ? bounds : best));
    const order = orderOf(free, lead.reduced, costs, request.emphasis);
    const rounding = SUM_MARGIN * cost.reduce((sum, c) => sum + Math.abs(c), 0);
    const spend = () => {
      for (const bounds of all) {
        clock.spend(bounds.work);
        bounds.work = 0;
      }
    };

    /** At each depth, the least cost of the free variables whatever the rows. */
    const leastCosts = new Float64Array(free.length + 1);
    leastCosts[0] = costs.reduce((sum, c) => sum + Math.min(0, c), 0);
    let cutoff = request.cutoff - fixedCost;
    const choose = (j: number, value: number) => {
      let at = assignment.count;
      if (!assignment.assign(j, value)) return false;
      for (; at < assignment.count; at++) {
        const depth = at - base;
        const place = places[trail[at]];
        const given = values[trail[at]];
        leastCosts[depth + 1] = leastCosts[depth] + Math.max(0, given ? costs[place] : -costs[place]);
        if (leastCosts[depth + 1] >= cutoff) return false;
        for (const bounds of all) if (!bounds.descend(depth, place, given, cutoff)) return false;
      }
      return true;
    };

    const rootBound = Math.max(leastCosts[0], lead.root);
    spend();
    /** The open choices, each with its place in the order and the length of the trail before it. */
    const stack: { position: number; count: number }[] = [];
    for (let position = 0, isOpen = rootBound < cutoff; isOpen || stack.length > 0; ) {
      if (lead.work > BATCH) {
        spend();
        await clock.breathe();
        if (clock.expired()) return fixedCost + Math.min(rootBound, cutoff) - rounding;
      }
      const other = isOpen ? undefined : stack.pop();
      if (other) {
        position = other.position;
        assignment.undoTo(other.count);
        isOpen = choose(order[position].j, 1 - order[position].value);
        continue;
      }
      while (position < order.length && values[order[position].j] !== FREE) position++;
      if (position < order.length) {
        stack.push({ position, count: assignment.count });
        isOpen = choose(order[position].j, order[position].value);
      } else {
        cutoff = Math.min(cutoff, request.onFound(values, fixedCost + leastCosts[free.length]) - fixedCost);
        isOpen = false;
      }
    }
    spend();
    return fixedCost + cutoff - rounding;
  }

  /** Fixes what the box does, and the variables whose cheaper value harms no row. Undefined if the rows cannot hold. */
  private start({ cost, box }: Query): Assignment | undefined {
    const assignment = new Assignment(cost.length, this.rows);
    const fits = this.variables.every(
      (j, place) => box.lower[j] < box.upper[j] || assignment.assign(place, box.lower[j]),
    );
    if (!fits || assignment.isBroken) return undefined;
    cost.forEach((c, j) => {
      const value = Number(c < 0);
      if (
        assignment.values[j] === FREE &&
        !this.requirements.some((one) => one.canHurt(j, value)) &&
        !assignment.canHurt(j, value)
      )
        assignment.assign(j, value);
    });
    return assignment;
  }
}
