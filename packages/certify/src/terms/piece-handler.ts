import {
  addMultiple,
  type ChanceRow,
  leastOverBox,
  rowInScenarios,
  scenarioSlacks,
  withTerms,
} from "@chancebound/core/internal";
import { type Cut, type Enforcement, type Handler, mixingCut, type Node } from "@chancebound/mip/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { rowAt, sumIn, type TableEntry, workOf } from "./pieces.js";

const CUTS_PER_ROUND = 12;
/** As a share of a cut's height: smaller steps are left out of a mixing inequality. */
const LEAST_DROP = 1e-7;

/**
 * A chance constraint whose rows hold sums of concave terms. Any choice of one piece for each term gives an affine row that
 * must hold wherever the scenario does. The pieces that are active at a point give the one that cuts it off.
 */
export class PieceHandler implements Handler {
  /** For each scenario, the binary that is 1 if it is given up. */
  private switches: number[] = [];
  private box = { lower: new Float64Array(0), upper: new Float64Array(0) };
  private readonly work: number;

  constructor(private readonly entry: TableEntry) {
    this.work = workOf(entry);
  }

  formulate(model: ConvexBuilder): void {
    const { weights, allowance, outcomes } = this.entry;
    const { lower, upper } = model.build();
    this.box = { lower: Float64Array.from(lower), upper: Float64Array.from(upper) };
    this.switches = Array.from(weights, (weight) =>
      model.addVariable({ lower: Number(weight === 0), upper: Number(weight <= allowance), integer: true }),
    );
    const budget = outcomes.weights
      ? { values: weights, upper: allowance }
      : { values: weights.map(() => 1), upper: Math.floor(allowance * outcomes.count) };
    model.addRow({ indices: this.switches, lower: -Infinity, ...budget });
    // With every term at its first piece, or every term at another, the relaxation is bounded wherever such rows can do that.
    for (const row of this.entry.constraint.rows) {
      for (const chosen of [[row], [row, ...(row.minima ?? []).map(([piece]) => piece)]]) {
        const set = this.mixingSet(chosen);
        if (set) model.addRow({ ...set.form, lower: set.floor, upper: Infinity });
      }
    }
  }

  enforce(x: Float64Array, node: Node): Enforcement {
    const { constraint, outcomes } = this.entry;
    const { fails } = scenarioSlacks(constraint, outcomes, x);
    node.clock.spend(this.work);
    const isBroken = (s: number) => fails[s] === 1 && x[this.switches[s]] < 0.5;
    return fails.some((_, s) => isBroken(s))
      ? { verdict: "fails", cuts: this.cutsAt(x, node, isBroken) }
      : { verdict: "holds" };
  }

  separate(x: Float64Array, node: Node): Cut[] {
    return this.cutsAt(x, node, (s) => x[this.switches[s]] < 1);
  }

  extend(x: Float64Array): void {
    const { constraint, outcomes, weights } = this.entry;
    const { fails } = scenarioSlacks(constraint, outcomes, x);
    for (const [s, column] of this.switches.entries()) x[column] = weights[s] === 0 ? 1 : fails[s];
  }

  private cutsAt(x: Float64Array, { clock }: Node, isWanted: (scenario: number) => boolean): Cut[] {
    const { constraint, outcomes } = this.entry;
    const broken = constraint.rows.flatMap((row) => {
      const { slacks, terms } = rowAt(row, outcomes, x);
      const scenarios = [...slacks.keys()].filter((s) => slacks[s] < 0 && isWanted(s));
      return scenarios.map((s) => ({ row, terms, s, urgency: -slacks[s] * (1 - x[this.switches[s]]) }));
    });
    const worst = broken.sort((a, b) => b.urgency - a.urgency).slice(0, CUTS_PER_ROUND);
    clock.spend((this.work * (2 + worst.length)) / 2);
    return worst.flatMap(({ row, terms, s }) => {
      const active = terms.flatMap(({ pieces, lowest, values }) => (values[s] < 0 ? pieces[lowest[s]] : []));
      return this.cutsBy([row, ...active], s, x);
    });
  }

  private cutsBy(chosen: readonly ChanceRow[], s: number, x: Float64Array): Cut[] {
    const set = this.mixingSet(chosen);
    const own = sumIn(chosen, this.entry.outcomes, s);
    const reach = set ? -own.constant - set.floor : -own.constant - leastOverBox(own, this.box);
    const cut = { indices: own.indices, values: own.values, lower: -own.constant, upper: Infinity };
    if (reach === Infinity) return [{ ...cut, guard: [this.switches[s]], reason: { rule: "big-M" } }];
    const mixed = set && mixingCut(set, x, { leastDrop: LEAST_DROP * Math.abs(set.floor), keepsTies: true });
    const withSwitch: Cut = { ...withTerms(cut, [this.switches[s]], [Math.max(0, reach)]), reason: { rule: "big-M" } };
    return mixed ? [mixed, ...(reach > 0 ? [withSwitch] : [])] : [withSwitch];
  }

  /** Where no variable has a random multiplier, the same pieces set one form against a height in every scenario. */
  private mixingSet(chosen: readonly ChanceRow[]) {
    if (chosen.some(({ multipliers }) => multipliers.indices.length > 0)) return undefined;
    const { outcomes, weights, allowance } = this.entry;
    const { indices, values } = sumIn(chosen, outcomes, 0);
    const heights = new Float64Array(outcomes.count);
    const origin = new Float64Array(this.box.lower.length);
    for (const piece of chosen) addMultiple(heights, -1, rowInScenarios(piece, outcomes, origin).values);
    const order = [...heights.keys()].filter((s) => weights[s] > 0).sort((a, b) => heights[b] - heights[a]);
    let count = 0;
    for (let given = weights[order[0]]; given <= allowance && count + 1 < order.length; )
      given += weights[order[++count]];
    const scenarios = order.slice(0, count).map((s) => ({ height: heights[s], switches: [this.switches[s]] }));
    return { form: { indices, values }, floor: heights[order[count]], scenarios };
  }
}
