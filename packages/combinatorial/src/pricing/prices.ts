import {
  type Box,
  type Clock,
  CUT_VIOLATION,
  dot,
  type LinearProgram,
  type LinearRow,
  sparseDot,
  withTerms,
} from "@chancebound/core/internal";
import { brokenRows, type HingeLp, largestMagnitude, openHingeLp } from "@chancebound/solver/internal";
import { type Decomposition, outsideOf } from "../blocks.js";
import { type Columns, columnsOf } from "../master.js";
import type { Pattern } from "../patterns.js";

/** The patterns that one node's master may take in. */
const ROOM = 3000;

/** A solution of the master: the model's point, and the share of each pattern in it by the variables that it sets. */
export interface Blend {
  readonly x: Float64Array;
  readonly shares: readonly { readonly share: number; readonly ones: readonly number[] }[];
}

export interface Proposal {
  /** For the linking rows. */
  readonly prices: Float64Array;
  /** The Lagrangian bound there, if the blocks had no other patterns. */
  readonly value: number;
  /** Absent if the box held a price back, as the point then breaks that row. */
  readonly optimum?: Blend;
}

/** What the masters of all nodes share. */
export interface Linking extends Decomposition {
  readonly program: LinearProgram;
  readonly columns: Columns;
  /** The variables that are in no block. */
  readonly outside: readonly number[];
  /** A typical cost, and for each linking row the price at which it would move one. */
  readonly costUnit: number;
  readonly priceUnits: Float64Array;
}

export function linkingOf(program: LinearProgram, decomposition: Decomposition): Linking {
  const costs = program.cost.map(Math.abs).filter(Boolean).sort();
  const costUnit = costs[costs.length >> 1] ?? 1;
  return {
    ...decomposition,
    program,
    columns: columnsOf(decomposition.linking, program.cost.length),
    outside: outsideOf(decomposition.blocks, program),
    costUnit,
    priceUnits: Float64Array.from(decomposition.linking, ({ values }) => costUnit / (largestMagnitude(values) || 1)),
  };
}

/**
 * The dual of Dantzig and Wolfe's restricted master, so that a new pattern is a new row and the simplex stays warm. Its
 * variables are the prices, and each block's least reduced cost. It only steers.
 */
export class PriceMaster {
  private readonly patterns: { readonly row: number; readonly ones: readonly number[] }[] = [];
  /** An outside variable is at its `base`, plus `sign` times its row's multiplier. */
  private readonly outside: {
    readonly j: number;
    readonly base: number;
    readonly sign: number;
    readonly row: number;
  }[];
  private readonly cost: Float64Array;
  private readonly hinges: { readonly row: LinearRow; readonly penalty: number }[] = [];
  private constant = 0;

  static async open(linking: Linking, box: Box): Promise<PriceMaster> {
    const variables = linking.linking.length + linking.blocks.length;
    const free = new Float64Array(variables).fill(Infinity);
    const rows = ROOM + linking.outside.length + linking.linking.length;
    return new PriceMaster(
      linking,
      box,
      await openHingeLp({ lower: free.map((side) => -side), upper: free }, { variables, rows, entries: 0 }),
    );
  }

  private constructor(
    private readonly shared: Linking,
    private readonly box: Box,
    private readonly lp: HingeLp,
  ) {
    const { linking, blocks, outside, program, columns } = shared;
    this.cost = new Float64Array(linking.length + blocks.length).fill(-1, linking.length);
    this.outside = outside.map((j) => ({
      j,
      ...this.addVariable(program.cost[j], columns[j], box.lower[j], box.upper[j]),
    }));
    // Each linking row equals a variable between its two sides.
    for (const [i, { lower, upper }] of linking.entries()) this.addVariable(0, [[i, -1]], lower, upper);
    lp.setCost(this.cost);
  }

  get isFull(): boolean {
    return this.patterns.length >= ROOM;
  }

  add(block: number, pattern: Pattern): void {
    if (this.isFull) return;
    const { blocks, linking, columns, program } = this.shared;
    const ones = pattern.map((place) => blocks[block].variables[place]);
    const cost = ones.reduce((sum, j) => sum + program.cost[j], 0);
    const row = this.reducedCost(
      cost,
      ones.flatMap((j) => columns[j]),
      1,
    );
    this.patterns.push({ row: this.lp.addRow(withTerms(row, [linking.length + block], [-1])), ones });
  }

  /** The prices stay within this share of their sizes from the centre. */
  solve(centre: Float64Array, width: number, clock: Clock): Proposal | undefined {
    const { lp, box } = this;
    const { linking, priceUnits, costUnit, program } = this.shared;
    centre.forEach((price, i) => {
      const at = price / priceUnits[i];
      lp.setBounds(i, at - width * (Math.abs(at) + 1), at + width * (Math.abs(at) + 1));
    });
    if (lp.solve(clock) !== "optimal") return undefined;
    const x = new Float64Array(program.cost.length);
    for (const { j, base, sign, row } of this.outside)
      x[j] = Math.min(box.upper[j], Math.max(box.lower[j], base + (row < 0 ? 0 : sign * lp.multiplier(row))));
    const shares = this.patterns
      .map(({ row, ones }) => ({ share: lp.multiplier(row), ones }))
      .filter(({ share }) => share > 0);
    for (const { share, ones } of shares) for (const j of ones) x[j] += share;
    const penalties = this.hinges.reduce(
      (sum, { row, penalty }) => sum + penalty * Math.max(0, row.lower - sparseDot(row, lp.x)),
      0,
    );
    return {
      prices: priceUnits.map((unit, i) => unit * lp.x[i]),
      value: program.offset + costUnit * (this.constant - dot(this.cost, lp.x) - penalties),
      optimum: brokenRows(linking, x, CUT_VIOLATION).length > 0 ? undefined : { x, shares },
    };
  }

  dispose(): void {
    this.lp.dispose();
  }

  /** sign · (cost − prices · entries) ≥ 0, in the LP's units. */
  private reducedCost(cost: number, entries: Columns[number], sign: number): LinearRow {
    const { priceUnits, costUnit } = this.shared;
    const values = new Map<number, number>();
    for (const [i, value] of entries) values.set(i, (values.get(i) ?? 0) - (sign * value * priceUnits[i]) / costUnit);
    return {
      indices: [...values.keys()],
      values: [...values.values()],
      lower: (-sign * cost) / costUnit,
      upper: Infinity,
    };
  }

  /** A variable rests on one bound, and goes to the other where its reduced cost has the wrong sign. That is a hinge. */
  private addVariable(cost: number, entries: Columns[number], lower: number, upper: number) {
    const sign = lower > -Infinity || upper === Infinity ? 1 : -1;
    const base = [lower, upper, 0].find(Number.isFinite) as number;
    const row = this.reducedCost(cost, entries, sign);
    for (let e = 0; e < row.indices.length; e++) this.cost[row.indices[e]] -= sign * base * row.values[e];
    this.constant -= sign * base * row.lower;
    if (lower === upper) return { base, sign, row: -1 };
    if (upper - lower < Infinity) this.hinges.push({ row, penalty: upper - lower });
    const isFree = lower === -Infinity && upper === Infinity;
    return { base, sign, row: this.lp.addRow(isFree ? { ...row, upper: row.lower } : row, upper - lower) };
  }
}
