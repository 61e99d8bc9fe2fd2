import {
  type ChanceConstraint,
  type Clock,
  type Problem,
  sampleProblem,
  seededStream,
} from "@chancebound/core/internal";
import { independentGroups, rowParts } from "@chancebound/probability/internal";
import { searchScenarios } from "../tables/search.js";

/** Tells these draws from those of other methods with the same seed. */
const STREAM = 7103;
/** The sample expects this many failures, within limits on its size and on the numbers that it holds. */
const SAMPLE = { failures: 100, leastFailures: 3, most: 4000, entries: 400_000 };

/** With atoms, heavy tails or rows that share randomness, a search that follows gradients may stop far from the best. */
function isRough(problem: Problem, { rows }: ChanceConstraint): boolean {
  const parts = rows.map((row) => rowParts(problem, row));
  const isSmooth = parts
    .flat()
    .every((part) => part.kind === "law" && part.law.continuous && part.law.variance !== undefined);
  const hasRandomCoefficients = rows.some(({ multipliers }) => multipliers.indices.length > 0);
  return !isSmooth || (hasRandomCoefficients && independentGroups(parts, (own) => own).length < rows.length);
}

/**
 * A good point for a sample of the problem, as a start for tuning. It need not meet the true levels.
 * Unless `always` is set, problems on which tuning does well from any start get none.
 */
export async function sampledStart(
  problem: Problem,
  { clock, seed, always = false }: { readonly clock: Clock; readonly seed: number; readonly always?: boolean },
): Promise<Float64Array | undefined> {
  if (!always && !problem.chance.some((constraint) => isRough(problem, constraint))) return undefined;
  const risk = problem.chance.reduce((least, one) => (one.risk > 0 ? Math.min(least, one.risk) : least), 1);
  const entries = problem.chance
    .flatMap(({ rows }) => rows)
    .reduce(
      (sum, { fixed, multipliers, components }) =>
        sum + fixed.indices.length + multipliers.indices.length + components.length,
      1,
    );
  const size = Math.floor(Math.min(SAMPLE.failures / risk, SAMPLE.most, SAMPLE.entries / entries));
  if (size * risk < SAMPLE.leastFailures) return undefined;
  return searchScenarios(sampleProblem(problem, { size, random: seededStream(seed, STREAM) }), { clock, seed });
}
