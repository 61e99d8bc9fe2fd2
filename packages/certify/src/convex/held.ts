import { type LinearRow, ROW_TOLERANCE, type ScenarioForm, scenarioValues } from "@chancebound/core/internal";
import type { ScenarioTable } from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import { pieceAt } from "./tangents.js";

/** More rows than this share what so many would get. */
const ROWS_SERVED = 2;

/** The rows of the scenarios that a point meets best. The others are given up, as far as the risks allow. */
export class HeldScenarios {
  /** Tells one choice of scenarios from another. */
  readonly key: string;
  /** For each table and row, 1 for each scenario that is held and has not been handed out. */
  private readonly waiting: Uint8Array[][];

  constructor(
    private readonly tables: readonly ScenarioTable[],
    x: Float64Array,
  ) {
    const givenUp = tables.map(({ rows, count, weights, budget }) => {
      const least = new Float64Array(count).fill(Infinity);
      for (const row of rows) least.set(relativeSlacks(row, x).map((slack, s) => Math.min(slack, least[s])));
      let left = budget;
      const fits = (s: number) => {
        if (weights[s] > left) return false;
        left -= weights[s];
        return true;
      };
      return [...least.keys()]
        .sort((s, t) => least[s] - least[t])
        .filter(fits)
        .sort((s, t) => s - t);
    });
    this.key = givenUp.join(";");
    this.waiting = tables.map(({ rows, count }, t) => {
      const held = new Uint8Array(count).fill(1);
      for (const s of givenUp[t]) held[s] = 0;
      return rows.map(() => held.slice());
    });
  }

  /** Hands out up to `most` of each row's tightest scenarios at x, among those with less than this slack. */
  take(x: Float64Array, most: number, below = -ROW_TOLERANCE / 10): LinearRow[] {
    const each = Math.ceil(Math.min(most, (ROWS_SERVED * most) / this.waiting.flat().length));
    return this.tables.flatMap(({ rows }, t) =>
      rows.flatMap((row, r) => {
        const slacks = relativeSlacks(row, x);
        const waiting = this.waiting[t][r];
        const tightest = [...slacks.keys()]
          .filter((s) => waiting[s] && slacks[s] < below)
          .sort((s, u) => slacks[s] - slacks[u]);
        // Where only the right-hand side is random, the tightest scenario implies the rest.
        return tightest.slice(0, row.stride === 0 ? 1 : each).map((s) => {
          waiting[s] = 0;
          const { indices, values, constant } = pieceAt(row, s);
          return { indices, values, lower: -constant, upper: Infinity };
        });
      }),
    );
  }
}

/** Each scenario's slack, as a share of the largest. */
function relativeSlacks(row: ScenarioForm, x: Float64Array): Float64Array {
  const slacks = scenarioValues(row, x);
  const size = largestMagnitude(slacks) || 1;
  return slacks.map((slack) => slack / size);
}
