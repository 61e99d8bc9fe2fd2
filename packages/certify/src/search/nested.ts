import type { Evidence, Method, Problem, Search } from "@chancebound/core/internal";
import { bigMTightening } from "../reformulations/big-m.js";
import { factoring } from "../reformulations/factor.js";
import { leadMethods, type Plan } from "./portfolio.js";

/** The methods that one thread runs on a problem. */
export type Stage = (problem: Problem) => Promise<readonly Method[]>;

export type Planner = (problem: Problem) => Promise<Plan>;

/** In nominal seconds, for the caller's thread when workers follow. */
const OPENING_EFFORT = 0.5;

/** The problem after the reformulations that leave its points as they are. */
export function simplified(problem: Problem): Problem {
  return [bigMTightening, factoring].reduce((model, one) => one(model)?.model ?? model, problem);
}

/**
 * A plan whose methods each solve a series of simpler problems, of which `typical` is one. Each thread gives them the
 * methods that it would run on such a problem alone.
 */
export async function nestedPlan(
  typical: Problem,
  planFor: Planner,
  methodOf: (stage: Stage, effort: number) => Method,
): Promise<Plan> {
  const stageOf =
    (pick: (plan: Plan) => readonly Method[]): Stage =>
    async (problem) =>
      pick(await planFor(problem));
  const lead = methodOf(stageOf(leadMethods), Infinity);
  const { parallel } = await planFor(simplified(typical));
  if (parallel.length === 0) return { opening: [lead], parallel: [] };
  const helper = (list: number) =>
    methodOf(
      stageOf((plan) => plan.parallel[list] ?? []),
      Infinity,
    );
  return {
    opening: [
      methodOf(
        stageOf(({ opening }) => opening),
        OPENING_EFFORT,
      ),
    ],
    parallel: parallel.map((_, list) => [list === 0 ? lead : helper(list)]),
  };
}

/** The settings for the k-th problem of a series, from 0. Each draws its own samples, and their doubts add up to the one allowed. */
export function settingsForAttempt(settings: Search["settings"], k: number): Search["settings"] {
  const doubt = ((1 - settings.confidence) * 8) / ((k + 8) * (k + 9));
  return { ...settings, seed: (settings.seed + k) % Number.MAX_SAFE_INTEGER, confidence: 1 - doubt };
}

/** Evidence from one such attempt, with the confidence of the whole series. */
export function evidenceForSeries(
  evidence: Evidence | undefined,
  { confidence }: Search["settings"],
): Evidence | undefined {
  return evidence && evidence.confidence < 1 ? { ...evidence, confidence } : evidence;
}
