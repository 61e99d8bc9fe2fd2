import {
  boxBoundsCost,
  CUTOFF_MARGIN,
  hasIntegers,
  type LinearProgram,
  limitEffort,
  MIP_TOLERANCE,
  packRows,
  sparse,
  sparseDot,
  unpackRows,
  withRows,
} from "@chancebound/core/internal";
import type { Highs } from "highs";
import { CertifiedLp, UNSOLVED } from "../linear/certified-lp.js";
import { brokenRows } from "../linear/feasibility.js";
import { packProgram } from "../linear/highs-model.js";
import { impliedBox } from "../linear/propagation.js";
import { findRay } from "../linear/ray.js";
import { normalizeRows } from "../linear/scaling.js";
import type { Outcome } from "../outcome.js";
import { suitsMipSolver, tightenBigMs } from "./big-m.js";
import { CertifiedTree } from "./branch-and-bound.js";
import { FAR, withoutFarSides } from "./far-sides.js";
import { type MipOptions, solveInHighs } from "./highs-mip.js";

/** A program with up to this many integers first gets this many nodes of the certified tree, which mostly settle it. */
const FEW_INTEGERS = 12;
const FIRST_NODES = 60;
const MOST_NODES = 100_000;
/** In nominal seconds, for the solution whose objective then shrinks the big-Ms. */
const CUTOFF_EFFORT = 0.3;

/** Leaving the far sides out is a relaxation. They come back only if the answer needs them. */
function solveTrusted(highs: Highs, program: LinearProgram, options: MipOptions): Outcome | undefined {
  const near = withoutFarSides(program);
  if (!near) return solveInHighs(highs, program, options);
  const rows = unpackRows(program.rows);
  const outcome = solveInHighs(highs, near, options);
  const keepsFarSides = (x: Float64Array) =>
    x.every((value, j) => Math.abs(value) < FAR || (value >= program.lower[j] && value <= program.upper[j])) &&
    brokenRows(rows, x, MIP_TOLERANCE).every((row) => Math.abs(sparseDot(row, x)) < FAR);
  const settled = outcome && (outcome.status !== "stopped" || options.clock.expired());
  return settled && (!outcome.x || keepsFarSides(outcome.x)) ? outcome : solveInHighs(highs, program, options);
}

/** The program with its big-Ms shrunk to what the points below a cutoff need. */
function tightenedBelow(program: LinearProgram, cutoff: number): LinearProgram {
  const upper = cutoff - program.offset + CUTOFF_MARGIN * Math.abs(cutoff);
  const box = impliedBox(withRows(program, [{ ...sparse(program.cost), lower: -Infinity, upper }]));
  const rows = packRows(unpackRows(tightenBigMs(program, box).rows));
  normalizeRows(rows);
  return { ...program, rows };
}

function search(lp: CertifiedLp, program: LinearProgram, options: MipOptions): Outcome | undefined {
  const { highs } = lp;
  const tree = new CertifiedTree(lp, options);
  const isSmall = program.integer.reduce((count, whole) => count + whole, 0) <= FEW_INTEGERS;
  const suits = suitsMipSolver(program);
  if (options.start && (isSmall || !suits)) tree.complete(options.start);
  const first = isSmall ? tree.search(FIRST_NODES) : UNSOLVED;
  if (first?.status !== "stopped" || options.clock.expired()) return first;
  // HiGHS's tolerances can hide a ray, so an objective that the box does not bound needs a proved bound from the LP.
  const mayFall = first.bound === -Infinity && !boxBoundsCost(program);
  const root = mayFall ? lp.solve(options.clock) : undefined;
  if (root?.status === "unbounded") return undefined;
  // Where the LPs cannot be proved, HiGHS is no likelier to be right, and only suggests a point.
  if (root?.bound === -Infinity || tree.isExhausted)
    return { ...first, x: solveTrusted(highs, program, { ...options, onBound() {} })?.x ?? tree.x };
  if (!suits && !tree.x) {
    // Here HiGHS only suggests integers. Rounding up opens every row that it used behind a tiny value.
    const clock = limitEffort(options.clock, CUTOFF_EFFORT);
    const suggested = solveTrusted(highs, program, { ...options, clock, onBound() {}, onSolution() {} })?.x;
    for (const point of [suggested, lp.solve(options.clock).x]) {
      for (const round of [Math.round, Math.ceil]) if (point) tree.complete(point, round);
    }
  }
  const tightened = suits ? program : tightenedBelow(program, tree.objective);
  if (!suitsMipSolver(tightened)) return tree.search(MOST_NODES);
  const outcome = solveTrusted(highs, tightened, { ...options, start: tree.x ?? options.start });
  if (outcome === UNSOLVED) return tree.search(MOST_NODES);
  if (!outcome || !tree.x) return outcome;
  const bound = Math.min(Math.max(outcome.bound, first.bound), tree.objective);
  return { status: outcome.status === "stopped" ? "stopped" : "optimal", bound, x: outcome.x ?? tree.x };
}

/**
 * Solves a scaled MIP. HiGHS's bound is taken only where no big-M or range of costs lets its tolerances decide the
 * answer. Otherwise the bound is that of the certified tree.
 */
export function solveMip(lp: CertifiedLp, options: MipOptions): Outcome {
  if (lp.isPlainlyInfeasible()) return { status: "infeasible", bound: Infinity };
  if (options.clock.expired()) return UNSOLVED;
  const program = packProgram(lp);
  return (
    search(lp, program, options) ??
    findRay(program, (bounded) => {
      const aside = new CertifiedLp(lp.highs, bounded);
      const quiet = { clock: options.clock, gap: 1, cutoff: Infinity, onBound() {}, onSolution() {} };
      try {
        return hasIntegers(bounded) ? solveMip(aside, quiet) : aside.solve(options.clock);
      } finally {
        aside.dispose();
      }
    })
  );
}
