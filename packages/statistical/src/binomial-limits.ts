import { InputError, type Interval } from "@chancebound/core";
import { beta, binomial } from "@chancebound/distributions";
import { doubtOf, requireCount } from "./settings.js";

/** Pr[at most `successes` of the trials succeed]. */
export function binomialCdf(successes: number, trials: number, p: number): number {
  return binomial({ trials, p }).cdf?.(successes) ?? 1;
}

/** The largest count k with Pr[at most k of the trials succeed] ≤ doubt, or −1. */
export function largestUnlikelyCount(trials: number, p: number, doubt: number): number {
  const count = binomial({ trials, p }).quantile?.(doubt) ?? 0;
  return binomialCdf(count, trials, p) <= doubt ? count : count - 1;
}

/** The success probability at which at most `successes` occur with this probability. */
function probabilityFor(successes: number, trials: number, cdf: number): number {
  return beta({ alpha: successes + 1, beta: trials - successes }).upperQuantile?.(cdf) ?? 1;
}

/** Clopper and Pearson's limits on the probability of failure. Each of the two holds at the confidence on its own. */
export function clopperPearson(count: {
  readonly failures: number;
  readonly samples: number;
  readonly confidence: number;
}): Interval {
  const { failures, samples, confidence } = count;
  const doubt = doubtOf(confidence);
  if (!(Number.isSafeInteger(failures) && Number.isSafeInteger(samples) && failures >= 0 && failures <= samples)) {
    throw new InputError(`There cannot be ${failures} failures in ${samples} samples.`);
  }
  return {
    min: failures === 0 ? 0 : probabilityFor(failures - 1, samples, confidence),
    max: failures === samples ? 1 : probabilityFor(failures, samples, doubt),
  };
}

/** The largest true risk that so many samples confirm, with probability `power`, to be at most `risk`. 0 if none. */
export function confirmableRisk(test: {
  readonly risk: number;
  readonly samples: number;
  readonly confidence: number;
  readonly power?: number;
}): number {
  const { risk, samples, confidence, power = 0.95 } = test;
  const allowed = largestUnlikelyCount(requireCount("number of samples", samples), risk, doubtOf(confidence));
  return allowed < 0 ? 0 : probabilityFor(allowed, samples, power);
}
