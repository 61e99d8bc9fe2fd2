import {
  type Bound,
  type ChanceConstraint,
  type Clock,
  deterministicPart,
  hasIntegers,
  type LinearProgram,
  NotApplicableError,
  type Problem,
  type StopOptions,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { ignoreOutOfTime } from "@chancebound/probability/internal";
import { ConvexBuilder, type ConvexProgram, MIP_ASSUMPTION, solveConvex } from "@chancebound/solver/internal";
import { type ConstraintRelaxation, relaxConstraint } from "./constraint.js";
import type { WalkCost } from "./walks/cost.js";

/** The deterministic part, and a relaxation of each chance constraint in order. See `relaxConstraint` for `walks`. */
export function relaxProblem(
  problem: Problem,
  clock: Clock,
  walks?: WalkCost[],
): { base: LinearProgram; constraints: ConstraintRelaxation[] } {
  const base = deterministicPart(problem);
  return { base, constraints: problem.chance.map((constraint) => relaxConstraint(problem, constraint, clock, walks)) };
}

export function writeProgram(base: LinearProgram, constraints: readonly ConstraintRelaxation[]) {
  const builder = new ConvexBuilder(base);
  const written = constraints.map((constraint) => constraint.write(builder));
  return { program: builder.build(), written };
}

/** What a bound from this program rests on, beyond the model. */
export function assumptionsOf(program: LinearProgram, constraints: readonly ConstraintRelaxation[] = []): string[] {
  const all = constraints.flatMap(({ assumptions }) => assumptions);
  return [...new Set(hasIntegers(program) ? [MIP_ASSUMPTION, ...all] : all)];
}

export interface ExactForms {
  /** The deterministic part as a minimization, with every chance constraint that has an exact form. Added variables come last. */
  readonly program: ConvexProgram;
  /** The chance constraints that have none, and are left out. */
  readonly remaining: readonly ChanceConstraint[];
  /** Whether one of those limits running sums. */
  readonly hasWalk: boolean;
  /** What a bound from the program rests on, beyond the model. */
  readonly assumptions: readonly string[];
}

const knownForms = new WeakMap<Problem, ExactForms>();

/** Rewrites the chance constraints that are equivalent to convex or mixed-integer ones. */
export function exactForms(problem: Problem, clock = startClock()): ExactForms {
  const known = knownForms.get(problem);
  if (known) return known;
  const { base, constraints } = relaxProblem(problem, clock);
  const { program } = writeProgram(
    base,
    constraints.filter(({ exact }) => exact),
  );
  const forms = {
    program,
    remaining: problem.chance.filter((_, c) => !constraints[c].exact),
    hasWalk: constraints.some(({ hasWalk }) => hasWalk),
    assumptions: assumptionsOf(program),
  };
  knownForms.set(problem, forms);
  return forms;
}

async function boundByCones(problem: Problem, clock: Clock): Promise<Bound> {
  const { base, constraints } = relaxProblem(problem, clock);
  const { program } = writeProgram(base, constraints);
  if (
    problem.chance.length > 0 &&
    program.convex.length === 0 &&
    program.rows.lower.length === base.rows.lower.length
  ) {
    throw new NotApplicableError("moment", "the laws have neither the quantiles nor the moments that it needs");
  }
  const { bound } = await solveConvex(program, { clock });
  const assumptions = assumptionsOf(program, constraints);
  return {
    value: senseSign(problem) * bound,
    method: "moment",
    confidence: 1,
    ...(assumptions.length > 0 && { assumptions }),
  };
}

/** One bound from all the chance constraints together, each in its exact form or else its best cone. */
export async function momentBound(problem: Problem, options: StopOptions = {}): Promise<Bound> {
  const bound = await boundByCones(problem, startClock(options)).catch(ignoreOutOfTime);
  return bound ?? { value: -senseSign(problem) * Infinity, method: "moment", confidence: 1 };
}
