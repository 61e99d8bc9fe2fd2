import {
  type Clock,
  cutoffAbove,
  deterministicPart,
  hasIntegers,
  isLinear,
  type LinearRow,
  overColumns,
  type Problem,
  type Rewrite,
  SUM_MARGIN,
  sparse,
  unpackRows,
  variablesOf,
} from "@chancebound/core/internal";
import { openRegion } from "@chancebound/solver/internal";
import type { Bracket } from "../search/bracket.js";
import type { Session } from "../search/scheduler.js";
import { isOver, isRefuted, type SearchProblem, searchRewritten, searchWhole } from "../search/through.js";
import { THE_MODEL } from "../search/trace.js";

/** In nominal seconds, for a first plan that uses no slack. */
const FIRST_PLAN_EFFORT = 2;

/**
 * The continuous variables that cost something and harm no row, such as overtime, if they are all that keeps the chance
 * rows from being whole.
 */
function costlySlacks(problem: Problem): number[] {
  const { cost, lower, integer, rows } = deterministicPart(problem);
  const chanceRows = problem.chance.flatMap((constraint) => constraint.rows);
  const used = [...new Set(chanceRows.flatMap(variablesOf))];
  const slacks = new Set(used.filter((j) => !integer[j]));
  const isHarmless = ({ indices, values, lower, upper }: LinearRow) =>
    Array.from(indices).every((j, e) => !slacks.has(j) || (values[e] > 0 ? upper === Infinity : lower === -Infinity));
  const suits =
    slacks.size < used.length &&
    [...slacks].every((j) => cost[j] > 0 && lower[j] > -Infinity) &&
    chanceRows.every(
      ({ fixed, multipliers }) =>
        isHarmless({ ...fixed, lower: 0, upper: Infinity }) && !multipliers.indices.some((j) => slacks.has(j)),
    ) &&
    unpackRows(rows).every(isHarmless);
  return suits ? [...slacks] : [];
}

/** The problem with each slack as large as a plan below the cutoff can afford, and free of charge. That relaxes it. */
async function withSlacksGranted(
  problem: Problem,
  slacks: readonly number[],
  columns: readonly number[],
  cutoff: number,
  clock: Clock,
) {
  const program = deterministicPart(problem);
  const { cost, lower, upper, offset } = program;
  const region = await openRegion(program, clock);
  const least = region.least(sparse(cost.map((c, j) => (slacks.includes(j) ? 0 : c))));
  region.dispose();
  const spare = cutoffAbove(cutoff) - slacks.reduce((sum, j) => sum + cost[j] * lower[j], least + offset);
  // The slack's term leaves its rows, and with it the tolerance that would cover its rounding.
  const granted = lower
    .map((side, j) => (slacks.includes(j) ? Math.min(upper[j], side + Math.max(0, spare) / cost[j]) : 0))
    .map((value) => value + SUM_MARGIN * Math.abs(value));
  if (!granted.every(Number.isFinite)) return undefined;
  const closed = overColumns(problem, columns, lower);
  const model = { ...overColumns(problem, columns, granted).model, objective: closed.model.objective };
  return { ...closed, model, relation: "relaxation", cutoff, easesChanceRows: true } satisfies Rewrite;
}

/**
 * A dear slack is seldom used, and yet it would cost a model of whole numbers all its methods. So this finds a plan
 * without the slacks, and then searches with the little of them that a better plan could afford. The whole model gets its
 * turn once a point needs them.
 */
export async function withCostlySlacks(given: Session, next: SearchProblem): Promise<Bracket> {
  const { problem, clock, trace } = given;
  const slacks = isLinear(problem) && hasIntegers(problem.variables) ? costlySlacks(problem) : [];
  if (slacks.length === 0) return next(given);
  trace?.recognise(
    THE_MODEL,
    `${slacks.length} costly ${slacks.length > 1 ? "slacks" : "slack"}, fixed until a plan needs them`,
  );
  const columns = Array.from(problem.variables.lower.keys()).filter((j) => !slacks.includes(j));
  const closed: Rewrite = { ...overColumns(problem, columns, problem.variables.lower), relation: "restriction" };
  let { bracket } = await searchRewritten(closed, given, next, {
    endsAt: ({ kind }) => kind === "solution",
    limit: { effort: Math.min(FIRST_PLAN_EFFORT, given.limit?.effort ?? Infinity), wasReached: false },
    attempt: 0,
  });
  const granted = !isOver(given, bracket) && (await withSlacksGranted(problem, slacks, columns, bracket.upper, clock));
  if (granted)
    ({ bracket } = await searchRewritten(granted, { ...given, known: bracket.history }, next, {
      endsAt: isRefuted,
      attempt: 1,
    }));
  return isOver(given, bracket) ? bracket : searchWhole({ ...given, known: bracket.history }, next, 2);
}
