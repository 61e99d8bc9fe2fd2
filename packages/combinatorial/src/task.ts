import {
  deterministicPart,
  type LinearProgram,
  OBJECTIVE_STEP_SLACK,
  type Problem,
  type Search,
} from "@chancebound/core/internal";
import { commonUnit } from "@chancebound/probability/internal";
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

/** Rounds a bound up to the next value that the objective can take, where it moves in whole steps. */
export function boundRounding({ cost, integer, offset }: LinearProgram): (bound: number) => number {
  const sizes = Array.from(cost, Math.abs).filter((size) => size > 0);
  const step = sizes.length > 0 && cost.every((c, j) => c === 0 || integer[j]) ? commonUnit(sizes) : undefined;
  if (!step) return (bound) => bound;
  return (bound) => {
    const steps = (bound - offset) / step;
    const rounded = offset + step * Math.ceil(steps - OBJECTIVE_STEP_SLACK * (1 + Math.abs(steps)));
    return Math.max(rounded, bound);
  };
}
