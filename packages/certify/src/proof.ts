import {
  completePoint,
  InputError,
  NotApplicableError,
  type Problem,
  type Result,
  relativeGap,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { prove, whyNoProof } from "@chancebound/prover";
import { forUser } from "./result.js";
import { type SearchOptions, settingsOf } from "./settings.js";

import { pointOf } from "./start.js";

/** The share of the time limit that the search gets. The proof has the rest. */
const SEARCH_SHARE = 0.35;

interface ProofOptions extends SearchOptions {
  readonly holdout?: number;
  readonly holdoutLast?: number;
  readonly proof?: (text: readonly string[]) => unknown;
}

/** The proof's own tree may get further than the search did. */
function withBound(result: Result, value: number, wanted: number): Result {
  const gap = result.solution && relativeGap(result.solution.objective, value);
  const status = gap === null ? "bound-only" : gap <= wanted ? "optimal" : "bracketed";
  return { ...result, bound: { value, method: "proof", confidence: 1 }, gap, status };
}

/** Runs a search, and then proves as much of its bound as the time allows. */
export async function withProof(
  problem: Problem,
  options: ProofOptions,
  search: (options: ProofOptions) => Promise<Result>,
): Promise<Result> {
  if (typeof options.proof !== "function")
    throw new InputError("The option proof must be a function, which takes the proof's text.");
  const reason =
    (options.holdout ?? options.holdoutLast) === undefined ? whyNoProof(problem) : "some scenarios are held out";
  if (reason) throw new NotApplicableError("proof", reason);
  const { timeLimit, gap } = settingsOf(options);
  const started = performance.now();
  const clock = startClock({ timeLimit, signal: options.signal });
  const result = await search({ ...options, timeLimit: SEARCH_SHARE * timeLimit });
  const plan = result.solution
    ? completePoint(problem, pointOf(problem, result.solution.values, "The plan"))
    : undefined;
  const { lines, bound } = await prove(problem, {
    plan,
    gap,
    clock: result.status === "unbounded" ? startClock({ timeLimit: 0 }) : clock,
  });
  await options.proof(lines.map((line) => `${line}\n`));
  const proof = { bound: Number.isFinite(bound) ? forUser(problem, bound) : null, infeasible: bound === Infinity };
  const isBetter =
    proof.bound !== null &&
    result.status !== "infeasible" &&
    !(result.bound && senseSign(problem) * result.bound.value >= bound);
  return {
    ...(isBetter ? withBound(result, forUser(problem, bound), gap) : result),
    proof,
    seconds: (performance.now() - started) / 1000,
  };
}
