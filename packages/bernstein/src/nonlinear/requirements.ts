import { bernsteinPhi, InputError, type Interval, NotApplicableError, WEIGHT_SUM } from "@chancebound/core/internal";
import type { Oracle } from "@chancebound/solver";
import { logMgfAt } from "../law-row.js";
import { phiLoss } from "../phi-term.js";
import { logEta } from "../row.js";
import { sumOfComposites, watched } from "./functions.js";
import { findLimit, type Limit, type Territory } from "./limit.js";
import type { LawRequirement, ScenarioRequirement } from "./problem.js";

/** A requirement as one convex function that must be at most 0. There is none if it always holds. */
export interface RelaxedRequirement {
  readonly evaluate: Oracle | undefined;
  readonly limits: readonly Limit[];
}

export interface Setting extends Territory {
  readonly name: string;
  readonly start: Float64Array;
}

function refuse(reason: string): never {
  throw new NotApplicableError("bernstein", reason);
}

function refuseWithoutLimit(name: string): never {
  refuse(`no L can be derived for "${name}", so give it as bigM`);
}

function probabilitiesOf({ scenarios, weights }: ScenarioRequirement, name: string): number[] {
  const shares = Array.from(weights ?? scenarios.map(() => 1 / scenarios.length));
  const total = shares.reduce((sum, share) => sum + share, 0);
  if (shares.length === scenarios.length && Math.abs(total - 1) <= WEIGHT_SUM && shares.every((p) => p >= 0))
    return shares;
  throw new InputError(`"${name}" needs one or more scenarios, with weights of 0 or more that sum to 1.`);
}

/** Proposition 1. A scenario that always holds adds nothing. */
export function relaxScenarios(requirement: ScenarioRequirement, setting: Setting): RelaxedRequirement {
  const { scenarios, risk, bigM, phi = bernsteinPhi } = requirement;
  const { name, start } = setting;
  const probabilities = probabilitiesOf(requirement, name);
  if (typeof bigM === "object" && bigM.length !== scenarios.length) {
    throw new InputError(`"${name}" has ${bigM.length} values of L for ${scenarios.length} scenarios.`);
  }
  const members = scenarios.flatMap((scenario, s) => {
    if (probabilities[s] === 0) return [];
    const g = watched(scenario, "concave", `Scenario ${s + 1} of "${name}"`, start);
    const given = typeof bigM === "object" ? bigM[s] : bigM;
    const limit = findLimit((x) => -g(x).value, given, `scenario ${s + 1} of "${name}"`, setting);
    if (limit.value === Infinity) refuseWithoutLimit(name);
    return limit.value > 0 ? { g, limit, p: probabilities[s] } : [];
  });
  const loss = phiLoss(phi);
  const term = (i: number, slack: number) => {
    const { limit, p } = members[i];
    const { value, slope } = loss(slack / limit.value + 1);
    return { value: p * value, slope: (p * slope) / limit.value };
  };
  const functions = members.map(({ g }) => g);
  return {
    evaluate: members.length > 0 ? sumOfComposites(functions, term, -risk) : undefined,
    limits: members.map(({ limit }) => limit),
  };
}

function worstProduct({ min, max }: Interval, multiplier: number): number {
  return multiplier === 0 ? 0 : multiplier * (multiplier > 0 ? min : max);
}

/** Proposition 3. */
export function relaxLaws({ fixed, terms, risk, bigM }: LawRequirement, setting: Setting): RelaxedRequirement {
  const { name, start } = setting;
  const g0 = watched(fixed, "concave", `The fixed part of "${name}"`, start);
  const multipliers = terms.map(({ law, multiplier }, j) => {
    const place = `term ${j + 1} of "${name}"`;
    const { support, mgfDomain } = law;
    if (typeof multiplier === "function" && support.min < 0) {
      refuse(`the ${law.name} law in ${place} can be negative, so its multiplier must be affine for g to be concave`);
    }
    if (support.min === -Infinity && support.max === Infinity) {
      refuse(`the ${law.name} law in ${place} has no bound, so no L is finite: truncate it`);
    }
    const hasLeft = support.min === -Infinity || (mgfDomain?.min ?? -Infinity) === -Infinity;
    const hasRight = support.max === Infinity || (mgfDomain?.max ?? Infinity) === Infinity;
    if (!(law.logMgf && hasLeft && hasRight))
      refuse(`the ${law.name} law in ${place} has no log-MGF where it is needed`);
    return watched(multiplier, "concave", `The multiplier in ${place}`, start);
  });
  const shortfall = (x: Float64Array) =>
    -terms.reduce((sum, { law }, j) => sum + worstProduct(law.support, multipliers[j](x).value), g0(x).value);
  const limit = findLimit(shortfall, bigM, `"${name}"`, setting);
  if (limit.value === Infinity) refuseWithoutLimit(name);
  if (limit.value <= 0) return { evaluate: undefined, limits: [] };
  const term = (i: number, u: number) => {
    const t = -u / limit.value;
    const { value, slope } = i < terms.length ? logMgfAt(terms[i].law, t) : { value: t, slope: 1 };
    return { value, slope: -slope / limit.value };
  };
  return { evaluate: sumOfComposites([...multipliers, g0], term, -logEta(risk)), limits: [limit] };
}
