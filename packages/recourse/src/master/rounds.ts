import { type Clock, CUTTING_GAP } from "@chancebound/core/internal";
import type { Stage } from "../stage.js";
import type { Master } from "./master.js";
import { roundingCut } from "./rounding.js";
import type { Separation } from "./separation.js";

const CUTS_PER_ROUND = 10;
/** How deep a cut must be where x is fractional. The variables have sizes near 1. */
const LEAST_DEPTH = 1e-3;
const LEAST_ROUNDING_DEPTH = 0.02;
const HIGHEST_RANK = 2;
/** Below the root, a source of cuts is tried while it has had less than this share of the effort. */
const SHARES = { rounding: 0.1, scenarios: 0.1 };
const FEW_SCENARIOS = 2;

interface Round {
  readonly isRoot: boolean;
  /** Whether only the scenarios' binaries are fractional. */
  readonly hasWholeX: boolean;
  /** Goes on to the dearer sources even if a cheap one has cuts. */
  readonly triesAll: boolean;
}

/** Finds cuts at fractional points, from the cheapest source that has any. */
export class CutRounds {
  private readonly spent = { rounding: 0, scenarios: 0 };

  constructor(
    private readonly stage: Stage,
    private readonly master: Master,
    private readonly separation: Separation,
    private readonly clock: Clock,
  ) {}

  /** Returns whether the LP has new rows. */
  async cut(point: Float64Array, { isRoot, hasWholeX, triesAll }: Round): Promise<boolean> {
    const { stage, master, clock, spent } = this;
    const most = triesAll ? 3 * CUTS_PER_ROUND : stage.hasCosts ? Infinity : CUTS_PER_ROUND;
    const separate = (isThorough: boolean) =>
      master.pool.separate(point, { most, depth: hasWholeX ? CUTTING_GAP : LEAST_DEPTH, isThorough });
    if (!triesAll && separate(isRoot)) return true;
    const sources = {
      rounding: () => this.round(point),
      scenarios: () =>
        this.separation.examine(point, stage.hasCosts || (isRoot && hasWholeX) ? Infinity : FEW_SCENARIOS),
    };
    for (const name of hasWholeX ? (["scenarios"] as const) : (["rounding", "scenarios"] as const)) {
      const before = clock.effort();
      if (!isRoot && spent[name] > SHARES[name] * before) continue;
      await sources[name]();
      if (!isRoot) spent[name] += clock.effort() - before;
      if (!triesAll && separate(false)) return true;
    }
    return triesAll && separate(true);
  }

  private round(point: Float64Array): void {
    const { pool, quantileRows, relaxation } = this.master;
    for (const row of new Set([...quantileRows, ...relaxation.rows])) {
      if (row.guard || row.lower === -Infinity || (row.rank ?? 0) >= HIGHEST_RANK) continue;
      this.clock.spend(300 * row.indices.length);
      for (const high of [0.5, 0.99]) {
        const cut = roundingCut(row, point, relaxation.program, high, LEAST_ROUNDING_DEPTH);
        if (cut) pool.addRow(cut);
      }
    }
  }
}
