import { type Bound, type Problem, relaxationBound, startClock, withRows } from "@chancebound/core";
import { loadSolver, markovRows, paperRelaxation, type RelaxationOptions } from "@chancebound/solver";

/** The relaxation of φ(t) = t: E[g / L] ≥ −ε for each row. */
export async function markovBound(problem: Problem, options: RelaxationOptions = {}): Promise<Bound> {
  const clock = startClock(options);
  const relaxation = await paperRelaxation(problem, { ...options, clock });
  const { program, blocks } = relaxation;
  const rows = blocks.flatMap((block) => markovRows(block, program.cost.length));
  const { bound } = (await loadSolver()).solve(withRows(program, rows), { clock });
  return relaxationBound({ ...relaxation, method: "markov" }, bound);
}
