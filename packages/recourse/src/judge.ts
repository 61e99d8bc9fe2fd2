import {
  type Clock,
  CUTTING_GAP,
  DUALITY_GAP,
  type LaterRow,
  type LaterStage,
  limitEffort,
  type Problem,
  packRows,
  ROW_TOLERANCE,
  relativeGap,
  senseSign,
} from "@chancebound/core/internal";
import { decompositionMethod } from "./method.js";
import { isSolution, type LaterVerdict, recheckLater } from "./recheck.js";
import { Stage } from "./stage.js";

export interface JudgeOptions {
  readonly clock: Clock;
  readonly tolerance?: number;
  readonly workers?: number;
}

/** In nominal seconds, for the choice of what to give up. */
const CHOICE_EFFORT = 20;

/** The problem with x as a number in each later row. An inequality is eased by a share of the terms that x had in it. */
function withFirstFixed(problem: Problem, later: LaterStage, x: Float64Array, ease: number): Problem {
  const eased = (row: LaterRow): LaterRow => {
    const { indices, values, constant } = row.fixed;
    const size = indices.reduce(
      (sum, j, e) => sum + (j < x.length ? Math.abs(values[e] * x[j]) : 0),
      Math.abs(constant),
    );
    return row.equality ? row : { ...row, fixed: { indices, values, constant: constant + ease * size } };
  };
  return {
    ...problem,
    variables: { ...problem.variables, lower: x, upper: x, integer: new Uint8Array(x.length) },
    objective: { coefficients: x.map(() => 0), constant: 0 },
    constraints: { ...packRows([]), names: [] },
    later: {
      ...later,
      constraints: later.constraints.map(eased),
      chance: later.chance.map((one) => ({ ...one, rows: one.rows.map(eased) })),
    },
  };
}

/**
 * Judges anyone's first decisions. It gives up the scenarios that make the later cost least, among the choices that
 * meet the levels. `isSettled` is false if that search ended early, so that a better choice may exist.
 */
export async function judgePlan(
  problem: Problem,
  x: Float64Array,
  { clock, tolerance = ROW_TOLERANCE, workers = 1 }: JudgeOptions,
): Promise<LaterVerdict & { readonly isSettled: boolean }> {
  const { later } = problem;
  const stage = new Stage(problem);
  const entries = stage.allowances.length;
  const plain = await recheckLater(problem, x, new Uint8Array(stage.slot(entries, 0)), { tolerance });
  const hasChoice = plain.missed.length > 0 ? entries > 1 : entries > 0 && stage.hasCosts;
  if (!later || !hasChoice || plain.violations.length > 0) return { ...plain, isSettled: true };

  const fixed = withFirstFixed(problem, later, x, tolerance / 4);
  const share = limitEffort(clock, CHOICE_EFFORT);
  const found = { bound: -Infinity, value: Infinity, givenUp: plain.later.givenUp, isUnbounded: false };
  await decompositionMethod.run(fixed, {
    clock: { ...share, expired: () => found.isUnbounded || share.expired() },
    settings: { gap: DUALITY_GAP, seed: 0, confidence: 1, timeLimit: clock.secondsLeft(), workers },
    bound: () => found.bound,
    incumbent: () => (found.value < Infinity ? { x, objective: found.value } : undefined),
    raiseBound(bound) {
      found.bound = Math.max(found.bound, bound);
    },
    offer(_, __, evidence) {
      const value = senseSign(problem) * (evidence?.later?.cost ?? NaN);
      if (!evidence?.later || !(value < found.value)) return false;
      found.value = value;
      found.givenUp = evidence.later.givenUp;
      return true;
    },
    proveUnbounded() {
      found.isUnbounded = true;
    },
    raiseSampledBound() {},
    warn() {},
  });
  const isSettled =
    found.bound === Infinity || (found.value < Infinity && relativeGap(found.value, found.bound) <= CUTTING_GAP);
  const chosen = found.value < Infinity ? await recheckLater(problem, x, found.givenUp, { tolerance }) : plain;
  const isWorse =
    isSolution(plain) && !(isSolution(chosen) && senseSign(problem) * (chosen.later.cost - plain.later.cost) <= 0);
  return { ...(isWorse ? plain : chosen), isSettled };
}
