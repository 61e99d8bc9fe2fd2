import {
  type Evidence,
  hasMinima,
  type Method,
  type Problem,
  type Rewrite,
  type Search,
  searchThrough,
} from "@chancebound/core/internal";
import { bigMTightening } from "../reformulations/big-m.js";
import { factoring } from "../reformulations/factor.js";
import type { ScheduledMethod, Thread } from "../schedule/schedule.js";
import type { Bracket } from "./bracket.js";
import { type Finding, report } from "./findings.js";
import type { Context } from "./run-methods.js";

/** Which of the built-in methods to run. */
export interface Selection {
  /** The opening runs first, and the others' methods share one schedule. */
  readonly threads: readonly Thread[];
  readonly accepts?: (method: ScheduledMethod) => boolean;
}

/** Runs built-in methods on a problem, in this thread. Methods that solve simpler problems are given it. */
export type Solve = (context: Context, selection: Selection) => Promise<Bracket>;

/** What a single thread runs. */
export const LEAD: readonly Thread[] = ["opening", "leader"];

export const isOfKind =
  (...kinds: Method["kind"][]) =>
  ({ kind }: ScheduledMethod): boolean =>
    kinds.includes(kind);

/** The problem after the reformulations that leave its points as they are. */
export function simplified(problem: Problem): Problem {
  if (hasMinima(problem)) return problem;
  return [bigMTightening, factoring].reduce((model, one) => one(model)?.model ?? model, problem);
}

/** The context of a search on a rewritten problem, which passes on what holds for the original. */
export function contextThrough(
  rewrite: Rewrite,
  search: Search,
  { clock = search.clock, settings = search.settings } = {},
): Context {
  const original = searchThrough(rewrite, search);
  return {
    problem: rewrite.model,
    settings: { ...settings, start: original.settings.start },
    clock,
    publish: (finding) => report(original, finding),
  };
}

/** A plan of an outer problem, as a cutoff for an inner one. It needs no second judgement there. */
export function cutoffFinding(x: Float64Array, value: number, method: string): Finding {
  return { kind: "solution", method, value, x, noise: 0, crossing: Infinity };
}

/** The settings for the k-th problem of a series, from 0. Each draws its own samples, and their error probabilities add up to the one allowed. */
export function settingsForAttempt(settings: Search["settings"], k: number): Search["settings"] {
  const error = ((1 - settings.confidence) * 8) / ((k + 8) * (k + 9));
  return { ...settings, seed: (settings.seed + k) % Number.MAX_SAFE_INTEGER, confidence: 1 - error };
}

/** Evidence from one such attempt, with the confidence of the whole series. */
export function evidenceForSeries(
  evidence: Evidence | undefined,
  { confidence }: Search["settings"],
): Evidence | undefined {
  return evidence && evidence.confidence < 1 ? { ...evidence, confidence } : evidence;
}
