import { addMultiple, type Box, type Clock, FAILS, type LinearProgram, LP_TOLERANCE } from "@chancebound/core/internal";
import { type Cut, mixingCut, shortfall } from "@chancebound/mip/internal";
import {
  type Accuracy,
  ascendingOrder,
  firstPastBudget,
  pairCost,
  RowKnapsacks,
  reachOf,
  rowSlacks,
  type ScenarioRow,
  type ScenarioTable,
  scenarioCoefficients,
} from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";

const EXACT: Accuracy = { evaluations: 20, precision: 1e-7, enough: Infinity };
/** Heights are worked out for so many times the scenarios that may fail, and a few more. */
const PARTNERS = { times: 2, more: 10 };
/** The failing scenarios whose own coefficients are tried as directions. */
const OWN_DIRECTIONS = 2;
/** In the size of the row's terms: the least violation that is worth a cut, and the least coefficient of one. */
const LEAST = 1e-5;

/**
 * Cuts for any row of a table (Luedtke 2014). For a direction α, a scenario's height is the least α · x at which the row
 * holds there. The heights give a quantile, which α · x always reaches, and mixing inequalities above it.
 */
export class RowSeparator {
  private readonly knapsacks: RowKnapsacks | undefined;
  /** The range of each coefficient over the scenarios. */
  private readonly ranges: Box;

  /** `firstSwitch` is the column of the first scenario's z. */
  constructor(
    private readonly program: LinearProgram,
    private readonly table: ScenarioTable,
    readonly row: ScenarioRow,
    private readonly firstSwitch: number,
  ) {
    const { length } = row.columns;
    this.knapsacks = row.stride > 0 ? new RowKnapsacks(program, row) : undefined;
    this.ranges = { lower: new Float64Array(length).fill(Infinity), upper: new Float64Array(length).fill(-Infinity) };
    row.coefficients.forEach((a, e) => {
      this.ranges.lower[e % length] = Math.min(this.ranges.lower[e % length], a);
      this.ranges.upper[e % length] = Math.max(this.ranges.upper[e % length], a);
    });
  }

  /** The scenarios that x meets worst, of which some must hold. They are the ones likely to be highest. */
  worstAt(slacks: Float64Array): Int32Array {
    const order = ascendingOrder(slacks);
    return order.subarray(0, PARTNERS.times * reachOf(this.table, order) + PARTNERS.more);
  }

  /** `prices` tell what the row's variables cost the LP, apart from this row. */
  cutsAt(x: Float64Array, prices: Float64Array | undefined, clock: Clock): Cut[] {
    const { row, firstSwitch } = this;
    const slacks = rowSlacks(row, x);
    clock.spend(2 * row.coefficients.length + 10 * slacks.length);
    const unpaid = slacks.map((slack, s) => Math.min(0, slack) * (1 - x[firstSwitch + s]));
    if (!unpaid.some((slack) => slack < -FAILS)) return [];
    const partners = this.worstAt(slacks);
    const failing = Array.from(partners).filter((s) => unpaid[s] < -FAILS);
    const worst = failing.sort((a, b) => unpaid[a] - unpaid[b]).slice(0, OWN_DIRECTIONS);
    const directions = row.stride === 0 ? [row.coefficients] : this.directions(x, prices, partners, worst);
    clock.spend(100 * slacks.length + directions.length * partners.length * (200 + 2 * pairCost(row)));
    return directions.flatMap((direction) => this.mixingCut(direction, partners, x) ?? []);
  }

  /** The most that the row can fall short in a scenario, if one of the partners holds. */
  bigM(scenario: number, partners: Int32Array): number {
    const direction = scenarioCoefficients(this.row, scenario);
    return Math.max(0, -this.row.constants[scenario] - this.heights(direction, partners).floor);
  }

  private directions(
    x: Float64Array,
    prices: Float64Array | undefined,
    partners: Int32Array,
    worst: readonly number[],
  ) {
    const { row, ranges, program } = this;
    const reach = reachOf(this.table, partners);
    const mean = new Float64Array(row.stride);
    for (const s of partners.subarray(0, reach + 1)) addMultiple(mean, 1 / (reach + 1), scenarioCoefficients(row, s));
    // A variable on its bound adds nothing to the point's side of the cut, so its coefficient may be at its best.
    const isOn = (sides: Float64Array, j: number) =>
      Math.abs(x[row.columns[j]] - sides[row.columns[j]]) <= LP_TOLERANCE;
    const lifted = mean.map((a, j) =>
      isOn(program.lower, j) ? ranges.upper[j] : isOn(program.upper, j) ? ranges.lower[j] : a,
    );
    const scale = prices ? largestMagnitude(mean) / largestMagnitude(prices) : Infinity;
    const priced = prices && scale < Infinity ? [prices.map((price) => price * scale)] : [];
    return [...priced, mean, lifted, ...worst.map((s) => scenarioCoefficients(row, s))];
  }

  private heights(direction: Float64Array, partners: Int32Array) {
    const { knapsacks, row, table } = this;
    const heights = Float64Array.from(partners, knapsacks?.floors(direction, 0, EXACT) ?? ((s) => -row.constants[s]));
    const places = ascendingOrder(heights.map((height) => -height));
    const falling = Array.from(places, (at) => ({ scenario: partners[at], height: heights[at] }));
    const deciding = firstPastBudget(
      table,
      falling.map(({ scenario }) => scenario),
    );
    const quantile = falling.find(({ scenario }) => scenario === deciding)?.height ?? -Infinity;
    return { falling, floor: Math.max(quantile, knapsacks?.leastAlone(direction, 0) ?? -Infinity) };
  }

  private mixingCut(direction: Float64Array, partners: Int32Array, x: Float64Array): Cut | undefined {
    const { falling, floor } = this.heights(direction, partners);
    if (floor === -Infinity) return undefined;
    const least = LEAST * largestMagnitude(direction);
    const places = Array.from(direction.keys()).filter((j) => direction[j] !== 0);
    const form = { indices: places.map((j) => this.row.columns[j]), values: places.map((j) => direction[j]) };
    const set = {
      form,
      floor,
      scenarios: falling.map(({ scenario, height }) => ({ height, switches: [this.firstSwitch + scenario] })),
    };
    const open = set.scenarios.filter(({ switches }) => x[switches[0]] < 1);
    const cut = mixingCut({ ...set, scenarios: open }, x, { leastDrop: least, keepsTies: true });
    return shortfall(cut, x) > least ? { ...cut, reason: { ...cut.reason, set } } : undefined;
  }
}
