import {
  type Bound,
  limitEffort,
  NotApplicableError,
  type Problem,
  requiredProbability,
} from "@chancebound/core/internal";
import type { Run } from "../run.js";
import { Bracket } from "../search/bracket.js";
import { openSearch } from "../search/run-methods.js";
import { LevelProblems } from "../target/level.js";
import { Epigraphs } from "./epigraphs.js";
import { ConvexPolisher } from "./polish.js";

/** One method's bound on a linear problem. */
export type LinearBound = (problem: Problem) => Promise<Bound>;

/** In nominal seconds, for the points at which tangents are taken. */
const TANGENT_EFFORT = 1;
const BISECTIONS = 14;

async function boundByTangents(problem: Problem, { settings, clock }: Run, boundOn: LinearBound): Promise<Bound> {
  if (!problem.convex) return boundOn(problem);
  const epigraphs = new Epigraphs(problem);
  if (epigraphs.isExact) return boundOn(epigraphs.skeleton);
  const polisher = new ConvexPolisher(epigraphs, openSearch({ problem, settings, clock }, new Bracket()));
  const share = limitEffort(clock, TANGENT_EFFORT);
  const relaxed = await polisher.relax(share);
  if (relaxed) await polisher.polish(relaxed, share);
  const found = await boundOn(epigraphs.linearized());
  const assumptions = [...new Set([...(found.assumptions ?? []), ...epigraphs.assumptions])];
  const warnings = [
    ...(found.warnings ?? []),
    "The method saw tangents in place of the convex terms, which may weaken its bound.",
  ];
  return { ...found, warnings, ...(assumptions.length > 0 && { assumptions }) };
}

/**
 * A linear method's bound on a problem with convex terms, by their tangents. For a probability, it is the least level
 * that the method shows to be out of reach.
 */
export async function boundBeyondLinear(run: Run, method: string, boundOn: LinearBound): Promise<Bound> {
  const { problem, clock } = run;
  if (!problem.target) return boundByTangents(problem, run, boundOn);
  if (method === "statistical") {
    throw new NotApplicableError(method, "a probability is bounded level by level, which would use up its confidence");
  }
  const levels = new LevelProblems(problem, problem.target);
  let best: Bound = { value: 1, method, confidence: 1 };
  for (let [round, refuted, open] = [0, 0, 1]; round < BISECTIONS && !clock.expired(); round++) {
    const risk = (refuted + open) / 2;
    const { value, assumptions, warnings } = await boundByTangents(levels.at(risk), run, boundOn);
    if (levels.refutes(-value)) {
      refuted = risk;
      best = { ...best, value: requiredProbability(Math.min(1, levels.leastRiskAbove(risk))), assumptions, warnings };
    } else open = risk;
  }
  return best;
}
