import { InputError, NotApplicableError } from "@chancebound/core";
import { binomialCdf, largestUnlikelyCount } from "./binomial-limits.js";
import { DEFAULT_CONFIDENCE, doubtOf, requireCount } from "./settings.js";

/** The paper's N, M and L in (16). Whatever is absent is derived from the rest. */
export interface PlanOptions {
  /** The number of draws that each sampled problem must satisfy. */
  readonly sampleSize?: number;
  /** The number of sampled problems. */
  readonly replications?: number;
  /** Which of their optimal values, counting from the best, is the bound. */
  readonly rank?: number;
  readonly confidence?: number;
}

/** The sizes of a statistical bound, and the confidence that they give. */
export type Plan = Required<PlanOptions>;

const MAX_REPLICATIONS = 1_000_000;
/** With nothing else to go by, N is the largest that this many replications for each rank allow. */
const USUAL_REPLICATIONS = 100;
const MAX_DERIVED_SAMPLE_SIZE = 100_000;

/** A floor under the probability that one sample's optimum is a bound: that an optimal point meets all its draws. */
export function chanceOfBound(risk: number, sampleSize: number): number {
  return Math.exp(sampleSize * Math.log1p(-risk));
}

/** The least whole number from `low` to `high` that passes a test which stays passed; `high + 1` if none does. */
function leastPassing(low: number, high: number, passes: (count: number) => boolean): number {
  let [from, to] = [low, high + 1];
  while (from < to) {
    const middle = Math.floor((from + to) / 2);
    if (passes(middle)) to = middle;
    else from = middle + 1;
  }
  return from;
}

/** Completes N, M and the rank so that (16) holds. With several chance constraints, `risk` is the sum of theirs. */
export function planReplications(options: PlanOptions & { readonly risk: number }): Plan {
  const { risk, confidence = DEFAULT_CONFIDENCE } = options;
  const doubt = doubtOf(confidence);
  if (!(risk >= 0 && risk < 1)) throw new InputError(`The risk must be at least 0 and below 1, not ${risk}.`);
  const given = (what: string, value: number | undefined) => (value === undefined ? value : requireCount(what, value));
  const givenReplications = given("number of replications", options.replications);
  const leastRank = given("rank", options.rank) ?? 1;
  const refuse = (cause: string) => new NotApplicableError("statistical", cause);
  if ((givenReplications ?? 0) > MAX_REPLICATIONS) throw refuse(`it takes at most ${MAX_REPLICATIONS} replications`);
  if (leastRank > (givenReplications ?? MAX_REPLICATIONS)) throw refuse("the rank exceeds the number of replications");

  const holds = (sampleSize: number, replications: number) =>
    binomialCdf(leastRank - 1, replications, chanceOfBound(risk, sampleSize)) <= doubt;
  const largestSize = (replications: number) =>
    leastPassing(1, MAX_DERIVED_SAMPLE_SIZE, (size) => !holds(size, replications)) - 1;
  const usual = givenReplications ?? Math.min(MAX_REPLICATIONS, USUAL_REPLICATIONS * leastRank);
  const sampleSize = given("sample size", options.sampleSize) ?? Math.max(1, largestSize(usual));
  const needed = leastPassing(leastRank, MAX_REPLICATIONS, (count) => holds(sampleSize, count));
  if (needed > (givenReplications ?? MAX_REPLICATIONS)) {
    const count = needed > MAX_REPLICATIONS ? `over ${MAX_REPLICATIONS}` : needed;
    const size = largestSize(usual);
    const remedy = size > 0 ? `; a sample size of ${size} needs at most ${usual}` : "";
    throw refuse(
      `a sample size of ${sampleSize} needs ${count} replications for rank ${leastRank} at confidence ${confidence}${remedy}`,
    );
  }
  const replications = givenReplications ?? needed;
  const rank = options.rank ?? largestUnlikelyCount(replications, chanceOfBound(risk, sampleSize), doubt) + 1;
  return { sampleSize, replications, rank, confidence };
}
