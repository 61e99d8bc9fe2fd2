import { deterministicPart, type LinearProgram, type Problem, type Search } from "@chancebound/core/internal";
import { impliedBox } from "@chancebound/solver/internal";

/** What a search over whole numbers works with. */
export interface IntegerTask {
  readonly problem: Problem;
  readonly search: Search;
  /** Judges a point and offers it. Returns whether it is a solution, be it the best or not. */
  confirm(x: Float64Array, method: string): boolean | Promise<boolean>;
}

/** The deterministic part, with the box that its rows imply. */
export function boundedProgram(problem: Problem): LinearProgram {
  const program = deterministicPart(problem);
  return { ...program, ...impliedBox(program) };
}
