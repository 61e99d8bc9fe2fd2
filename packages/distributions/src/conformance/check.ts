import type { Distribution } from "@chancebound/core";
import { momentChecks } from "./moment-checks.js";
import { shapeChecks } from "./shape-checks.js";
import { type Check, subjectOf } from "./subject.js";
import { tailChecks } from "./tail-checks.js";

/** Which checks a law went through, and what they found. */
export interface Conformance {
  /** The names of the checks that ran. The others need something that the law lacks. */
  readonly checked: readonly string[];
  /** The first fault of each check that failed. Empty if the law conforms. */
  readonly faults: readonly { readonly check: string; readonly message: string }[];
}

const CHECKS: readonly Check[] = [...tailChecks, ...momentChecks, ...shapeChecks];

/** Tests the parts of a law against each other: what it says of itself must agree, and stay accurate in the tails. */
export function checkDistribution(law: Distribution, { seed = 0 }: { readonly seed?: number } = {}): Conformance {
  const subject = subjectOf(law, seed);
  const checks = CHECKS.filter((check) => check.applies(law));
  return {
    checked: checks.map(({ name }) => name),
    faults: checks.flatMap((check) => {
      const [message] = check.faults(subject);
      return message === undefined ? [] : { check: check.name, message };
    }),
  };
}
