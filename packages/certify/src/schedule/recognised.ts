import { type ChanceConstraint, listOutcomes, type Problem, startClock } from "@chancebound/core/internal";
import { rankOf } from "@chancebound/levels/internal";
import { budgetOf } from "@chancebound/scenarios/internal";
import { THE_MODEL, type Trace } from "../search/trace.js";
import { type Family, familiesOf } from "./families.js";

async function factsOf(problem: Problem, constraint: ChanceConstraint, family: Family): Promise<string[]> {
  const outcomes = family === "laws" ? undefined : listOutcomes(problem, constraint);
  const rank = rankOf(constraint);
  const rows = `${constraint.rows.length} ${constraint.rows.length > 1 ? "joint rows" : "row"}`;
  const facts = [rows, rank === 0 ? "random sides only" : `up to ${rank} random coefficients in a row`];
  if (outcomes) {
    const { weights, budget } = budgetOf(constraint, outcomes);
    facts.push(
      `${outcomes.count} scenarios${outcomes.weights ? " with weights" : `, of which ${budget / weights[0]} may fail`}`,
    );
    facts.push(family === "levels" ? "level surfaces" : "written out by scenario");
  } else {
    const { isExact } = new (await import("@chancebound/moments/internal")).LawHandler(
      problem,
      constraint,
      startClock(),
    );
    facts.push("named laws", isExact ? "an exact convex or mixed-integer form" : "no exact form");
  }
  const { whyNotCovering, whyNotOracleTree } = await import("@chancebound/combinatorial/internal");
  const alone = { ...problem, chance: [constraint] };
  if (!whyNotOracleTree(alone)) facts.push(whyNotCovering(alone) ? "an oracle on bounded integers" : "set covering");
  return facts;
}

/** Looking at an entry takes time, so beyond this many only their families are named. */
const MOST_ENTRIES = 50;

/** Notes what the methods will find in each entry of the problem. */
export async function recognise(problem: Problem, trace: Trace): Promise<void> {
  const { later, target, convex } = problem;
  for (const { name } of later?.chance ?? []) trace.recognise(name, "later decisions, by decomposition");
  if (later) trace.recognise(THE_MODEL, "later decisions, by decomposition");
  if (target) trace.recognise(target.name, "a probability as the objective, searched level by level");
  if (convex)
    trace.recognise(
      THE_MODEL,
      `${convex.terms.length} convex ${convex.terms.length > 1 ? "terms" : "term"}, by tangents`,
    );
  const linear = { ...problem, later: undefined, target: undefined, convex: undefined };
  const families = await familiesOf(linear);
  for (const [c, constraint] of linear.chance.entries()) {
    trace.recognise(
      constraint.name,
      ...(c < MOST_ENTRIES ? await factsOf(linear, constraint, families[c]) : [`the methods for ${families[c]}`]),
    );
  }
}
