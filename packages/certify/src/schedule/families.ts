import { type ChanceConstraint, hasIntegers, type Problem, whyNotTable } from "@chancebound/core/internal";
import { HIGHEST_RANK, hasManyLevelRows, rankOf } from "@chancebound/levels/internal";
import { whyNotScenarios } from "@chancebound/scenarios/internal";

/** Which methods know most about a chance entry. */
export type Family = "levels" | "tables" | "laws";

/** Beyond this many variables, or rows among integers, HiGHS's cuts may do better than the hinge tree. */
const FEW_VARIABLES = 250;
const FEW_CONSTRAINTS = 4;

/** Whether the model's own variables and rows are the hard part. */
export function isLargeOrStructured({ variables, constraints }: Problem): boolean {
  return (
    variables.lower.length > FEW_VARIABLES || (hasIntegers(variables) && constraints.names.length > FEW_CONSTRAINTS)
  );
}

/** The entries that go to the level surfaces. Their rows count together, as a model may state its limits one by one. */
function levelEntries(problem: Problem): readonly ChanceConstraint[] {
  const listed = problem.chance.filter((constraint) => whyNotTable(problem, constraint) === undefined);
  const upTo = (rank: number) => listed.filter((constraint) => rankOf(constraint) <= rank);
  const many = [HIGHEST_RANK, 1].map(upTo).find((chance) => hasManyLevelRows({ ...problem, chance }));
  return many ?? (isLargeOrStructured(problem) ? upTo(0) : []);
}

/** The family of each chance entry. */
export async function familiesOf(problem: Problem): Promise<Family[]> {
  const levelled = new Set(levelEntries(problem));
  const families = problem.chance.map((constraint): Family => {
    if (levelled.has(constraint)) return "levels";
    return whyNotScenarios(problem, constraint) === undefined ? "tables" : "laws";
  });
  const mayConvolve =
    families.some((family) => family !== "laws") && problem.sources.every(({ kind }) => kind === "laws");
  return mayConvolve && (await import("../laws/suits.js")).suitsLawMethods(problem) ? families.fill("laws") : families;
}

/** The problem with the chance entries of some families only, which relaxes it. */
export function partOf(problem: Problem, families: readonly Family[], ...wanted: Family[]): Problem {
  return { ...problem, chance: problem.chance.filter((_, c) => wanted.includes(families[c])) };
}
