import {
  type Bound,
  type Clock,
  type Phi,
  type Problem,
  type Round,
  relaxationBound,
  requireFlatPhi,
  startClock,
  tightestPhi,
} from "@chancebound/core/internal";
import {
  paperRelaxation,
  requireTable,
  type ScenarioProgram,
  solveScenarioProgram,
} from "@chancebound/scenarios/internal";
import type { RelaxationOptions } from "@chancebound/solver/internal";
import { openProbe, type Probe } from "./corollary2-probes.js";

/** The options of `corollary2Bound`. */
export interface Corollary2Options extends RelaxationOptions {
  /** Must be constant past 1. The rounds use φ*, whose relaxation lies inside that of every such φ (Proposition 2). */
  readonly phi?: Phi;
  /** Stop once no L shrinks by more than this share. */
  readonly tolerance?: number;
  /** The most times that each L is replaced. */
  readonly rounds?: number;
}

function largestLimit({ blocks }: ScenarioProgram): number {
  let largest = -Infinity;
  for (const { scales } of blocks) for (const limit of scales) if (limit < Infinity) largest = Math.max(largest, limit);
  return largest === -Infinity && blocks.length > 0 ? Infinity : Math.max(0, largest);
}

/** Lowers each L in place, while more than `reserve` seconds remain. Returns the largest share by which one shrank. */
async function shrinkLimits({ blocks }: ScenarioProgram, probe: Probe, clock: Clock, reserve: number): Promise<number> {
  let progress = 0;
  for (const [t, { table, scales }] of blocks.entries()) {
    for (let i = 0; i < scales.length && !clock.expired() && clock.secondsLeft() > reserve; i++) {
      if (scales[i] <= 0 || table.weights[Math.floor(i / table.rows.length)] === 0) continue;
      // The paper stops when an L reaches 0. Such a row always holds, so it goes on as a hard constraint.
      const limit = Math.max(0, probe.shortfall(t, i));
      if (limit < scales[i]) {
        progress = Math.max(progress, 1 - limit / scales[i]);
        scales[i] = limit;
      }
      await clock.breathe();
    }
  }
  return progress;
}

/**
 * Corollary 2: replaces each scenario's L by its worst shortfall within LP (5), until nothing changes. A scenario that
 * falls short has failed, so it is charged its whole probability while it is probed. That reaches the fixed point of
 * (18) in fewer rounds. Every L comes from a dual bound, so a stop anywhere leaves a valid bound.
 */
export async function corollary2Bound(problem: Problem, options: Corollary2Options = {}): Promise<Bound> {
  const { phi = tightestPhi, tolerance = 1e-6, rounds = 200 } = options;
  requireFlatPhi(phi, "lp");
  requireTable(problem, "lp");
  const clock = startClock(options);
  const first = await paperRelaxation(problem, { ...options, clock });
  const relaxation = { ...first, blocks: first.blocks.map((block) => ({ ...block, scales: block.scales.slice() })) };
  const probe = await openProbe(relaxation, { holdsOnS: !options.limits && first.assumptions.length === 0, clock });
  const report = (bound: number) => relaxationBound({ ...first, method: "lp" }, bound);
  const trace: Round[] = [];
  let best = -Infinity;
  try {
    for (let progress = 1; progress > 0; ) {
      const before = clock.secondsLeft();
      best = Math.max(best, (await solveScenarioProgram(relaxation, { clock })).bound);
      // A round that the time limit cuts short only counts if there is time left to solve its relaxation.
      const left = clock.secondsLeft();
      const reserve = left < Infinity ? Math.min(3 * (before - left), left / 2) : 0;
      trace.push({ bigM: largestLimit(relaxation), bound: report(best).value });
      if (progress <= tolerance || trace.length > rounds || best === Infinity) break;
      probe.startRound();
      progress = await shrinkLimits(relaxation, probe, clock, reserve);
    }
  } finally {
    probe.dispose();
  }
  return { ...report(best), trace };
}
