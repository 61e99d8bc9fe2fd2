import {
  type ChanceRow,
  type Clock,
  PROPORTIONAL,
  type Problem,
  RAY_MARGIN,
  ROW_TOLERANCE,
  rowAtPoint,
} from "@chancebound/core/internal";
import { riskOfRows, samplingWork, withoutDistantRows } from "@chancebound/probability/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import type { Integers, LocalProblem } from "./local-problem.js";
import { simulate } from "./simulation.js";

/** From this step on the damping grows in any case, so that a rough quantile cannot keep the point moving. */
const PATIENCE = 16;
/** A point that still swings at this damping is as converged as it will get. */
const MAX_DAMPING = 50;
/** Calibration must be able to move the point. */
const HANDED_DAMPING = 4;
const MAX_ELASTIC_STEPS = 8;
/** The relative change of the objective, and the change of the splits, at which the point has converged. */
const CONVERGED = { objective: 5e-7, shift: 2e-3 };
/** A simulation for the overlap of rows expects this many failures, within this much work. */
const OVERLAP = { failures: 4000, leastFailures: 30, work: 4e7 };
/** Room, in spreads, that keeps a ray off the edge of the feasible directions. */
const RAY_BACKOFF = 0.02;

export interface Descent {
  readonly x: Float64Array;
  /** The damping at which the point converged. */
  readonly damping: number;
  /** Set if the objective falls without end from x, which need not itself be feasible. */
  readonly unbounded?: boolean;
  /** Set if no model could be met, and x is where they fell short the least. */
  readonly fallsShort?: boolean;
}

interface DescentOptions {
  readonly start: Float64Array | undefined;
  readonly integers: Exclude<Integers, "choose">;
  readonly seed: number;
  readonly clock: Clock;
}

/** Whether all points far enough along the ray meet the constraints. Rows that move must come to hold strictly. */
function holdsAlong(problem: Problem, local: LocalProblem, x: Float64Array, ray: Float64Array, clock: Clock): boolean {
  const farOut = (row: ChanceRow) => {
    const drift = rowAtPoint({ ...row, fixed: { ...row.fixed, constant: 0 }, offsets: row.offsets.map(() => 0) }, ray);
    const isStill = (value: number, size: number) => Math.abs(value) <= PROPORTIONAL * size;
    const stays =
      isStill(drift.constant, drift.constantSize) &&
      drift.slopes.every((slope, j) => isStill(slope, drift.slopeSizes[j]));
    return stays ? { ...rowAtPoint(row, x), tolerance: ROW_TOLERANCE } : { ...drift, tolerance: -ROW_TOLERANCE };
  };
  return local.tuned.every(({ constraint: { rows, risk } }) => {
    return riskOfRows(problem, rows.map(farOut), { risk, points: 2 ** 16, clock }).high < risk * (1 - RAY_MARGIN);
  });
}

/** Rows that fail together cost less than their sum. A simulation tells by how much, and which rows gain most. */
async function weighOverlaps(problem: Problem, local: LocalProblem, x: Float64Array, seed: number, clock: Clock) {
  for (const { split, overlaps, canSample } of local.tuned) {
    if (!overlaps || !canSample) continue;
    const constraint = withoutDistantRows(problem, split.constraint, x);
    const places = constraint.rows.map((row) => split.constraint.rows.indexOf(row));
    const samples = Math.ceil(
      Math.min(OVERLAP.failures / constraint.risk, OVERLAP.work / samplingWork(problem, constraint)),
    );
    if (samples * constraint.risk < OVERLAP.leastFailures) continue;
    const simulation = await simulate(problem, constraint, x, {
      samples,
      seed,
      clock,
      edges: places.map((r) => split.models[r].rate / 2),
    });
    for (const [k, r] of places.entries()) split.weights[r] = (split.weights[r] + simulation.alone[k]) / 2;
    split.aim(simulation.risk, constraint.risk);
  }
}

/** Solves the local model and refits it at its solution, until that stays put. */
export async function descend(
  problem: Problem,
  local: LocalProblem,
  { start, integers, seed, clock }: DescentOptions,
): Promise<Descent | undefined> {
  let [x, damping, reach, elasticSteps] = [start, 1, 1, 0];
  const lastEffort = clock.effort() + local.effort;
  let lastMove: Float64Array | undefined;
  let best: Descent | undefined;
  for (let count = 0; !clock.expired(); count++) {
    await clock.breathe();
    const settings = { x, damping, reach, integers, points: Infinity };
    const step = await local.step(settings);
    if (!step.x) {
      const next =
        ++elasticSteps <= MAX_ELASTIC_STEPS ? (await local.step({ ...settings, elastic: true })).x : undefined;
      if (!next) break;
      x = next;
      if (!best || best.fallsShort) best = { x, damping, fallsShort: true };
      await weighOverlaps(problem, local, x, seed, clock);
      continue;
    }
    const { x: next, ray } = step;
    if (ray) {
      if (holdsAlong(problem, local, next, ray, clock)) return { x: next, damping, unbounded: true };
      if (++elasticSteps > MAX_ELASTIC_STEPS) break;
      const distance = (1e4 * (1 + largestMagnitude(next))) / largestMagnitude(ray);
      x = next.map((value, j) => value + distance * ray[j]);
      for (const { split } of local.tuned) split.backoff += RAY_BACKOFF;
      continue;
    }
    const before = x;
    x = next;
    best = { x, damping: Math.min(damping, HANDED_DAMPING) };
    if (damping > MAX_DAMPING || (count > 1 && clock.effort() > lastEffort)) break;
    if (before?.length !== x.length) continue;
    const [value, previous] = [local.objective(x), local.objective(before)];
    if (
      count > 0 &&
      Math.abs(value - previous) <= CONVERGED.objective * Math.abs(value) &&
      step.shift <= CONVERGED.shift
    )
      break;
    const move = x.map((entry, j) => (entry - before[j]) / (Math.abs(entry) + Math.abs(before[j]) || 1));
    const along = (other: Float64Array) => other.reduce((sum, entry, j) => sum + entry * move[j], 0);
    const swings = lastMove !== undefined && along(lastMove) < 0 && -along(lastMove) < 3 * along(move);
    if (swings || count >= PATIENCE) [damping, reach] = [1.6 * damping, reach / 2];
    lastMove = move;
    if (count < PATIENCE / 2) await weighOverlaps(problem, local, x, seed, clock);
  }
  for (const { split } of local.tuned) split.backoff = 0;
  return best;
}
