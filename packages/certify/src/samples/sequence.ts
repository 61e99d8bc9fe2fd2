import { hasIntegers, type Problem } from "@chancebound/core/internal";
import { slacksOn } from "./entries.js";
import type { Candidate, Fitter } from "./fitting.js";
import { freedom } from "./hint.js";

// The plans to test, from cautious to bold. Nothing here may see the testing rows: the test's level rests on that.

/** The factor between the cautions of the first plans, and the most steps to either side of 1. */
const STRIDE = 1.4;
const MOST_STEPS = 6;
/** A plan that fails in no fitting row may still be too bold, so the sequence starts this many strides further out. */
const SPARE_STEPS = 2;
/** The plans added between those. Whole numbers need more, as their plans cannot be blended. */
const REFINEMENTS = { continuous: 4, integer: 12 };
/** Two halvings of a stride that matters. */
const LEAST_INTEREST = 0.1;
const BLENDS = 32;
/** The fitting rows are a sample too, so the test may pass a plan that loads them this much. */
const BOLDEST_LOAD = 1.5;
const EMPIRICAL_LOADS = [0.25, 0.5, 0.75];

/** No sequence takes more searches. */
export const MOST_FITS = 2 * MOST_STEPS + 1 + REFINEMENTS.integer + EMPIRICAL_LOADS.length;

interface Rung {
  readonly caution: number;
  readonly plan: Candidate | undefined;
  readonly load: number;
}

/** A plan with the load that it is expected to put on new rows. */
type Ranked = Candidate & { readonly load: number };

async function smoothPlans(fitter: Fitter): Promise<Ranked[]> {
  const fit = async (caution: number): Promise<Rung> => {
    const plan = await fitter.smooth(caution);
    return { caution, plan, load: plan ? fitter.load(plan.x) : 0 };
  };
  const rungs = [await fit(1)];
  const isSafe = () => rungs.length > SPARE_STEPS && rungs[SPARE_STEPS].load === 0;
  for (let step = 1; step <= MOST_STEPS && rungs[0].plan && !isSafe(); step++) rungs.unshift(await fit(STRIDE ** step));
  for (let step = 1; step <= MOST_STEPS && rungs[rungs.length - 1].load < BOLDEST_LOAD; step++) {
    rungs.push(await fit(STRIDE ** -step));
  }
  /** How much a plan between two rungs could matter. */
  const interest = (cautious: Rung, bold: Rung) => {
    if (!bold.plan || cautious.plan?.value === bold.plan.value || cautious.load >= BOLDEST_LOAD) return 0;
    const weight = !cautious.plan ? 4 : bold.load > 0 ? 1 : 1 / 4;
    return weight * Math.log(cautious.caution / bold.caution);
  };
  for (let left = REFINEMENTS[hasIntegers(fitter.problem.variables) ? "integer" : "continuous"]; left > 0; left--) {
    const interests = rungs.slice(1).map((bold, i) => interest(rungs[i], bold));
    const at = interests.indexOf(Math.max(...interests));
    if (!(interests[at] > LEAST_INTEREST)) break;
    rungs.splice(at + 1, 0, await fit(Math.sqrt(rungs[at].caution * rungs[at + 1].caution)));
  }
  return rungs.flatMap(({ plan, load }) => (plan ? { ...plan, load } : []));
}

/** Adds the points on the way from each plan to the next, where the two agree in their whole numbers. */
function blended(plans: readonly Ranked[], { variables: { integer } }: Problem): Ranked[] {
  return plans.flatMap((from, i) => {
    const to = plans[i + 1];
    if (!to || from.x.some((value, j) => integer[j] && value !== to.x[j])) return [from];
    const between = Array.from({ length: BLENDS - 1 }, (_, step): Ranked => {
      const mix = (a: number, b: number) => a + ((b - a) * (step + 1)) / BLENDS;
      const x = from.x.map((value, j) => mix(value, to.x[j]));
      return { x, value: mix(from.value, to.value), load: mix(from.load, to.load) };
    });
    return [from, ...between];
  });
}

/** A plan that chose its q failures with d free variables fails in about d + √(q d) more rows than it shows. */
function expectedLoad(fitter: Fitter, x: Float64Array): number {
  const { lower } = fitter.problem.variables;
  const loads = fitter.aims.map(({ constraint, rows, risk }) => {
    const free = freedom(constraint, (j) => x[j] !== lower[j]);
    const { failures } = slacksOn(fitter.problem, constraint, x);
    return (failures + free + Math.sqrt(failures * free)) / (rows * risk);
  });
  return loads.reduce((most, load) => Math.max(most, load), 0);
}

/** Each plan is better than those before it. */
export async function planSequence(fitter: Fitter): Promise<Candidate[]> {
  const plans = blended(await smoothPlans(fitter), fitter.problem);
  for (const load of EMPIRICAL_LOADS) {
    const plan = await fitter.empirical(load);
    if (!plan) continue;
    const ranked = { ...plan, load: expectedLoad(fitter, plan.x) };
    const bolder = plans.findIndex((other) => other.load > ranked.load);
    plans.splice(bolder < 0 ? plans.length : bolder, 0, ranked);
  }
  let best = Infinity;
  return plans.filter(({ value }) => {
    const improves = value < best;
    best = Math.min(best, value);
    return improves;
  });
}
