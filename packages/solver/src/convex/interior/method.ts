import { type Clock, dot } from "@chancebound/core/internal";
import type { Prepared } from "../prepare.js";
import { type Direction, Iterate } from "./iterate.js";

/** A run that stalls still counts if its errors are below this. */
const STALLED_FEASIBILITY = 1e-7;
const LEAST_STEP = 1e-12;
/** In natural units: what the barrier leaves of a 0. */
const DUST = 1e-9;

/** What the interior point suggests. Nothing in it is trusted. */
export interface Proposal {
  readonly converged: boolean;
  /** Candidates for the solution, the cleanest first and the iterate itself last. */
  readonly points: readonly Float64Array[];
  /** For the linear rows, then the convex constraints: positive where a lower side binds. */
  readonly multipliers: Float64Array;
  /** The arguments at which each sum of terms should be cut. */
  readonly touches: readonly (Float64Array | undefined)[];
}

const MAX_ITERATIONS = 120;
/** Beyond these sizes cutting planes on a sparse LP solver do better. */
const MAX_DENSE_SIZE = 1500;
const MAX_DENSE_ROWS = 400;
const MAX_ORACLE_COLUMNS = 400;
const FEASIBILITY = 1e-12;
const DUAL_FEASIBILITY = 1e-11;

/** Mehrotra's predictor and corrector, which here also anticipates how the curves bend. */
function chooseDirection(iterate: Iterate, targets: Float64Array, leastGap: number, passes: number): Direction {
  const { sides, curves, totalWeight } = iterate;
  const gap = sides.gap();
  const predictor = iterate.direction(targets.fill(0), [], passes - 1);
  const step = Math.min(1, sides.reach(predictor));
  const shrink = Math.max(0.01, (sides.gap(predictor, step) / gap) ** 2);
  if (shrink * gap <= leastGap) {
    for (let s = 0; s < sides.count; s++) targets[s] = (sides.weight[s] * Math.min(gap, leastGap)) / totalWeight;
    return iterate.direction(targets, [], passes);
  }
  const mu = (Math.min(1, shrink) * gap) / totalWeight;
  const trust = step * step;
  for (let s = 0; s < sides.count; s++)
    targets[s] = sides.weight[s] * mu - trust * predictor.slack[s] * predictor.dual[s];
  const bends = curves.map((curve, c) => Math.min(trust * curve.aim(predictor.dx), sides.slack[iterate.curveSides[c]]));
  return iterate.direction(targets, bends, passes);
}

/** The longest step that stays interior, and on which no curve bends away by much more than its slack. */
function chooseStep(iterate: Iterate, direction: Direction): number {
  const { sides, curves, curveSides, x } = iterate;
  for (const curve of curves) curve.aim(direction.dx);
  let step = Math.min(1, 0.99 * sides.reach(direction));
  for (let tries = 0; tries < 40; tries++) {
    let excess = 0;
    for (let c = 0; c < curves.length && excess <= 1; c++) {
      const s = curveSides[c];
      excess = curves[c].attempt(x, step) / (sides.slack[s] + 0.5 * step * Math.abs(sides.residual[s]));
    }
    if (excess <= 1) return step;
    step *= excess < 50 ? 0.8 / Math.sqrt(excess) : 0.2;
  }
  return 0;
}

/** A last step that lands on the active bounds and rows, while the curves keep their slack. */
function landings(program: Prepared, iterate: Iterate): Float64Array[] {
  const { sides, x, units, curvedSide } = iterate;
  iterate.factor();
  const targets = sides.slack.map((slack, s) => (curvedSide[s] ? slack * sides.dual[s] : 0));
  const direction = iterate.direction(targets, [], 3);
  const landed = x.map((value, j) => value + direction.dx[j]);
  for (let s = 0; s < sides.count && sides.owner[s] < x.length; s++) {
    if (direction.slack[s] < -0.99 * sides.slack[s]) landed[sides.owner[s]] = sides.limit[s];
  }
  const clamp = (value: number, j: number) => Math.min(program.upper[j], Math.max(program.lower[j], value));
  return [landed.map((value, j) => clamp(Math.abs(value) < DUST * units[j] ? 0 : value, j)), landed.map(clamp)];
}

async function converge(program: Prepared, iterate: Iterate, tolerance: number, clock: Clock): Promise<boolean> {
  const { x, sides, system, curves } = iterate;
  const work = curves.reduce((sum, curve) => sum + curve.work, system.work + 300 * x.length + 2e4);
  const best = [Infinity, Infinity, Infinity];
  const targets = new Float64Array(sides.count);
  let sinceBest = 0;
  for (let iteration = 0; iteration < MAX_ITERATIONS && !clock.expired(); iteration++) {
    const { primal, dual } = iterate.errors();
    const terms = program.cost.reduce((sum, c, j) => sum + Math.abs(c * x[j]), 0);
    const objective = Math.abs(dot(program.cost, x) + program.offset);
    const enough = tolerance * Math.max(Math.min(objective, terms), 1e-3 * terms, 1e-5 * iterate.costUnit);
    const gap = sides.gap();
    const distances = [gap / enough, primal / FEASIBILITY, dual / DUAL_FEASIBILITY];
    const distance = Math.max(...distances);
    if (distance <= 1) return true;
    // The errors may rise and fall in turn, so any of them that is still too large can show progress.
    sinceBest = distances.some((one, k) => one > 1 && one < 0.9 * best[k]) ? 0 : sinceBest + 1;
    for (const [k, one] of distances.entries()) if (one > 1) best[k] = Math.min(best[k], one);
    if (!Number.isFinite(distance) || sinceBest > (gap < enough ? 4 : 25))
      return gap < enough && Math.max(primal, dual) < STALLED_FEASIBILITY;
    iterate.factor();
    const direction = chooseDirection(iterate, targets, enough / 4, gap < 1e4 * enough ? 3 : 2);
    const step = chooseStep(iterate, direction);
    if (!(step > LEAST_STEP)) return false;
    iterate.advance(direction, step);
    clock.spend(work);
    await clock.breathe();
  }
  return false;
}

/** A primal-dual interior point from an infeasible start. Undefined if the program's shape does not suit it. */
export async function interiorPoint(
  program: Prepared,
  units: Float64Array,
  tolerance: number,
  clock: Clock,
): Promise<Proposal | undefined> {
  if (program.curved.some(({ kind, columns }) => kind === "oracle" && columns.length > MAX_ORACLE_COLUMNS))
    return undefined;
  const iterate = new Iterate(program, units.slice());
  try {
    const rowCount = program.rows.lower.length;
    if (iterate.system.size > MAX_DENSE_SIZE || Math.min(iterate.system.size, rowCount) > MAX_DENSE_ROWS)
      return undefined;
    const converged = await converge(program, iterate, tolerance, clock);
    const inside = iterate.x.map((value, j) => Math.min(program.upper[j], Math.max(program.lower[j], value)));
    const multipliers = iterate.p.slice(0, rowCount + program.curved.length).map((p) => -p);
    if (!inside.every(Number.isFinite) || !multipliers.every(Number.isFinite)) return undefined;
    return {
      converged,
      points: converged ? [...landings(program, iterate), inside] : [inside],
      multipliers,
      touches: iterate.curves.map(({ touch }) => touch),
    };
  } finally {
    for (const curve of iterate.curves) curve.dispose();
  }
}
