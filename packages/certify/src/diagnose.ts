import {
  allChance,
  type ChanceConstraint,
  type Clock,
  deterministicPart,
  firstStage,
  type Infeasibility,
  limitEffort,
  listOutcomes,
  type Problem,
  packRows,
  requiredProbability,
  riskAllowance,
  unpackRows,
  variableNames,
  withRisk,
} from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver";
import { leastGive, noCost } from "./explain/give.js";
import { solveHere } from "./schedule/catalogue.js";
import { isOfKind, LEAD } from "./search/nested.js";
import { searchProblem } from "./search/search.js";
import type { Settings } from "./settings.js";

/** In nominal seconds: for one proof, and for each of the two searches. */
const PROOF_EFFORT = 0.15;
const SEARCH_EFFORT = 1.5;
const MAX_REACHABLE = 3;
const MAX_RELAXED = 12;
/** A solver's own digits would only distract. */
const DIGITS = 9;
const BISECTIONS = 14;

/** The problem with only the named constraints, and nothing to optimize. */
function keeping(problem: Problem, names: ReadonlySet<string>): Problem {
  const kept = (_: unknown, i: number) => names.has(problem.constraints.names[i]);
  const { later } = problem;
  const isKept = ({ name }: { name: string }) => names.has(name);
  return {
    ...problem,
    target: undefined,
    ...(later && {
      later: {
        ...later,
        cost: noCost(later.cost),
        constraints: later.constraints.filter(isKept),
        chance: later.chance.filter(isKept),
      },
    }),
    objective: { coefficients: problem.objective.coefficients.map(() => 0), constant: 0 },
    constraints: {
      ...packRows(unpackRows(problem.constraints).filter(kept)),
      names: problem.constraints.names.filter(kept),
    },
    chance: problem.chance.filter(isKept),
  };
}

async function isProvedInfeasible(problem: Problem, settings: Settings, clock: Clock): Promise<boolean> {
  const known = [{ kind: "bound", method: "", value: 0 }] as const;
  const { lower } = await solveHere(
    { problem, settings, known, clock: limitEffort(clock, PROOF_EFFORT) },
    { threads: LEAD, accepts: isOfKind("relaxation", "exact") },
  );
  return lower === Infinity;
}

/** Drops halves, then quarters, down to single constraints, wherever the rest is still proved infeasible. */
async function shrink(problem: Problem, names: readonly string[], settings: Settings, clock: Clock): Promise<string[]> {
  let conflict = [...names];
  for (let size = conflict.length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let start = 0; start < conflict.length && !clock.expired(); ) {
      const rest = conflict.toSpliced(start, size);
      if (await isProvedInfeasible(keeping(problem, new Set(rest)), settings, clock)) conflict = rest;
      else start += size;
    }
  }
  return conflict;
}

/** A probability that no plan can pass for the constraint while it meets the others. */
async function reachable(problem: Problem, constraint: ChanceConstraint, settings: Settings, clock: Clock) {
  let refuted = constraint.risk;
  let open = 1;
  for (let round = 0; round < BISECTIONS && !clock.expired(); round++) {
    const risk = (refuted + open) / 2;
    if (await isProvedInfeasible(withRisk(problem, risk, constraint.name), settings, clock)) refuted = risk;
    else open = risk;
  }
  const outcomes = listOutcomes(problem, constraint);
  if (outcomes && !outcomes.weights) {
    return requiredProbability((Math.floor(riskAllowance(refuted) * outcomes.count) + 1) / outcomes.count);
  }
  return Math.min(requiredProbability(constraint.risk), Math.ceil((1 - refuted) * 1e4) / 1e4);
}

/** Whether a row or a chance constraint comes from the entry of this name. */
const isFrom = (entry: string) => (name: string) =>
  name === entry || (name.startsWith(entry) && /^(\[|\.\d+$| \(in every)/.test(name.slice(entry.length)));

/** An entry that mends the model alone has a row in every conflict, so only those of one conflict are tried. */
async function relaxations(problem: Problem, conflict: readonly string[], settings: Settings, clock: Clock) {
  const entries = problem.outline?.requirements.map(({ name }) => name) ?? conflict;
  const suspects = [...new Set(entries)].filter((entry) => conflict.some(isFrom(entry))).slice(0, MAX_RELAXED);
  const found: [string, number][] = [];
  for (const entry of suspects) {
    const listed = problem.outline?.requirements.find(({ name }) => name === entry)?.rows.length ?? 1;
    const { lower, upper, names } = problem.constraints;
    // A random equality stands as one row for each of its coefficients, and those do not give way by the same amount.
    if (listed === 0 && names.some((name, i) => lower[i] === upper[i] && isFrom(entry)(name))) continue;
    const limit = { effort: SEARCH_EFFORT / suspects.length, wasReached: false };
    const session = {
      problem: leastGive(problem, isFrom(entry)),
      settings: { ...settings, workers: 1, start: undefined },
      clock,
      limit,
    };
    const bracket = await searchProblem({ ...session, known: [], observe: (finding) => finding });
    if (bracket.solution && bracket.isClosed(settings.gap))
      found.push([entry, Number(bracket.upper.toPrecision(DIGITS))]);
  }
  return found.length > 0 ? { relaxBy: Object.fromEntries(found) } : {};
}

/** For a problem that is proved infeasible: few constraints that conflict, the probabilities within reach, and what would mend it. */
export async function diagnose(problem: Problem, settings: Settings, clock: Clock): Promise<Infeasibility> {
  const program = deterministicPart({ ...firstStage(problem), convex: undefined, target: undefined });
  const crossed = program.lower.findIndex((side, j) => side > program.upper[j]);
  if (crossed >= 0) return { conflict: [`the bounds of ${variableNames(problem)[crossed]}`] };

  const { names } = problem.constraints;
  const all = [...names, ...[...(problem.later?.constraints ?? []), ...allChance(problem)].map(({ name }) => name)];
  const zero = program.cost.map(() => 0);
  const { status, duals } = (await loadSolver()).solve(
    { ...program, cost: zero },
    { clock: limitEffort(clock, PROOF_EFFORT) },
  );
  const suspects = status === "infeasible" ? names.filter((_, i) => duals?.[i] !== 0) : all;
  const conflict = await shrink(problem, suspects, settings, limitEffort(clock, SEARCH_EFFORT));

  const whole = keeping(problem, new Set(all));
  const levels: [string, number][] = [];
  const share = limitEffort(clock, SEARCH_EFFORT);
  for (const constraint of allChance(problem)
    .filter(({ name, always }) => !always && conflict.includes(name))
    .slice(0, MAX_REACHABLE)) {
    levels.push([constraint.name, await reachable(whole, constraint, settings, share)]);
  }
  return {
    conflict,
    ...(levels.length > 0 && { reachable: Object.fromEntries(levels) }),
    ...(await relaxations(problem, conflict, settings, clock)),
  };
}
