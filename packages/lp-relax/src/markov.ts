import { type Bound, type Problem, senseSign, startClock, withRows } from "@chancebound/core";
import { loadSolver, markovRows, paperRelaxation, type RelaxationOptions, requireTable } from "@chancebound/solver";

/** The relaxation of φ(t) = t: E[g / L] ≥ −ε for each row. */
export async function markovBound(problem: Problem, options: RelaxationOptions = {}): Promise<Bound> {
  requireTable(problem, "markov");
  const clock = startClock(options);
  const { program, blocks, assumptions } = await paperRelaxation(problem, { ...options, clock });
  const rows = blocks.flatMap((block) => markovRows(block, program.cost.length));
  const { bound } = (await loadSolver()).solve(withRows(program, rows), { clock });
  return {
    value: senseSign(problem) * bound,
    method: "markov",
    confidence: 1,
    ...(assumptions.length > 0 && { assumptions }),
  };
}
