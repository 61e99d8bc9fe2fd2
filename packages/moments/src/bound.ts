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
import {
  ConvexBuilder,
  type ConvexProgram,
  impliedBox,
  MIP_ASSUMPTION,
  solveConvex,
} from "@chancebound/solver/internal";
import { type ConstraintRelaxation, relaxConstraint } from "./constraint.js";

/** The deterministic part, and a relaxation of each chance constraint in order. */
export function relaxProblem(
  problem: Problem,
  clock: Clock,
): { base: LinearProgram; constraints: ConstraintRelaxation[] } {
  const base = deterministicPart(problem);
  const box = impliedBox(base);
  return { base, constraints: problem.chance.map((constraint) => relaxConstraint(problem, constraint, box, clock)) };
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
  /** What a bound from the program rests on, beyond the model. */
  readonly assumptions: readonly string[];
}

/** Rewrites the chance constraints that are equivalent to convex or mixed-integer ones. */
export function exactForms(problem: Problem): ExactForms {
  const { base, constraints } = relaxProblem(problem, startClock());
  const { program } = writeProgram(
    base,
    constraints.filter(({ exact }) => exact),
  );
  return {
    program,
    remaining: problem.chance.filter((_, c) => !constraints[c].exact),
    assumptions: assumptionsOf(program),
  };
}

/** One bound from all the chance constraints together, each in its exact form or else its best cone. */
export async function momentBound(problem: Problem, options: StopOptions = {}): Promise<Bound> {
  const clock = startClock(options);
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
