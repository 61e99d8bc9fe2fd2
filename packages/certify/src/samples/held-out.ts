import {
  type Clock,
  decisionCount,
  type Problem,
  type RandomSource,
  splitSample,
  startClock,
} from "@chancebound/core/internal";
import { type SolutionFinding, solutionFinding } from "../search/findings.js";
import type { SearchOptions } from "../settings.js";
import type { Design } from "./design.js";
import { type SampledEntry, slacksOn } from "./entries.js";
import { type Candidate, Fitter } from "./fitting.js";
import { marginsFor, withMargin } from "./margins.js";
import { planSequence } from "./sequence.js";

/** A plan that a method confirmed, or else why there is none. */
export interface Confirmed {
  readonly plan?: SolutionFinding;
  readonly warnings: readonly string[];
}

export const unconfirmed = (cause: string): Confirmed => ({
  warnings: [
    `No plan was confirmed: ${cause}. More rows may help, or a looser requirement, a lower probability or a lower confidence.`,
  ],
});

/** The problem on the fitting rows, with what they alone estimate, and on the testing rows. */
function split(problem: Problem, entries: readonly SampledEntry[], { tests }: Design) {
  const parts = new Map<RandomSource, ReturnType<typeof splitSample>>();
  for (const [i, { table, rows }] of entries.entries()) {
    if (!parts.has(table)) parts.set(table, splitSample(table, rows - tests[i].rows));
  }
  const on = (part: "fitting" | "testing") => problem.sources.map((source) => parts.get(source)?.[part] ?? source);
  return {
    fitting: { ...(problem.estimates?.fitted ?? problem), chance: problem.chance, sources: on("fitting") },
    testing: { ...problem, sources: on("testing") },
  };
}

/** The plans before the first that fails its test, and how that one failed. */
async function testInOrder(
  sequence: readonly Candidate[],
  testing: Problem,
  entries: readonly SampledEntry[],
  { tests }: Design,
  clock: Clock,
): Promise<{ passed: readonly Candidate[]; failure?: string }> {
  for (const [position, { x }] of sequence.entries()) {
    for (const [i, { constraint }] of entries.entries()) {
      const { failures, rows } = slacksOn(testing, constraint, x);
      if (failures <= tests[i].allowed) continue;
      const failure = `fails "${constraint.name}" in ${failures} of the ${rows} rows that test it, where ${tests[i].allowed} may fail`;
      return { passed: sequence.slice(0, position), failure };
    }
    await clock.breathe();
  }
  return { passed: sequence };
}

/** The plans that passed are confirmed all at once, so the whole table may choose among them. */
function bestOf(problem: Problem, plans: readonly Candidate[], method: string): SolutionFinding | undefined {
  let best: SolutionFinding | undefined;
  for (const { x, evidence } of plans.toReversed()) {
    const decisions = x.subarray(0, decisionCount(problem));
    best = solutionFinding(problem, decisions, { method, evidence, toBeat: best?.value }) ?? best;
  }
  return best;
}

/**
 * Fits a sequence of plans to some rows, tests them in that order on the others, and stops at the first that fails.
 * A plan that misses a level is passed only if the first such plan is, so the whole sequence costs the error probability of one test.
 */
export async function confirmOnHeldOutRows(
  problem: Problem,
  entries: readonly SampledEntry[],
  design: Design,
  options: SearchOptions,
): Promise<Confirmed> {
  const { fitting, testing } = split(problem, entries, design);
  const aims = design.tests.map(({ rows, allowed }, i) => ({
    constraint: entries[i].constraint,
    rows: entries[i].rows - rows,
    risk: (allowed + 1) / (rows + 1),
  }));
  const clock = startClock(options);
  let cause = "the rows for fitting gave none to test, so the model may be infeasible or unbounded";
  let typical: Float64Array | undefined;
  for (const margin of marginsFor(problem)) {
    const narrowed = typical ? withMargin(fitting, problem, margin, typical) : fitting;
    const sequence = await planSequence(new Fitter(narrowed, aims, options, clock));
    if (sequence.length === 0) break;
    typical ??= sequence[sequence.length >> 1].x;
    const { passed, failure } = await testInOrder(sequence, testing, entries, design, clock);
    const plan = bestOf(problem, passed, design.method);
    if (plan) return { plan, warnings: [] };
    cause =
      passed.length > 0
        ? "those that passed the test break a requirement on the whole table"
        : `the most cautious one found ${failure}`;
  }
  return clock.expired() ? { warnings: [] } : unconfirmed(cause);
}
